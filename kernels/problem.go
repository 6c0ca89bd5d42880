package kernels

import (
	"cmp"

	"gpumlmc/internal/choice"
	"gpumlmc/internal/elliptic"
	"gpumlmc/internal/grouping"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/plan"
	"gpumlmc/kernels/internal/variate"
	"gpumlmc/mlmc"
)

// Problem is a job under one scheme, with its hierarchy of grids. Its fields describe it, and are not to be
// changed: With returns the same job under another Fit.
type Problem struct {
	Outputs  []Output
	Assets   int
	Maturity float64

	// Level l has BaseSteps·Refinement^l steps, and no level has more than MaxSteps.
	BaseSteps, Refinement, MaxSteps int

	// Exact says that level 0 has no bias. Otherwise the bias falls as step^WeakOrder.
	Exact     bool
	WeakOrder float64

	// Leap is the most levels by which a base may be extrapolated: those over which the bias may be taken to go
	// on falling, untested.
	Leap int

	// Notional is the size of the numbers that the payoff is computed from, and Scale is the size of a
	// typical move in it. If GuessedScale is set, a pilot should measure that.
	Notional, Scale float64
	GuessedScale    bool

	// Unseen is the size of a payment that a measurement could miss.
	Unseen float64

	// MostVariance is a bound on that of each output, if one can be proven.
	MostVariance []float64

	// Control and Fitted are those of its Fit.
	Control, Fitted []float64

	// Axes is the number that mimc refines, and 0 under any other estimator.
	Axes int

	// Doubt, if not empty, says why no number of samples can vouch for the error.
	Doubt string

	// Unsteady says that the coarsest grids may blow up, so a pilot should try some.
	Unsteady bool

	// Quantiles are the probabilities at which the first curve is to be inverted.
	Quantiles []float64

	// Elliptic, if set, draws the samples in Go, and nothing is traced.
	Elliptic *elliptic.Problem

	// Rivals is always nil.
	//
	// Deprecated: use Schemes and Under.
	Rivals []*Problem

	// The rest is zero in a problem that was not made by Read, and is nothing but its fields.
	job   plan.Job
	plan  plan.Plan
	fit   plan.Fit
	built plan.Built
	plain *Problem
}

// newProblem returns that of one of a job's plans, before any pilot.
func newProblem(j plan.Job, p plan.Plan) *Problem { return build(j, p, p.Unfitted()) }

func build(j plan.Job, p plan.Plan, fit plan.Fit) *Problem {
	b := p.Build(fit)
	problem := &Problem{
		Outputs: outputsOf(b.Simulation.Outputs()), Assets: 1, Quantiles: b.Quantiles, Elliptic: b.Medium,
		BaseSteps: fit.BaseSteps, Refinement: b.Refinement, MaxSteps: b.MaxSteps, Axes: b.Axes,
		Exact: b.Exact, WeakOrder: b.WeakOrder, Leap: b.MostExtrapolation, Unsteady: b.Unsteady,
		Notional: b.Notional, Scale: b.Scale, GuessedScale: b.Guessed, Unseen: b.Unseen,
		MostVariance: b.MostVariance, Doubt: b.Unreliable, Control: fit.Control, Fitted: fit.Numbers(),
		job: j, plan: p, fit: fit, built: b,
	}
	if b.Price != nil {
		problem.Assets, problem.Maturity = b.Price.Market.Assets(), b.Price.Maturity
	}
	if b.Plain != nil {
		problem.plain = build(j, b.Plain, plan.Fit{BaseSteps: fit.BaseSteps, Scale: fit.Scale, Control: fit.Control})
	}
	return problem
}

// Choices returns those that the problem has made, but for the precision.
func (p *Problem) Choices() choice.Set { return p.plan.Choices() }

// Schemes returns the usual choices under each scheme that the job leaves open, the likeliest to be best first.
func (p *Problem) Schemes() []choice.Set { return p.job.Schemes() }

// Under returns the same job under other choices, before any pilot. It is nil if the job does not allow them.
func (p *Problem) Under(c choice.Set) *Problem {
	other := p.job.Plan(c)
	if other == nil {
		return nil
	}
	return newProblem(p.job, other)
}

// Output names one of the quantities that a problem estimates.
type Output struct {
	Name string
	At   map[string]float64
}

func outputsOf(own []payoff.Output) []Output {
	outputs := make([]Output, len(own))
	for k, o := range own {
		outputs[k] = Output(o)
	}
	return outputs
}

// Grid is the time grid of one level.
type Grid struct {
	Steps int // of the fine path; a multiple of the problem's Pieces

	// Base asks for the fine path alone. Otherwise Steps must be a multiple of Pieces·Refinement, and a coarse
	// path is subtracted.
	Base bool

	// Replicate counts the randomisations of quasi-random points from 1.
	Replicate int

	// Others, if set, are the steps along the second and third axes of mimc.
	Others [2]int
}

func (g Grid) level() coupling.Level { return coupling.LevelOf(coupling.Grid(g)) }

// Plain returns the problem of the price alone, under the same Control.
func (p *Problem) Plain() *Problem { return cmp.Or(p.plain, p) }

// Nested reports whether the samples have inner paths, or follow a policy of exercise.
func (p *Problem) Nested() bool { return p.built.Branches }

// System reports whether the model is one of formulas.
func (p *Problem) System() bool { return p.built.Price != nil && p.built.Price.Market.IsSystem() }

// Past says what has happened to the payoff so far. It is for package host.
func (p *Problem) Past() []string {
	if p.built.Price == nil {
		return nil
	}
	return p.built.Price.Traits.Past
}

// Schedule returns a heading, and then a row for each of the payoff's dates. It is for package host.
func (p *Problem) Schedule() [][]string {
	if p.built.Price == nil {
		return nil
	}
	return p.built.Price.Schedule()
}

// Footprints returns that of each trade of a job that is only surveyed. It is for package host.
func (p *Problem) Footprints() []grouping.Trade { return p.built.Footprints }

// Quasi reports whether the samples are randomised quasi-random points.
func (p *Problem) Quasi() bool { return p.sampling().Quasi() }

func (p *Problem) sampling() coupling.Sampling {
	if p.built.Price == nil {
		return coupling.Sampling{}
	}
	return p.built.Price.Paths().Sampling
}

// Discontinuous reports whether a fine and a coarse path, however close, may be paid far apart.
func (p *Problem) Discontinuous() bool { return p.built.Discontinuous }

// Sharpens reports whether a difference or a smoothed condition across a jump makes the samples that count rarer and larger
// with each level.
func (p *Problem) Sharpens() bool { return p.built.NarrowsAcrossJump }

// Pieces returns the number of intervals between the dates that every grid holds.
func (p *Problem) Pieces() int { return p.built.Intervals }

// SweptLevel returns the first level of a sweep that prices at the points themselves. A run must reach it,
// since a peak can lie between any fewer knots.
func (p *Problem) SweptLevel() (level int) { return p.built.LeastFinest }

// Confidence returns that at which the job asks for value at risk, or 0.
func (p *Problem) Confidence() float64 { return p.built.Confidence }

func (p *Problem) sizeOf(k int) output.Size {
	if k >= len(p.built.ByOutput) {
		return output.LikePrice()
	}
	return p.built.ByOutput[k]
}

// ScaleOf is Scale for output k.
func (p *Problem) ScaleOf(k int) float64 {
	if p.sizeOf(k).Probability {
		return 1
	}
	return p.Scale * p.sizeOf(k).Ratio
}

// SharpeningOf returns the factor by which ScaleOf grows with each level, or 0 if it does not.
func (p *Problem) SharpeningOf(k int) float64 { return p.sizeOf(k).Sharpening }

// NotionalOf is Notional for output k.
func (p *Problem) NotionalOf(k int) float64 {
	return p.Notional * p.sizeOf(k).Ratio * p.sizeOf(k).Rounding
}

// Cost returns the time steps of all the paths in one sample, or the cells of all its grids.
func (p *Problem) Cost(g Grid) int {
	switch {
	case p.built.Simulation != nil:
		return p.built.Simulation.Cost(coupling.Grid(g))
	case g.Base:
		return g.Steps
	}
	return g.Steps + g.Steps/p.Refinement
}

// Timed returns the grid of a level's paths, where the level refines something else too or instead.
func (p *Problem) Timed(g Grid) Grid {
	if p.built.Simulation == nil {
		return g
	}
	return Grid(p.built.Simulation.PathGrid(coupling.Grid(g)))
}

// OtherIndex returns the index along a second or third axis that a grid's Others stand for.
func (p *Problem) OtherIndex(steps int) int { return output.OtherIndex(steps, p.BaseSteps) }

// EllipticLevel returns a grid as the problem's Elliptic sampler knows it.
func (p *Problem) EllipticLevel(g Grid) mlmc.Level {
	return plan.Flow{Medium: p.Elliptic}.Level(coupling.Grid(g))
}

// Trace records one sample of a level. For each output k it hands emit the level's term of the telescoping
// sum, and the payoff of the fine path.
func (p *Problem) Trace(b *program.Builder, g Grid, emit func(k program.Index, term, fine program.Real)) {
	p.built.Simulation.Trace(b, g.level(), emit)
}

// Record writes the scheme and its settings into the echoed job.
func (p *Problem) Record(r *job.Reader) {
	keys, c := r.Section("method"), p.Choices()
	keys.Record("scheme", c.Scheme)
	keys.Record("sampling", string(c.Sampling))
	keys.Record("construction", c.Construction)
	if c.Construction == "" {
		keys.Forget("construction")
	}
	keys.Record("base_steps", p.BaseSteps)
	p.plan.Record(keys, p.built.Levels)
	for _, c := range p.built.Curves {
		r.Section("outputs").Record(c.Name+".width", c.Width)
	}
}

// Randomisation returns what fills the blanks of a grid's program.
func (p *Problem) Randomisation(traced *program.Program, g Grid, seed uint64) []float64 {
	return p.sampling().Points.Randomisation(traced, seed, g.level().Stream, g.Replicate)
}

// Passes returns the count that goes with a Randomisation, for the points before end.
func Passes(end uint64) uint32 { return variate.Passes(end) }

// MaxPoints returns the most points that one randomisation has.
func MaxPoints(precision program.Precision) uint64 { return variate.MaxPoints(precision) }
