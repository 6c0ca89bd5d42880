package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
)

// model is a law for the assets' prices.
type model interface {
	// schemes lists the ways to simulate the model up to a time, the likeliest to be best first.
	schemes(maturity float64) []scheme

	// volatility is that of the liveliest asset, roughly. It is 0 only if nothing is random.
	volatility() float64

	// logMoment returns log E[(S/F)ᵖ] for asset i at time t, roughly. It may be +Inf.
	logMoment(i int, p, t float64) float64
}

// dynamics is one asset under one scheme.
type dynamics struct {
	start []num
	step  func(state []num, h num, dW []num) []num

	// growth returns S/S₀. States are kept relative to the spot, which spends the digits
	// of single precision on the move.
	growth func(state []num) num
}

// For a state that begins with S/S₀, or with its logarithm.
func linear(state []num) num      { return state[0] }
func logarithmic(state []num) num { return state[0].Exp() }

// market is what every model shares.
type market struct {
	spot, dividend []float64
	rate           float64
	correlation    correlation
}

func readMarket(keys job.Section) *market {
	m := &market{spot: keys.List("spot", job.NotNegative, maxAssets), rate: keys.Number("rate", job.Any, 0)}
	m.dividend = keys.PerAsset("dividend", len(m.spot), job.Any, 0)
	m.correlation = readCorrelation(keys, len(m.spot))
	warnOfPercent(keys, "rate", 0.5, m.rate)
	warnOfPercent(keys, "dividend", 0.5, m.dividend...)
	return m
}

// carry returns the risk-neutral drift r − q of each asset.
func (m *market) carry(b *builder) func(i index) num {
	rate, dividend := b.Param(m.rate), b.Table(m.dividend)
	return func(i index) num { return rate.Sub(dividend.At(i)) }
}

// warnOfPercent warns of a fraction so large that it was probably meant as a percentage.
func warnOfPercent(keys job.Section, key string, plausible float64, values ...float64) {
	if i := slices.IndexFunc(values, func(x float64) bool { return math.Abs(x) > plausible }); i >= 0 {
		keys.Warn(key, "%v means %.6g%%; for %[1]v%% write %[1]v%% or %.6[3]g", values[i], 100*values[i], values[i]/100)
	}
}
