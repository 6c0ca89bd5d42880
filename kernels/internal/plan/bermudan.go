package plan

import (
	"slices"

	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/regression"
)

// mostNestedDates is the most for which inner paths follow the policy to the end. That gives the tighter upper
// bound, at a cost that grows as the square of the dates.
const mostNestedDates = 16

// newPolicy returns a Bermudan's, with coefficients of 0. Where the forward could be a control variate, a hedge
// is. It also takes the growth out of a call with heavy tails, but would add work and noise to any other's Greeks.
func (p *Price) newPolicy() *output.Policy {
	option, timeline, m := *p.request.bermudan, p.paths.Timeline, p.Market
	starts := m.Initial()
	if !m.IsSystem() {
		starts = []float64{p.Basket.Value(m.Spot)}
	}
	var exercisable []bool
	for _, count := range timeline.Count(option.Exercises) {
		exercisable = append(exercisable, count > 0)
	}
	changes := timeline.Count(slices.Concat(p.ModelDates(false), p.Timing().Switches, []float64{p.Maturity}))
	steady := 1 + slices.IndexFunc(changes[1:], func(count float64) bool { return count > 0 })

	bounded := !p.Old.PlainPolicy && !m.IsSystem()
	heavy := bounded && p.choices.Controls && !p.forward && m.KnowsForward()
	policy := &output.Policy{
		Option: option, Exercisable: exercisable, Steady: steady,
		Basis:  output.Basis{Starts: starts, Spread: p.Spread, Notional: p.Basket.Notional(m.Spot), Bounded: bounded},
		Valued: !p.Old.PlainPolicy && !option.LowerOnly && timeline.Intervals() > mostNestedDates,
		Hedged: heavy || (p.forward && p.request.asked != feature.Greeks),
	}
	policy.Coefficients = make([]float64, policy.Size(p.paths))
	return policy
}

// waiting returns the price under a policy that does not exercise on its first dates, where next to no path would.
func (p Price) waiting() *Price {
	if p.policy != nil {
		policy := *p.policy
		policy.FirstDate = new(0.0)
		p.policy = &policy
	}
	return &p
}

func (p *Price) policyUnder(fit Fit) output.Policy {
	policy := *p.policy
	policy.PolicyFit = fit.Policy
	return policy
}

// fitPolicy uses the hedge wherever there could be one, since that always helps the regression.
func (p *Price) fitPolicy(fit Fit, run regression.Pilot) (_ Fit, err error) {
	policy := *p.policy
	policy.Hedged = policy.Hedged || p.forward
	fit.Policy, err = policy.Fit(p.barePaths(), fit.BaseSteps, run)
	return fit, err
}

// lowerBoundPlan is the Plan of a Bermudan's lower bound alone.
type lowerBoundPlan struct{ *Price }

func (l lowerBoundPlan) Build(fit Fit) Built {
	return Built{
		Simulation: l.simulate(fit), Levels: l.levels(), Sizes: l.sizes(fit), Pilots: l.pilots(),
		Price: l.Price, Plain: l.plain(),
	}
}

// boundsPlan is the Plan of both of a Bermudan's bounds.
type boundsPlan struct{ nestedPlan }

func newBoundsPlan(price *Price) boundsPlan {
	return boundsPlan{newNestedPlan(price, output.Bounds{Policy: *price.policy})}
}

func (b boundsPlan) Build(fit Fit) Built {
	return b.build(fit, output.Bounds{Policy: b.policyUnder(fit)}, b.sizes(fit))
}
