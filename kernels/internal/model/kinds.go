package model

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/variate"
)

// Setting is the program that a scheme is being traced into.
type Setting struct {
	B        *builder
	State    *program.State // for whatever the scheme keeps between steps
	Market   *market.Market // whose dividends pay for any jumps
	Timeline market.Timeline
	Extra    *ExtraJump // may be nil

	Stream variate.Stream
	Points variate.Points

	// Steps are those of the fine path. Unless Base is set, there is a coarse path too, each of whose
	// steps spans Refinement of them.
	Steps, Refinement int
	Base              bool
}

// Carry returns the drift μ of each asset on each interval of the timeline.
func (s Setting) Carry() func(interval, i index) num {
	return s.Timeline.ByAsset(s.B, s.Market.Assets(), s.Market.Carry)
}

// PerInterval returns the fine steps in each interval.
func (s Setting) PerInterval() int { return s.Steps / s.Timeline.Intervals() }

// On returns a number that depends on an interval's two ends.
func (s Setting) On(interval index, f func(from, to float64) float64) num {
	return market.Lookup(s.B, s.Timeline.Each(f))(interval)
}

// Length returns that of an interval.
func (s Setting) Length(interval index) num {
	return s.On(interval, func(from, to float64) float64 { return to - from })
}

// Stepped is a scheme that steps each asset by itself.
type Stepped struct {
	Properties
	Assets func(Setting) Assets

	// Areas, if set, correlates the assets' third factors.
	Areas func(Setting) correlation.Mixer

	// Source, if set, takes the place of the Brownian increments. It is for one asset.
	Source func(Setting) Source

	// Mixture is set if the steps leave some noise out of the prices, for inner paths to draw.
	Mixture func(Setting) Mixture
}

// Mixture describes a scheme that steps just what it takes to make the assets' log returns jointly normal. An asset's
// state begins with the mean of log S/S₀, and ends with one loading for each factor, from its latest step.
type Mixture struct {
	// Mix turns independent Brownian increments into those that a Step takes.
	Mix func(interval index, independent Increments) Increments

	// Covariance returns that of the noise which a step has left out of two assets, given the loadings of each.
	Covariance func(interval, i, j index, left, right []num) num
}

// Assets returns the dynamics of asset i on an interval of the timeline.
type Assets func(interval, i index) Dynamics

// Dynamics is one asset under one scheme. Its state begins with the price, in the form of the scheme's State.
type Dynamics struct {
	Start []num

	// Step takes a state from the time t to t + h.
	Step func(state []num, t, h num, dW []num) []num

	// For a short time from a state at the time t, dS/S = Carry·dt + √Variance·dW.
	Carry    num
	Variance func(state []num, t num) num

	// MeanVolatility, if set, is that of √Variance over a step of length h, for a quanto's drift. It is otherwise the mean of
	// that at the two ends.
	MeanVolatility func(before, after []num, h num) num

	// Skew, if set, is the change in that variance which goes with a unit change in log S.
	Skew *num

	// If the scheme gives Martingales, the variance has the drift κ(θ − v).
	Kappa, Theta num
}

// Increments gives what drives asset i over one step: for Brownian motions, one increment for each factor.
type Increments func(i index) []num

// Source draws what drives a scheme.
type Source interface {
	// Draw returns the increments of some steps of length h, which make up one pass of the time
	// loop. It is called for one pass after another.
	Draw(stream variate.Stream, pass index, steps int, h num) []Increments

	// Join returns the increments of one step that spans the given ones.
	Join(steps []Increments) Increments
}

// Law is a scheme that simulates just what it takes to make one asset's price lognormal on each date.
type Law struct {
	Properties
	Growths func(Setting) Growths
}

// Growths returns the law of the price's growth over an interval, on the fine grid and, unless the setting is a base,
// on the coarse one. It is called for one interval after another. Given what it has drawn, the growths are independent.
type Growths func(interval index) (fine, coarse Lognormal)

// Lognormal is the law of S/S₀, by the logarithm of its mean and the variance of its logarithm.
type Lognormal struct{ LogMean, Variance num }

// Times returns the law of the product of two growths that are independent.
func (l Lognormal) Times(other Lognormal) Lognormal {
	return Lognormal{l.LogMean.Add(other.LogMean), l.Variance.Add(other.Variance)}
}

// System is a scheme that steps all the states of some equations together.
type System struct {
	Properties
	Equations func(b *builder) Equations
}

// Equations are a system as it is being traced.
type Equations struct {
	Start []num
	Step  func(x []num, t formula.Time, h num, dW []num) []num

	// Diffusion returns each state's loadings on the Brownian motions.
	Diffusion func(x []num, t formula.Time) []Row

	// ClockRate, if set, returns the share of a step's time that passes. It is under 1 only where the step is too long.
	ClockRate func(x []num, t formula.Time, h num) num
}

// Row is a row of a sparse matrix, in which nil is zero.
type Row []*num

// Dot returns Σ row[j]·x(j).
func (r Row) Dot(b *builder, x func(j int) num) num {
	total := b.Const(0)
	for j, entry := range r {
		if entry != nil {
			total = total.Add(entry.Mul(x(j)))
		}
	}
	return total
}

// SquaredNorm returns Σ row[j]².
func (r Row) SquaredNorm(b *builder) num { return r.Dot(b, func(j int) num { return *r[j] }) }

// Chain is a scheme for counts that reactions change. Its increments are how often each reaction has
// fired, and it has no Diffusion.
type Chain struct {
	Properties
	Reactions func(b *builder) Reactions
}

// Reactions are a chain as it is being traced.
type Reactions struct {
	Start []num
	Rates func(x []num, t formula.Time) []num
	Fire  func(x, fired []num) []num
}
