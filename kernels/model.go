package kernels

import (
	"math"
	"slices"
	"strconv"

	"gpumlmc/internal/formula"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market/correlation"
)

// model is a law for the assets' prices.
type model interface {
	// schemes lists the ways to simulate the model up to a time, the likeliest to be best first.
	schemes(maturity float64) []scheme

	// dates are the times at which the volatilities change, which no step may straddle.
	dates() []float64

	// volatility is that of the liveliest asset, roughly. It is 0 only if nothing is random.
	volatility() float64

	// logMoment returns log E[(S/F)ᵖ] for asset i at time t, roughly. It may be +Inf.
	logMoment(i int, p, t float64) float64
}

// stepper starts a program, and returns the dynamics of asset i on a piece of the timeline.
type stepper func(b *builder, t timeline) func(piece, i index) dynamics

// dynamics is one asset under one scheme. Its state begins with S/S₀, or with the logarithm
// of that, which spends the digits of single precision on the move.
type dynamics struct {
	start []num
	step  func(state []num, h num, dW []num) []num

	// For a short time from a state, dS/S = carry·dt + √variance·dW.
	carry    num
	variance func(state []num) num

	// reversion is set if the scheme has martingales.
	reversion reversion
}

// market is what every model shares.
type market struct {
	spot        []float64
	rate        job.Curve
	dividend    []job.Curve
	correlation correlation.Matrix
	variances   bool // each asset has one in its state

	// names are what formulas call the assets or the states, and constants the parameters.
	names     []string
	constants map[string]float64

	// A system has states in place of assets. To everything else it is one asset, its first state.
	system  bool
	initial []float64
	walls   []formula.Interval
}

func (m *market) readAssets(keys job.Section, most int) {
	m.spot, m.rate = keys.List("spot", job.NotNegative, most), keys.Curve("rate", job.Any, 0)
	m.dividend = keys.Curves("dividend", len(m.spot), job.Any, 0)
	switch {
	case most == 1:
		m.correlation = correlation.Equal{N: 1}
	case m.correlation == nil || keys.Moves("correlation"): // a moved reading keeps it, since it is slow to factorise
		m.correlation = correlation.Read(keys, len(m.spot))
	}
	warnOfPercent(keys, "rate", 0.5, m.rate.Values...)
	warnOfPercent(keys, "dividend", 0.5, valuesOf(m.dividend)...)
	for i := range m.spot {
		m.names = append(m.names, "s"+strconv.Itoa(i+1))
	}
}

// carry returns the risk-neutral drift r − q of an asset, averaged over an interval.
func (m *market) carry(i int, from, to float64) float64 {
	return m.rate.Mean(from, to) - m.dividend[i].Mean(from, to)
}

// interest returns the logarithm of what money grows by over an interval.
func (m *market) interest(from, to float64) float64 { return m.rate.Mean(from, to) * (to - from) }

func valuesOf(curves []job.Curve) (values []float64) {
	for _, c := range curves {
		values = append(values, c.Values...)
	}
	return values
}

func breaksOf(curves ...job.Curve) (times []float64) {
	for _, c := range curves {
		times = append(times, c.Breaks()...)
	}
	return times
}

// warnOfPercent warns of a fraction so large that it was probably meant as a percentage.
func warnOfPercent(keys job.Section, key string, plausible float64, values ...float64) {
	if i := slices.IndexFunc(values, func(x float64) bool { return math.Abs(x) > plausible }); i >= 0 {
		keys.Warn(key, "%v means %.6g%%; for %[1]v%% write %[1]v%% or %.6[3]g", values[i], 100*values[i], values[i]/100)
	}
}
