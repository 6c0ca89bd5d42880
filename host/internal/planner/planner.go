// Package planner makes the choices that a job leaves open. It has one cost, a list of alternatives, and one rule for
// trying them. It draws no samples itself, and knows a job only by its forecasts.
//
// Each scheme is taken with its best sampling and precision, and the cheapest wins. The twin and the inner paths are
// judged last. Those and the precision are made as the job names them only after that, so naming what the planner would pick
// changes nothing else.
package planner

import (
	"math"
	"slices"

	"gpumlmc/internal/choice"
)

// Cost is that of a run, in the additions of program.Work. It is counted and never timed, so that every machine makes
// the same choices.
type Cost struct {
	SetUp    float64 // of its kernels and its randomisations
	Sampling float64 // samples × work, which is +Inf if the tolerance is out of reach

	// Jumps says that the run has corrections, and that their payoff jumps.
	Jumps bool
}

// Total returns the sum of the two.
func (c Cost) Total() float64 { return c.SetUp + c.Sampling }

// odds is how many times a trial's cost the greatest plausible saving must be. Most trials save nothing, and few save
// that much. A job has up to eight of them, so even if they all fail, its cost at most doubles.
const odds = 8

// Repays is the one rule: something is tried only if what it may save is well over what the trial costs.
func Repays(saving, trial float64) bool { return saving > odds*trial }

// Forecaster says what a job would cost under some choices.
type Forecaster interface {
	// Allows reports whether the job can be run under an alternative to one of its schemes.
	Allows(choice.Set) bool

	// Guess draws no samples, and errs on the high side.
	Guess(choice.Set) (Cost, error)

	// Forecast runs a pilot. That may be cut short once it is clear that the cost is above some other.
	Forecast(c choice.Set, toBeat float64) (Cost, error)

	// Trial returns about what the Forecast of some choices costs, going by others that have been guessed or forecast.
	Trial(c, known choice.Set) float64
}

// Job is what the planner knows of one.
type Job struct {
	// Schemes are the usual choices under each that is open, the likeliest to be best first. They are in double
	// precision, and have the job's own sampling or else random numbers.
	Schemes []choice.Set

	// Named holds the job's own choices, but for those that are Open.
	Named choice.Set
	Open  choice.Open

	// SchemesOnly leaves every other open choice as it usually is.
	SchemesOnly bool
}

// alternative is a change to some choices that may make a run cheaper.
type alternative struct {
	isOpen func(choice.Open) bool
	change func(choice.Set) choice.Set

	// saving is the greatest share of the sampling that it can plausibly save, at its best precision.
	saving float64

	// oftenWins counts its saving double against a trial. The factor is a judgement: it gets Sobol points tried on a Heston
	// basket whose forecast is too low, where doubling every saving slowed the small benchmark problems.
	oftenWins bool

	// onJumps, if set, takes the place of both where the corrections' payoff jumps.
	onJumps float64
}

// anotherScheme may have no bias to test, and can then be ten times cheaper than one that has.
var anotherScheme = alternative{saving: 0.9}

// The alternatives, by the plans that they are tried on.
var (
	// Every forecast comes with these, since they take no pilot. They are weighed even if the job names its own.
	ofEachForecast = []alternative{{
		isOpen: func(choice.Open) bool { return true },
		change: func(c choice.Set) choice.Set { c.Precision = choice.Mixed; return c },
		saving: 0.5, // a vector holds twice the numbers
	}}
	ofEachScheme = []alternative{{
		isOpen: func(o choice.Open) bool { return o.Sampling },
		change: func(c choice.Set) choice.Set { c.Sampling, c.Precision = choice.Sobol, choice.Double; return c },
		saving: 0.99, // on a smooth payoff of few dimensions, the error falls as 1/N

		oftenWins: true,
		onJumps:   0.5, // they then help only the base
	}}
	ofTheBest = []alternative{{
		isOpen: func(o choice.Open) bool { return o.Twin },
		change: func(c choice.Set) choice.Set { c.Twin = false; return c },
		saving: 0.4, // the twin takes two of a correction's five steps
	}, {
		isOpen: func(o choice.Open) bool { return o.InnerPaths },
		change: func(c choice.Set) choice.Set { c.InnerPaths *= 4; return c },
		saving: 0.4, // of corrections whose noise is all theirs, for under twice the work
	}, {
		isOpen: func(o choice.Open) bool { return o.InnerPaths },
		change: func(c choice.Set) choice.Set { c.InnerPaths /= 4; return c },
		saving: 0.25, // they are a third of the work
	}}
)

// Plan is some choices with what they are expected to cost.
type Plan struct {
	Choices  choice.Set
	Cost     Cost
	Measured bool // the cost is a Forecast, and not a Guess
}

// planning is a Job as it is being planned. After an error it tries nothing more.
type planning struct {
	Job
	forecaster Forecaster
	considered []Consideration
	err        error
}

// Choose returns the cheapest choices that it finds, with all that it has considered.
func Choose(job Job, f Forecaster) (Explanation, error) {
	p, none := &planning{Job: job, forecaster: f}, math.Inf(1)
	best := p.improved(p.first(), ofEachScheme, none)
	for _, scheme := range job.Schemes[1:] {
		toBeat := best.Cost.Total()
		rival, tried := p.try(scheme, best, anotherScheme, toBeat)
		if !tried {
			continue
		}
		if rival = p.improved(rival, ofEachScheme, toBeat); rival.Cost.Total() < toBeat {
			best = rival
		}
	}
	best = p.improved(best, ofTheBest, none)
	return Explanation{Chosen: job.Open.Fill(job.Named, best.Choices), Considered: p.considered}, p.err
}

// first returns the plan under the first scheme. Its own pilot is a trial like any other.
func (p *planning) first() Plan {
	c := p.Schemes[0]
	others := p.applicable(slices.Concat(ofEachScheme, ofTheBest), c)
	isOpen := len(p.Schemes) > 1 || len(others) > 0 || (p.Open.Precision && !p.SchemesOnly)
	if !isOpen {
		c = p.Open.Fill(p.Named, c)
	}
	plan := Plan{Choices: c}
	plan.Cost, p.err = p.forecaster.Guess(c)
	if p.err == nil && isOpen && Repays(plan.Cost.Sampling, p.forecaster.Trial(c, c)) {
		plan.Cost, p.err = p.forecaster.Forecast(c, math.Inf(1))
		plan.Measured = true
	}
	p.considered = append(p.considered, Consideration{Plan: plan, Verdict: First})
	if !plan.Measured {
		return plan
	}
	return p.improved(plan, ofEachForecast, math.Inf(1))
}

// applicable returns those of some alternatives that are open, and that would change some choices.
func (p *planning) applicable(alternatives []alternative, c choice.Set) (open []alternative) {
	for _, a := range alternatives {
		if !p.SchemesOnly && a.isOpen(p.Open) && a.change(c) != c {
			open = append(open, a)
		}
	}
	return open
}

// improved returns a plan under each of some alternatives that makes it cheaper. One that is dearer than some other
// cost is of no use.
func (p *planning) improved(plan Plan, alternatives []alternative, toBeat float64) Plan {
	for _, a := range p.applicable(alternatives, plan.Choices) {
		changed := a.change(plan.Choices)
		if slices.ContainsFunc(p.considered, func(c Consideration) bool { return c.Choices == changed }) {
			continue
		}
		varied, tried := p.try(changed, plan, a, min(toBeat, plan.Cost.Total()))
		if tried && varied.Cost.Total() < plan.Cost.Total() {
			plan = varied
		}
	}
	return plan
}

// try forecasts some choices at their best precision, if the rule allows that. At best they save a share of a known
// plan's sampling.
func (p *planning) try(c choice.Set, known Plan, a alternative, toBeat float64) (_ Plan, tried bool) {
	if p.err != nil {
		return Plan{}, false
	}
	if known.Cost.Jumps && a.onJumps > 0 {
		a.saving, a.oftenWins = a.onJumps, false
	}
	step := Consideration{Plan: Plan{Choices: c}, Trial: p.forecaster.Trial(c, known.Choices)}
	step.Saving = toBeat - known.Cost.SetUp - (1-a.saving)*known.Cost.Sampling
	if math.IsInf(known.Cost.Sampling, 1) { // which tells nothing of other choices
		step.Saving = toBeat
	}

	stake := step.Saving
	if a.oftenWins {
		stake *= 2
	}
	switch {
	case !known.Measured || !Repays(stake, step.Trial):
		step.Verdict = NotWorthTrying
	case c.Scheme == known.Choices.Scheme && !p.forecaster.Allows(c):
		step.Verdict = NotAllowed
	default:
		step.Cost, p.err = p.forecaster.Forecast(c, toBeat)
		step.Measured, step.Verdict = true, Dearer
		if step.Cost.Total() < toBeat {
			step.Verdict = Cheaper
		}
	}
	p.considered = append(p.considered, step)
	if !step.Measured {
		return Plan{}, false
	}
	return p.improved(step.Plan, ofEachForecast, toBeat), true
}
