package kernels

import (
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
)

// Fit is what pilots may find out about a problem.
type Fit struct {
	BaseSteps int
	Scale     float64

	// Control holds, for each of the price's outputs, the multiple of the forward that is subtracted as a
	// control variate. It is nil if there is to be none, and otherwise starts at zero.
	Control []float64

	// Fitted holds whichever the problem has: a policy, a quantile's place, the Greeks' widths, or a hedge's multiples.
	Fitted []float64
}

// plan is a job under one scheme, in plain values. There is one type for each kind of output.
type plan interface {
	// unfitted returns the Fit before any pilot has run.
	unfitted() Fit

	build(fit Fit) *Problem
}

// Fit returns a copy of the problem's own.
func (p *Problem) Fit() Fit {
	return Fit{p.BaseSteps, p.Scale, slices.Clone(p.Control), slices.Clone(p.Fitted)}
}

// With returns the same job under another fit, whose lists it keeps. Each is as long as the problem's own, but
// for a Control that is nil.
func (p *Problem) With(fit Fit) *Problem {
	if p.plan == nil { // it was not made by Read, and is nothing but its fields
		q := *p
		q.BaseSteps, q.Scale, q.Control, q.Fitted = fit.BaseSteps, fit.Scale, fit.Control, fit.Fitted
		return &q
	}
	return p.plan.build(fit)
}

// Tuning returns the Control and then the Fitted numbers, as checkpoints and workers are given them.
func (p *Problem) Tuning() []float64 { return slices.Concat(p.Control, p.Fitted) }

// WithTuning returns the problem under the Tuning of the same job, and reports whether that fits.
func (p *Problem) WithTuning(numbers []float64) (_ *Problem, fits bool) {
	fit := p.Fit()
	controls := copy(fit.Control, numbers)
	copy(fit.Fitted, numbers[controls:])
	return p.With(fit), len(numbers) == len(fit.Control)+len(fit.Fitted)
}

// Pilot adds up some samples of a program on the CPU, or returns each one's sums if they are to be kept apart.
type Pilot func(sample *program.Program, count uint64) (sums []float64, err error)

// WithWidths returns the problem with the widths of its Greeks' differences and ramps fitted. A problem without any
// is returned as it is.
func (p *Problem) WithWidths(run Pilot) (*Problem, error) {
	plan, ok := p.plan.(greeksPlan)
	if !ok || !plan.hasWidths() {
		return p, nil
	}
	return p.refitted(plan.fitWidths(p.Fit(), run))
}

// WithFullPace returns a tamed equation with a base on which nine tenths of the time pass. On coarser grids its
// clock is slow everywhere, and they may agree on a wrong answer. Any other problem is returned as it is.
func (p *Problem) WithFullPace(run Pilot) (*Problem, error) {
	const samples, enough = 256, 0.9
	if !p.Unsteady || !p.price.scheme().SlowsClock {
		return p, nil
	}
	fit := p.Fit()
	for ; fit.BaseSteps <= p.MaxSteps/64; fit.BaseSteps *= 2 {
		b := program.NewBuilder(program.Double)
		p.price.barePaths().TraceClockRate(b, coupling.Grid{Steps: fit.BaseSteps, Base: true})
		sample, err := b.Build()
		if err != nil {
			return nil, err
		}
		passed, err := run(sample, samples)
		if err != nil {
			return nil, err
		}
		if !(passed[0] < enough*samples) {
			break
		}
	}
	return p.With(fit), nil
}

// WithHedge returns the problem with a hedge as a control variate, if it is a Heston basket on which one
// saves more than its work. A problem that can have none is returned as it is.
func (p *Problem) WithHedge(run Pilot) (*Problem, error) {
	plan, ok := p.plan.(*pricePlan)
	if !ok || plan.hedge == nil {
		return p, nil
	}
	return p.refitted(plan.fitHedge(p.Fit(), run))
}

// WithPolicy returns a Bermudan with its exercise policy fitted. Any other problem is returned as it is.
func (p *Problem) WithPolicy(run Pilot) (*Problem, error) {
	if p.price == nil || p.price.policy == nil {
		return p, nil
	}
	return p.refitted(p.price.fitPolicy(p.Fit(), run))
}

func (p *Problem) refitted(fitted []float64, err error) (*Problem, error) {
	if err != nil {
		return nil, err
	}
	fit := p.Fit()
	fit.Fitted = fitted
	return p.With(fit), nil
}
