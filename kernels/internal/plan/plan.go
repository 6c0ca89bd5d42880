// Package plan puts the parts of a job together. It reads the job once, and makes a Plan of it under any choices
// that suit it. There is one type of Plan for each kind of output, and each wraps that of the price.
//
// Start with job.go for the reading, and price.go for how a scheme is fitted to a trade.
package plan

import (
	"gpumlmc/internal/choice"
	"gpumlmc/internal/elliptic"
	"gpumlmc/internal/grouping"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/regression"
)

// Job is one that has been read.
type Job interface {
	// Schemes returns the usual choices under each scheme that the job leaves open, the likeliest to be best first.
	Schemes() []choice.Set

	// Plan returns nil if the job does not allow the choices. It takes no notice of their precision.
	Plan(choice.Set) Plan
}

// Plan is a job under one set of choices, in plain values.
type Plan interface {
	Choices() choice.Set

	// Record writes what the plan has settled into the method section of the echoed job.
	Record(method job.Section, l Levels)

	// Unfitted returns the Fit before any pilot has run.
	Unfitted() Fit

	Build(Fit) Built
}

// Built is a plan under one fit.
type Built struct {
	Simulation coupling.Simulation
	Levels
	Sizes
	Pilots

	// Price is the plan of what is paid on the paths, if there are paths. Plain is the plan of that price alone, if
	// the outputs are Greeks, or have paths that branch.
	Price *Price
	Plain Plan

	// Footprints are those of the trades of a job that is only surveyed.
	Footprints []grouping.Trade

	// Medium draws the samples in Go, if there are no paths.
	Medium *elliptic.Problem

	// Curves take the place of the price, and the first is to be inverted at the Quantiles.
	Curves    output.Distribution
	Quantiles []float64

	// Confidence is that at which the job asks for value at risk, or 0.
	Confidence float64
}

// Levels describes a hierarchy of grids, and how its errors fall.
type Levels struct {
	Intervals            int // between the dates that every grid holds
	Refinement, MaxSteps int
	Axes                 int // that mimc refines, and 0 under any other estimator

	// Exact says that level 0 has no bias. Otherwise the bias falls as step^WeakOrder.
	Exact     bool
	WeakOrder float64

	// MostExtrapolation is the most levels over which the bias may be taken to go on falling, untested.
	MostExtrapolation int

	// LeastFinest is a level that every run must reach.
	LeastFinest int

	// Discontinuous says that a fine and a coarse path, however close, may be paid far apart. NarrowsAcrossJump says
	// that a difference or a smoothed condition makes the samples that count rarer and larger with each level.
	Discontinuous, NarrowsAcrossJump bool

	// Unsteady says that the coarsest grids may blow up.
	Unsteady bool

	// Branches says that the samples have inner paths, or follow a policy of exercise.
	Branches bool
}

// Sizes are how large the outputs are.
type Sizes struct {
	// Notional is the size of the numbers that the payoff is computed from, and Scale is that of a typical move in it.
	// If that is Guessed, a pilot should measure it. Unseen is the size of a payment that the pilot could miss.
	Notional, Scale, Unseen float64
	Guessed                 bool

	// ByOutput has the size of each beside the price's. Any that it lacks are like the price.
	ByOutput []output.Size

	// MostVariance is a bound on that of each output, if one can be proven.
	MostVariance []float64

	// Unreliable, if not empty, says why no number of samples can vouch for the error.
	Unreliable string
}

// Pilots are those that a plan has of its own. Each is nil if there is nothing for it to fit.
type Pilots struct {
	FitClock, FitWidths, FitHedge, FitPolicy Fitter

	// MeasureUnseen finds Unseen from the moves of a system's states.
	MeasureUnseen func(Fit, regression.Pilot) (float64, error)
}

// Fitter returns a fit with one part of it found by a pilot.
type Fitter func(Fit, regression.Pilot) (Fit, error)
