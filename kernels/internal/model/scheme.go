package model

import (
	"slices"

	"gpumlmc/kernels/internal/feature"
)

// Scheme is one way to simulate a model. It is a Stepped, a Law, a System or a Chain.
type Scheme interface{ About() Properties }

// Properties are what schemes of every kind declare.
type Properties struct {
	Name  string
	Auto  bool   // it may be taken without being named
	Unfit string // if not empty, why it cannot serve these parameters
	Gives feature.Set

	// LawOf names the scheme whose paths have the same law, if this one has none to show.
	LawOf string

	// State is what the first number of an asset's state is. Every Stepped scheme must declare it.
	State State

	// Factors is the number of Brownian motions for each asset, or in all for a system. An asset's first
	// drives its price and is correlated with other assets' first; its second is independent.
	Factors int

	Convergence
	StepLimits
	Smoothness
}

// About implements Scheme.
func (p Properties) About() Properties { return p }

// State is how a scheme holds an asset's price.
type State int

// The kinds of State.
const (
	Growth    State = iota + 1 // S/S₀, which must not go below zero
	LogGrowth                  // log S/S₀, which spends the digits of single precision on the move
)

// Grown returns a price in this form once it has been multiplied by exp(y).
func (s State) Grown(x, y num) num {
	if s == LogGrowth {
		return x.Add(y)
	}
	return x.Mul(y.Exp())
}

// Convergence is how a scheme's errors fall with its step.
type Convergence struct {
	Exact         bool    // the prices at the grid's times have the model's own law
	WeakOrder     float64 // 1 if left out
	Refinement    int     // the M that suits the strong order: 4 for an order of ½, and else 2
	DropsLevyArea bool    // so that the antithetic swap pays
	RoughNoise    bool    // it has a root or a jump, so that a payoff with one too may have only the order ½
	SlowsClock    bool    // on a step that is too long, so that a grid must be tried for that
	SteadyBias    bool    // the bias has been seen to fall steadily from the coarsest step on
}

// StepLimits bound the coarsest grid. Each may be left out.
type StepLimits struct {
	// Stable reports whether the scheme works at all with a step of length h.
	Stable func(h float64) bool

	// Coarsest is the longest step that resolves the model well enough to start from.
	Coarsest float64

	// ExtremeSteps is the fewest steps from which the error in a path's extremes begins to fall. It is
	// for a scheme that has no bridge between its steps.
	ExtremeSteps int
}

// Smoothness decides which Greeks may be pathwise.
type Smoothness struct {
	// NonDifferentiable lists the model's keys in which a path is not smooth. The length of a step has the key "time".
	NonDifferentiable Keys

	// OfOneAsset lists keys of which each item changes only the steps of its own asset.
	OfOneAsset Keys

	// ZeroVolatility says that the price's noise may vanish on a step, so that it smooths nothing.
	ZeroVolatility bool
}

// Keys are some of a model's keys.
type Keys []string

// AllKeys stands for every key.
func AllKeys() Keys { return Keys{"*"} }

// Has reports whether a key is among them.
func (k Keys) Has(key string) bool { return slices.Contains(k, key) || slices.Contains(k, "*") }

// The features of the usual schemes.
const (
	// OnGrid are those of any scheme that steps through time.
	OnGrid = feature.Paths | feature.TimeSteps | feature.Curves | feature.Dividends | feature.QuasiOverDates

	// Diffusion are those of a scheme that steps assets by Brownian increments.
	Diffusion = OnGrid | feature.AnyBasket | feature.Brownian | feature.Exits | feature.Thinning |
		feature.QuasiRandom | feature.Swap | feature.Negation | feature.Smoothings
)
