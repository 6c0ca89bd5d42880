package kernels

import (
	"slices"

	"gpumlmc/kernels/internal/output"
)

// mostNestedDates is the most for which inner paths follow the policy to the end. That gives the tighter upper
// bound, at a cost that grows as the square of the dates.
const mostNestedDates = 16

// lowerBound reports whether the job asks for a Bermudan's lower bound alone, which has no inner paths.
func (q request) lowerBound() bool { return q.bermudan != nil && q.bermudan.LowerOnly }

// newPolicy returns a Bermudan's, without its coefficients. Where the forward could be a control variate, a hedge
// is. It also takes the growth out of a call with heavy tails, but would add work and noise to any other's Greeks.
func (p *pricePlan) newPolicy() *output.Policy {
	latest, starts := !p.old.PlainPolicy, p.market.Initial()
	if !p.market.IsSystem() {
		starts = []float64{p.basket.Value(p.market.Spot)}
	}
	heavy := latest && p.controls && !p.forwardControl && !p.market.IsSystem() && p.market.KnowsForward()
	timeline, exercisable := p.paths.Timeline, []bool{}
	for _, count := range timeline.Count(p.bermudan.Exercises) {
		exercisable = append(exercisable, count > 0)
	}
	changes := timeline.Count(slices.Concat(p.modelDates(), p.timing().Switches, []float64{p.maturity}))
	steady := 1 + slices.IndexFunc(changes[1:], func(count float64) bool { return count > 0 })
	policy := &output.Policy{
		Option: *p.bermudan, Exercisable: exercisable, Steady: steady,
		Basis: output.Basis{
			Starts: starts, Spread: p.spread, Notional: p.basket.Notional(p.market.Spot),
			Bounded: latest && !p.market.IsSystem(),
		},
		Valued: latest && !p.lowerBound() && p.paths.Timeline.Intervals() > mostNestedDates,
		Hedged: heavy || (p.forwardControl && !p.greeks),
	}
	policy.Coefficients = make([]float64, policy.Size(p.paths))
	return policy
}

// waiting returns a policy that does not exercise on its first dates, where next to no path would. It is nil for nil.
func waiting(p *output.Policy) *output.Policy {
	if p == nil {
		return nil
	}
	q := *p
	q.Waits, q.Coefficients = true, append(slices.Clip(q.Coefficients), 0)
	return &q
}

// policySize returns the number of the coefficients that come first in a Bermudan's Fitted numbers.
func (p *pricePlan) policySize() int {
	if p.policy == nil {
		return 0
	}
	return len(p.policy.Coefficients)
}

// withPolicy returns the plan under the policy of a fit, if it has one.
func (p pricePlan) withPolicy(fit Fit) *pricePlan {
	if p.policy != nil {
		fitted := *p.policy
		fitted.Coefficients = fit.Fitted[:p.policySize()]
		p.policy = &fitted
	}
	return &p
}

// fitPolicy returns the Fitted numbers with the policy's. The hedge always helps the regression.
func (p *pricePlan) fitPolicy(fit Fit, run Pilot) ([]float64, error) {
	policy := *p.policy
	policy.Hedged = policy.Hedged || p.forwardControl
	coefficients, err := policy.Fit(p.barePaths(), fit.BaseSteps, run)
	copy(fit.Fitted, coefficients)
	return fit.Fitted, err
}

// boundsPlan is the plan of both of a Bermudan's bounds.
type boundsPlan struct{ nestedPlan }

func newBoundsPlan(price *pricePlan) boundsPlan {
	return boundsPlan{newNestedPlan(price, output.Bounds{Policy: *price.policy})}
}

func (b boundsPlan) build(fit Fit) *Problem {
	return b.problem(b, fit, output.Bounds{Policy: *b.withPolicy(fit).policy})
}
