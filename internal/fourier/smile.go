package fourier

import (
	"math"
)

// Expiry is the time of some options, and what the price is expected to do until then.
type Expiry struct {
	Maturity  float64
	Forward   float64
	Dividends []Dividend // those in cash, which the forward already allows for
}

// Smile is some options of one expiry. It remembers work that does not depend on the model, and is for one goroutine.
type Smile struct {
	Expiry

	// Puts says which of the options are, and at first has those that are out of the money. Only cash dividends make a put's
	// volatility differ from the call's.
	Puts []bool

	strikes []float64
	late    float64 // the cash that is added to the forward and to each strike
	waves   waves
}

// NewSmile returns that of some positive strikes.
func NewSmile(e Expiry, strikes []float64) *Smile {
	s := &Smile{Expiry: e, strikes: strikes, late: e.lateCash()}
	k := make([]float64, len(strikes))
	for i, strike := range strikes {
		k[i] = math.Log((strike + s.late) / (e.Forward + s.late))
		s.Puts = append(s.Puts, strike < e.Forward)
	}
	if s.late > 0 { // for the put that is struck at 0
		k = append(k, math.Log(s.late/(e.Forward+s.late)))
	}
	s.waves = newWaves(k...)
	return s
}

// Both of these are in standard deviations of X. The quadrature's estimate of its error is far above the error, so a
// price over the second keeps four digits or more.
const tolerance, smallPrice = 1e-9, 1e-7

// Volatilities returns Black's implied volatility of each option under a model.
func (s *Smile) Volatilities(m Model) []float64 {
	t := m.at(s.Maturity)
	deviation := math.Sqrt(t.variance())
	logPrices := s.logPrices(t, deviation)

	volatilities := make([]float64, len(s.strikes))
	for i, strike := range s.strikes {
		logPrice := logPrices[i]
		if s.late > 0 {
			logPrice = s.inOwnUnit(i, logPrice, logPrices[len(s.strikes)])
		}
		volatilities[i] = impliedDeviation(math.Log(strike/s.Forward), logPrice, deviation) / math.Sqrt(s.Maturity)
	}
	return volatilities
}

// logPrices returns that of each wave's option.
func (s *Smile) logPrices(t transform, deviation float64) []float64 {
	prices, corrections := t.lewis(s.waves), s.dividendCorrections(t.Model, deviation)
	logPrices := make([]float64, len(prices))
	for i, price := range prices {
		switch {
		case price > smallPrice*deviation:
			logPrices[i] = math.Log(price)
		case i < len(s.strikes):
			logPrices[i] = t.atSaddle(s.waves.k[i])
		default: // since only a difference is wanted of the last
			logPrices[i] = math.Inf(-1)
		}
		if corrections != nil { // which fade where they are mostly noise
			logPrices[i] += corrections[i] / (max(price, 0) + smallPrice*deviation)
		}
	}
	return logPrices
}

// lewis returns prices by the integral along Re p = ½ (Lewis, 2001). Black's price is a control variate, which takes
// away the poles at 0 and 1 (Andersen and Piterbarg, 2010):
//
//	price = Black + (1/π)·Re ∫(ψ_Black − ψ)(½ + iu)·exp(−iuk)/(u² + ¼) du
func (t transform) lewis(w waves) []float64 {
	variance := t.variance()
	deviation := math.Sqrt(variance)
	prices := w.integrate(func(u float64) complex128 {
		poles := u*u + 0.25
		black := math.Exp(-variance * poles / 2)
		psi := exp(t.logPsi(complex(0.5, u)))
		return times(1/poles, complex(black, 0)-psi)
	}, 1/deviation, tolerance*deviation)

	for i, k := range w.k {
		logPrice, _ := logBlack(k, deviation)
		prices[i] += math.Exp(logPrice)
	}
	return prices
}

// atSaddle returns the logarithm of a price that is too small for lewis. It integrates along the line Re p = α on
// which the integrand's peak is lowest, so that little of it cancels (Lord and Kahl, 2007):
//
//	price = (1/π)·Re ∫ψ(p)·exp((½ − p)·k)/(p·(p − 1)) du,   p = α + iu
//
// That is a call's for α > 1, and a put's for α < 0.
func (t transform) atSaddle(k float64) float64 {
	alphaAt := func(x float64) float64 { return 0.5 + math.Copysign(0.5+math.Exp(x), k) }
	logPeak := func(alpha float64) float64 { return t.logMoment(alpha) + (0.5-alpha)*k - math.Log(alpha*(alpha-1)) }
	alpha := alphaAt(leastBetween(-8, 14, func(x float64) float64 { return logPeak(alphaAt(x)) }))

	logMoment := complex(t.logMoment(alpha), 0)
	width := min(1/math.Sqrt(t.variance()), math.Abs(alpha))
	integral := newWaves(k).integrate(func(u float64) complex128 {
		p := complex(alpha, u)
		return over(times(alpha*(alpha-1), exp(t.logPsi(p)-logMoment)), p*(p-1))
	}, width, 10*tolerance*width)[0]
	return logPeak(alpha) + math.Log(max(integral, tolerance*width))
}

// leastBetween finds the minimum of a function by golden sections. It may be infinite to the right of that.
func leastBetween(low, high float64, f func(float64) float64) float64 {
	left, right := high-(high-low)/math.Phi, low+(high-low)/math.Phi
	atLeft, atRight := f(left), f(right)
	for high-low > 1e-3 {
		if atLeft <= atRight {
			high, right, atRight = right, left, atLeft
			left = high - (high-low)/math.Phi
			atLeft = f(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + (high-low)/math.Phi
			atRight = f(right)
		}
	}
	return low
}
