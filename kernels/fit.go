package kernels

import (
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/plan"
)

// Fit is what pilots may find out about a problem.
type Fit struct {
	BaseSteps int
	Scale     float64

	// Control holds, for each of the price's outputs, the multiple of the forward that is subtracted as a
	// control variate. It is nil if there is to be none, and otherwise starts at zero.
	Control []float64

	// Fitted is the rest as checkpoints hold it, in one list. Only the problem's own pilots know its parts.
	Fitted []float64
}

// Fit returns a copy of the problem's own.
func (p *Problem) Fit() Fit {
	return Fit{p.BaseSteps, p.Scale, slices.Clone(p.Control), slices.Clone(p.Fitted)}
}

// With returns the same job under another fit, whose lists it keeps. Each is as long as the problem's own, but
// for a Control that is nil.
func (p *Problem) With(fit Fit) *Problem {
	if p.plan == nil {
		q := *p
		q.BaseSteps, q.Scale, q.Control, q.Fitted = fit.BaseSteps, fit.Scale, fit.Control, fit.Fitted
		return &q
	}
	typed := p.fit.WithNumbers(fit.Fitted)
	typed.BaseSteps, typed.Scale, typed.Control = fit.BaseSteps, fit.Scale, fit.Control
	return build(p.job, p.plan, typed)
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

// fitted returns the problem after one of its plan's pilots, or as it is if the plan has no such pilot.
func (p *Problem) fitted(fitter plan.Fitter, run Pilot) (*Problem, error) {
	if fitter == nil {
		return p, nil
	}
	fit, err := fitter(p.fit, run)
	if err != nil {
		return nil, err
	}
	return build(p.job, p.plan, fit), nil
}

// WithWidths returns the problem with the widths of its Greeks' differences and smoothed conditions fitted. Like the
// next three, it returns a problem that has no such thing as it is.
func (p *Problem) WithWidths(run Pilot) (*Problem, error) { return p.fitted(p.built.FitWidths, run) }

// WithFullPace returns a tamed equation with a base so fine that its clock is hardly slowed.
func (p *Problem) WithFullPace(run Pilot) (*Problem, error) { return p.fitted(p.built.FitClock, run) }

// WithHedge returns a Heston basket with a hedge as a control variate, if that saves more than its work.
func (p *Problem) WithHedge(run Pilot) (*Problem, error) { return p.fitted(p.built.FitHedge, run) }

// WithPolicy returns a Bermudan with its exercise policy fitted.
func (p *Problem) WithPolicy(run Pilot) (*Problem, error) { return p.fitted(p.built.FitPolicy, run) }

// MeasureUnseen returns Unseen, for which a system first has the moves of its states measured.
func (p *Problem) MeasureUnseen(run Pilot) (float64, error) {
	if p.built.MeasureUnseen == nil {
		return p.Unseen, nil
	}
	return p.built.MeasureUnseen(p.fit, run)
}

// Tail is where a problem with a confidence looks for the quantile of its exposure V: within a Width of a Centre.
// The Density is V's at the quantile, or 0 until the centre is near that.
type Tail output.Tail

// The last outputs of such a problem.
const (
	TailBelow  = iota // P(V > centre − width)
	TailCentre        // P(V > centre)
	TailAbove         // P(V > centre + width)
	TailExcess        // E[max(V − centre, 0)]
	TailOutputs
)

// Tail returns that of a problem with a confidence.
func (p *Problem) Tail() Tail { return Tail(*p.fit.Tail) }

// WithTail returns such a problem at another one.
func (p *Problem) WithTail(tail Tail) *Problem {
	fit := p.fit
	fit.Tail = new(output.Tail(tail))
	return build(p.job, p.plan, fit)
}
