package kernels

import (
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
)

// nestedPlan is what the plans with inner paths share.
type nestedPlan struct {
	*pricePlan
	finest int // the steps of the finest level
}

func (n nestedPlan) simulate(fit Fit, nest output.Nest) output.Nested {
	return output.Nested{
		Levels: n.levels(fit, n.exact && !n.multiIndex),
		Paths:  n.paths, Payoff: n.payoff(), Nest: nest, MultiIndex: n.multiIndex,
	}
}

// newNestedPlan finds the finest level whose samples are within the limits, inner paths and all.
func newNestedPlan(price *pricePlan, nest output.Nest) nestedPlan {
	n := nestedPlan{price, price.baseSteps}
	s := n.simulate(price.unfitted(), nest)
	for g := (coupling.Grid{Steps: n.finest}); g.Steps <= min(n.maxSteps(), output.MaxNestedSteps); {
		if s.Cost(g)*n.market.Assets() > mostWork {
			break
		}
		n.finest = g.Steps
		g.Steps *= s.Refinement
		if n.multiIndex {
			g.Others[0] = g.Steps
		}
	}
	return n
}

func (n nestedPlan) problem(plan plan, fit Fit, nest output.Nest) *Problem {
	p := n.pricePlan.problem(plan, fit, n.simulate(fit, nest))
	p.MaxSteps, p.Exact, p.plain, p.nested = n.finest, false, n.plain(fit), true
	if n.exact || n.multiIndex { // the bias of N inner paths falls as 1/N
		p.WeakOrder = min(p.WeakOrder, 1)
	}
	if n.multiIndex {
		p.Axes = 2
	}
	return p
}

// The last outputs of a problem with a confidence. A pilot is to move the centre to the quantile.
const (
	TailBelow  = iota // P(V > centre − width)
	TailCentre        // P(V > centre)
	TailAbove         // P(V > centre + width)
	TailExcess        // E[max(V − centre, 0)]
	TailOutputs
)

// The places in the Fitted numbers of such a problem.
const (
	FittedCentre = iota
	FittedWidth
	FittedDensity
)

// exposurePlan is the plan of the payoff's value at a horizon.
type exposurePlan struct{ nestedPlan }

func newExposurePlan(price *pricePlan) exposurePlan {
	return exposurePlan{newNestedPlan(price, price.exposure.Nest(output.Tail{}, nil))}
}

func (e exposurePlan) unfitted() Fit {
	fit := e.pricePlan.unfitted()
	if e.exposure.Confidence > 0 {
		fit.Fitted = make([]float64, FittedDensity+1)
	}
	return fit
}

func (e exposurePlan) build(fit Fit) *Problem {
	var tail output.Tail
	if e.exposure.Confidence > 0 {
		tail = output.Tail{Centre: fit.Fitted[FittedCentre], Width: fit.Fitted[FittedWidth]}
	}
	p := e.problem(e, fit, e.exposure.Nest(tail, fit.Control))
	p.sizes = e.exposure.Sizes()
	return p
}
