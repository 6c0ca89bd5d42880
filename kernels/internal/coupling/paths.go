package coupling

import (
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/variate"
)

// Paths says how a job's paths are simulated, whatever is paid on them.
type Paths struct {
	Market      *market.Market
	Basket      market.Basket
	Timeline    market.Timeline
	Fixings     market.Fixings // which the timeline need not hold; may be nil
	Delay       float64        // from the maturity to the payment
	Scheme      model.Scheme
	Jumps       model.Jumps
	Extra       *model.ExtraJump // may be nil
	Conditions  Conditions
	Call        payoff.CallPolicy
	BumpedPaths *BumpedPaths // may be nil
	Method

	// Derivatives, if set, are taken of the price by the likelihood ratio. That is for inner paths.
	Derivatives []BySpots

	// Compensation, if set, is what each asset's drift gives up for more jumps than the paths have.
	Compensation []float64
}

// Method is the choices that a job makes about its paths, besides the scheme.
type Method struct {
	Refinement int // the fine steps in a coarse one
	Sampling   Sampling
	Smoothing  Smoothing
	Swapped    bool // there is a twin with the increments swapped
	Negated    bool // there is a twin with the increments negated
	Thinned    bool // the timeline leaves out fixings
	InnerPaths int  // on each track, under a scheme that has them; an even number

	// Skewed says that a barrier's bridge allows for how the variance moves with the price.
	Skewed bool

	// PricesLinger is the old rule of that name.
	PricesLinger bool

	// Branching says that paths may start again from any date, so no draw may serve two intervals.
	Branching bool
}

// Maturity returns the time at which the paths end.
func (p Paths) Maturity() float64 { return p.Timeline.Maturity() }

// Discount returns what the payment is worth at an earlier time.
func (p Paths) Discount(time float64) float64 { return p.Market.Discount(time, p.Maturity()+p.Delay) }

func (p Paths) gives(f feature.Set) bool { return p.Scheme.About().Gives.Has(f) }

// Logarithmic reports whether the paths hold the logarithms of the assets' growths.
func (p Paths) Logarithmic() bool { return p.Scheme.About().State == model.LogGrowth }

// Cost returns the time steps of all the paths in one sample.
func (p Paths) Cost(g Grid) int {
	fine := g.Steps + (p.splits(g.Steps)-1)*p.stepsInPass(g.Steps, g.Base)
	cost := fine
	if !g.Base {
		cost += fine / p.Refinement
	}
	if !g.Base && p.Swapped {
		cost += fine
	}
	if p.Negated {
		cost *= 2
	}
	return cost + p.Tracks(g)*p.InnerPaths*p.Timeline.Intervals()/innerPerStep
}

// Tracks returns about how many paths one sample is paid on.
func (p Paths) Tracks(g Grid) int {
	tracks := 1
	if !g.Base {
		tracks++
	}
	if !g.Base && p.Swapped {
		tracks++
	}
	if p.Negated {
		tracks *= 2
	}
	return tracks
}

// stepsInPass returns the fine steps in one pass of the time loop. Those are the ones of a coarse step,
// or on a base level enough to use up the four numbers of a draw, where wasting some would count.
func (p Paths) stepsInPass(steps int, base bool) int {
	if !base {
		return p.Refinement
	}
	run := steps / p.Timeline.Intervals() // the steps that a pass must divide
	if run == 1 && market.Alike(p.Timeline.Lengths()) && !p.Jumps.Exist() && !p.Branching {
		run = steps
	}
	inPass, normals := 1, p.Market.Assets()*p.Scheme.About().Factors
	for p.Smoothing == Unsmoothed && normals < 8 && inPass*normals%4 != 0 && run%(2*inPass) == 0 {
		inPass *= 2
	}
	return inPass
}

// setting starts the program of a level.
func (p Paths) setting(b *builder, l Level) model.Setting {
	return model.Setting{
		B: b, State: b.State(), Timeline: p.Timeline, Extra: p.Extra,
		Market: p.Jumps.Compensated(p.Market.WithYields(p.Compensation)),
		Stream: variate.NewStream(b, l.Stream), Points: p.Sampling.Points,
		Steps: l.Steps, Refinement: p.Refinement, Base: l.Base,
	}
}
