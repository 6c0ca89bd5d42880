package reference

import (
	"math"
	"slices"
)

// Curve is piecewise constant. Each value holds until its time, and the last from then on too.
type Curve struct{ Times, Values []float64 }

// Flat returns the curve of one value.
func Flat(value float64) Curve { return Curve{[]float64{infinity}, []float64{value}} }

// Plus returns the curve moved in parallel.
func (c Curve) Plus(shift float64) Curve {
	values := slices.Clone(c.Values)
	for i := range values {
		values[i] += shift
	}
	return Curve{c.Times, values}
}

func (c Curve) at(t float64) float64 {
	i, _ := slices.BinarySearch(c.Times, t)
	return c.Values[min(i, len(c.Values)-1)]
}

// integral integrates a power of the curve.
func (c Curve) integral(power, from, to float64) (sum float64) {
	for i, value := range c.Values {
		end := min(c.Times[i], to)
		if i == len(c.Values)-1 {
			end = to
		}
		if end > from {
			sum += math.Pow(value, power) * (end - from)
			from = end
		}
	}
	return sum
}

// Market is one asset, with the curves that give its forward.
type Market struct {
	Spot           float64
	Rate, Dividend Curve
}

// Discount returns today's value of 1 paid at a time.
func (m Market) Discount(t float64) float64 { return math.Exp(-m.Rate.integral(1, 0, t)) }

// Forward returns the mean price at a time.
func (m Market) Forward(t float64) float64 { return m.Spot * math.Exp(m.carry(0, t)) }

func (m Market) carry(from, to float64) float64 {
	return m.Rate.integral(1, from, to) - m.Dividend.integral(1, from, to)
}

// GBM is geometric Brownian motion.
type GBM struct {
	Market
	Volatility Curve
}

// LogReturn returns the law of log(S(to)/S(from)).
func (g GBM) LogReturn(from, to float64) Normal {
	variance := g.Volatility.integral(2, from, to)
	return Normal{g.carry(from, to) - variance/2, variance}
}

// At returns the law of the price at a time.
func (g GBM) At(t float64) Lognormal { return Lognormal{g.Spot, g.LogReturn(0, t)} }

// steps returns the log returns from today to the first date, and from each date to the next.
func (g GBM) steps(dates []float64) (steps []Normal) {
	last := 0.0
	for _, date := range dates {
		steps = append(steps, g.LogReturn(last, date))
		last = date
	}
	return steps
}

// Ratio returns the law of S₁/S₂ at a time, with S₂ as the numeraire. A call on it that is struck at 1, times the
// forward of S₂, is the exchange option of Margrabe (1978). The volatilities must be flat.
func Ratio(first, second GBM, correlation, t float64) Lognormal {
	v1 := first.LogReturn(0, t).Variance
	v2 := second.LogReturn(0, t).Variance
	variance := v1 + v2 - 2*correlation*math.Sqrt(v1*v2)
	return Lognormal{first.Forward(t) / second.Forward(t), Normal{-variance / 2, variance}}
}
