package model

import (
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// Model is a law for the assets' prices, or for a system's states.
type Model interface {
	// Traits describes the model up to a time.
	Traits(maturity float64) Traits

	// Schemes lists the ways to simulate it up to a time, the likeliest to be best first. Two may share
	// a name, and then a job takes the first that serves it.
	Schemes(maturity float64) []Scheme

	// LogMoment returns log E[(S/F)ᵖ] for asset i at time t, roughly. It may be +Inf.
	LogMoment(i int, p, t float64) float64
}

// Reader reads the keys of one type of model.
type Reader func(keys job.Section) (Model, *market.Market)

// Traits are what the engine must know of a model before it simulates anything.
type Traits struct {
	// Volatility is that of the liveliest asset, roughly. It is 0 only if nothing is random.
	Volatility float64

	// Dates are the times at which the model changes, which no step may straddle. Curves says
	// that it has curves of its own, besides those of the market.
	Dates  []float64
	Curves bool

	// Timing is what its formulas do with the time.
	Timing formula.Timing

	// ScaleFree says that the law of a price's growth does not depend on the price. A spot then only scales the
	// paths. And between two dates it does not matter when the rate is high or a jump comes.
	ScaleFree bool

	// Sigma is each asset's volatility, if the assets are jointly lognormal.
	Sigma []job.Curve

	// Jumps come on top of a scheme's steps. JumpSize is that of a large jump in the logarithm, whether
	// it is one of those or a part of the steps.
	Jumps    Jumps
	JumpSize float64

	// Reach, if set, returns how far each of a system's states may move on a rare path. It is given their means
	// and the moves that a pilot has seen.
	Reach func(means, moves []float64) []float64

	// Counts says that the states are whole numbers.
	Counts bool

	// Buckets are the maturities of its surface, by asset.
	Buckets []Bucket
}

// Bucket is the quotes of one maturity, which decide the model From the maturity before. Width is a rise in their
// volatilities over which a price is nearly straight.
type Bucket struct {
	Asset                 int
	From, Maturity, Width float64
}
