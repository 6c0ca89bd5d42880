package calibration

import (
	"math"
	"math/rand/v2"
	"testing"

	"gpumlmc/internal/fourier"
	"gpumlmc/internal/job"
	"gpumlmc/internal/quote"
	"gpumlmc/internal/reference"
)

// unitMarket has one asset, whose forward is 1.
var unitMarket = Market{Spots: []float64{1}, Expiry: func(_ int, t float64) (fourier.Expiry, float64) {
	return fourier.Expiry{Maturity: t, Forward: 1}, 1
}}

// randomProblem has the reference's prices, for 2κθ/ξ² from about 0.003 to 200.
func randomProblem(t testing.TB, random *rand.Rand, kind string) problem {
	logUniform := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	h := reference.Heston{
		V0: logUniform(0.01, 0.3), Kappa: logUniform(0.3, 8), Theta: logUniform(0.015, 0.2),
		Xi: logUniform(0.12, 1.8), Rho: 1.4*random.Float64() - 0.9,
	}
	var j reference.Jumps
	if kind == "bates" {
		j = reference.Jumps{Intensity: logUniform(0.1, 1.5), Mean: 0.35*random.Float64() - 0.3, StdDev: logUniform(0.05, 0.3)}
	}

	var quotes []quote.Quote
	for _, maturity := range []float64{1.0 / 12, 0.25, 0.5, 1, 2, 5} {
		law := h.Return(maturity).With(j, maturity).Law(1)
		for z := -1.5; z <= 1.5; z += 0.5 {
			strike := math.Exp(z * math.Sqrt(min(h.V0, h.Theta)*maturity))
			price := reference.Option{Strike: strike}.Mean(law)
			quotes = append(quotes, quote.Quote{Maturity: maturity, Strike: strike, Weight: 1, Value: price, Option: "call"})
		}
	}
	converted, warnings, err := unitMarket.volatilitiesOf(quotes, &quote.Tally{})
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	var ps parameters
	for _, k := range keysOf[kind] {
		ps = append(ps, parameter{key: k, Curve: job.Curve{Values: []float64{0}}})
	}
	return newProblem(newSmiles(unitMarket, converted), ps)
}

func TestSurfacesOfKnownParametersAreRecovered(t *testing.T) {
	for kind, count := range map[string]int{"heston": 200, "bates": 10} {
		random, missed := rand.New(rand.NewPCG(19, 2)), 0
		for range count {
			p := randomProblem(t, random, kind)
			values := p.solve(t.Context())
			worst := 0.0
			for i, volatility := range p.pricer(t.Context())(p.with(values).model()) {
				worst = max(worst, math.Abs(volatility-p.quotes[i].Market))
			}
			if !(worst < 1e-4) {
				missed++
				t.Logf("%s: %.4g misses a quote by %.2g", kind, values, worst)
			}
		}
		if missed > count/100 {
			t.Errorf("%s: %d of %d fits miss some quote by 0.01 volatility points", kind, missed, count)
		}
	}
}
