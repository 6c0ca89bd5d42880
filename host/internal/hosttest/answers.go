package hosttest

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/reference"
)

// The contract and the models of the Heston examples.
var (
	AtTheMoney = reference.Call{Spot: 100, Strike: 100, Maturity: 1, Rate: 0.05}
	Mild       = reference.Heston{V0: 0.04, Kappa: 2, Theta: 0.04, Xi: 0.2, Rho: -0.7}
	Market     = reference.Heston{V0: 0.0175, Kappa: 1.5768, Theta: 0.0398, Xi: 0.5751, Rho: -0.5711}
)

// Answer is what an example should give, and the doubt in that.
type Answer struct {
	Slack  float64
	Values []float64
}

// Answers has the sources that the examples' comments name. The slack of a simulated one is
// four standard errors.
func Answers() map[string]Answer {
	var ladder []float64
	for strike := 80.0; strike <= 120; strike += 10 {
		ladder = append(ladder, reference.Call{Spot: 100, Strike: strike, Maturity: 1}.Heston(Market))
	}
	delta, gamma, vega, xi := HestonGreeks(AtTheMoney, Mild)
	quoted := reference.Call{Spot: 100, Strike: 90, Maturity: 1, Rate: 0.03, Dividend: 0.01}
	quotedVega := Slope(quoted.BlackScholes, 0.223)
	return map[string]Answer{
		"smile":            {0, []float64{quoted.BlackScholes(0.223) - quoted.Parity(), quotedVega, 0, quotedVega, 0}},
		"greeks":           {0, []float64{AtTheMoney.Heston(Mild), delta, gamma, vega, xi}},
		"bates":            {0, []float64{13.7416346}},
		"cgmy":             {0, []float64{17.5219205}},
		"bermudan":         {0.04, []float64{13.902, 13.902}},
		"exposure":         {0, Exposures()},
		"heston":           {0, []float64{AtTheMoney.Heston(Mild)}},
		"heston-market":    {0, ladder},
		"heston-long":      {0, []float64{13.0846701}},
		"clark-cameron":    {0, []float64{1 / math.Sqrt(math.Cosh(1))}},
		"fifth-power":      {0, []float64{35.248}},
		"local-volatility": {0, []float64{reference.Call{Spot: 200, Strike: 200, Maturity: 1}.BlackScholes(0.1)}},
		"coulomb":          {0, []float64{math.Exp(-1)}},
		"ball":             {0, []float64{0.096096}},
		"af4": {0.002, []float64{0.0000, 0.0003, 0.0061, 0.0626, 0.3009, 0.7063, 0.9526, 0.9979, 1.0000, 1.0000,
			2.0988}},
		"distribution":  {0, CurveOf(Lognormal.CDF, 0, 2, 21)},
		"reactions":     {0, []float64{1000 * (1 - 2/math.E)}},
		"sweep":         {0, CurveOf(AtTheMoney.BlackScholes, 0.1, 0.4, 31)},
		"darcy":         {0, []float64{0}},
		"boundary-data": {0, []float64{0.74202668}},
		"asian":         {0.00001, []float64{2.83464996}},
		"barrier":       {0.0022, []float64{9.81740014}},
		"autocallable":  {0.1, []float64{88.616}},
		"index-note":    {0.056, []float64{92.8377}},
		"phoenix":       {0.08, []float64{93.231}},
		"snowball":      {0.032, []float64{97.591}},
		"callable":      {0.02, []float64{callable()}},
		"cliquet":       {0.03, []float64{8.107}},
		"basket":        {0.00014, []float64{10.1558533}},
		"heston-basket": {0.0014, []float64{10.2324}},
		"spread":        {0, []float64{7.5423239}},
	}
}

// callable returns the price of that example under the issuer's best policy. Its slack is for the fitted one.
func callable() float64 {
	market := reference.Market{Spot: 48, Rate: reference.Flat(0.03), Dividend: reference.Flat(0.015)}
	return reference.Note{
		Dates:  []float64{0.25, 0.5, 0.75, 1, 1.25, 1.5},
		Coupon: 2.5, Initial: 48, CouponLevel: 1e-9, Trigger: 1e9, KnockIn: 0.7 * 48, FirstCall: 2,
	}.Value(reference.GBM{Market: market, Volatility: reference.Flat(0.28)}, 0)
}

// Lognormal is the law of the distribution example.
var Lognormal = distuv.LogNormal{Mu: 0.03, Sigma: 0.2}

// Exposures returns the outputs of configs/exposure.yaml. The call's value rises with the one normal number.
func Exposures() []float64 {
	value := func(z float64) float64 {
		return reference.Call{Spot: 100 * math.Exp(0.03*0.25+0.1*z), Strike: 100, Maturity: 0.75,
			Rate: 0.05}.BlackScholes(0.2)
	}
	excess := func(from float64) float64 {
		return quad.Fixed(func(z float64) float64 { return (value(z) - value(from)) * distuv.UnitNormal.Prob(z) }, from, 9,
			60, nil, 0)
	}
	z, quantile := 0.0, distuv.UnitNormal.Quantile(0.95)
	for range 50 {
		z += (15 - value(z)) / 10
	}
	return []float64{distuv.UnitNormal.Survival(z), excess(z), value(quantile), value(quantile) + excess(quantile)/0.05}
}

// Slope is a central difference of a function without noise.
func Slope(f func(x float64) float64, x float64) float64 {
	return (f(x*1.001) - f(x*0.999)) / (0.002 * x)
}

// HestonGreeks returns central differences of the Fourier price.
func HestonGreeks(c reference.Call, h reference.Heston) (delta, gamma, vega, xi float64) {
	bySpot := func(spot float64) float64 { d := c; d.Spot = spot; return d.Heston(h) }
	return Slope(bySpot, c.Spot), Slope(func(x float64) float64 { return Slope(bySpot, x) }, c.Spot),
		Slope(func(x float64) float64 { g := h; g.V0 = x * x; return c.Heston(g) }, math.Sqrt(h.V0)),
		Slope(func(x float64) float64 { g := h; g.Xi = x; return c.Heston(g) }, h.Xi)
}

// CurveOf returns a function's values at evenly spaced points.
func CurveOf(f func(float64) float64, from, to float64, points int) (values []float64) {
	for i := range points {
		values = append(values, f(from+(to-from)*float64(i)/float64(points-1)))
	}
	return values
}
