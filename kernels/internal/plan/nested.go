package plan

import (
	"cmp"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
)

// nestedPlan is what the plans with inner paths share.
type nestedPlan struct {
	*Price
	finest int // the steps of the finest level
}

// newNestedPlan finds the finest level whose samples are within the limits, inner paths and all.
func newNestedPlan(price *Price, nest output.Nest) nestedPlan {
	n := nestedPlan{price, price.baseSteps}
	s := n.nested(price.Unfitted(), nest)
	for g := (coupling.Grid{Steps: n.finest}); g.Steps <= min(maxSteps(n.Trade), output.MaxNestedSteps); {
		if s.Cost(g)*n.Market.Assets() > mostWork {
			break
		}
		n.finest = g.Steps
		g.Steps *= s.Refinement
		if s.MultiIndex {
			g.Others[0] = g.Steps
		}
	}
	return n
}

func (n nestedPlan) nested(fit Fit, nest output.Nest) output.Nested {
	multiIndex := n.request.multiIndex
	return output.Nested{
		Levels: n.outputLevels(fit, n.exact && !multiIndex),
		Paths:  n.paths, Payoff: n.Payoff(), Nest: nest, MultiIndex: multiIndex,
	}
}

func (n nestedPlan) levels() Levels {
	l := n.Price.levels()
	l.MaxSteps, l.Exact, l.Branches = n.finest, false, true
	if n.exact || n.request.multiIndex { // the bias of N inner paths falls as 1/N
		l.WeakOrder = min(l.WeakOrder, 1)
	}
	if n.request.multiIndex {
		l.Axes = 2
	}
	return l
}

func (n nestedPlan) build(fit Fit, nest output.Nest, sizes Sizes) Built {
	return Built{
		Simulation: n.nested(fit, nest), Levels: n.levels(), Sizes: sizes, Pilots: n.pilots(),
		Price: n.Price, Plain: n.plain(), Confidence: n.request.exposure.Confidence,
	}
}

// exposurePlan is the Plan of the payoff's value at a horizon.
type exposurePlan struct{ nestedPlan }

func newExposurePlan(price *Price) exposurePlan {
	return exposurePlan{newNestedPlan(price, price.request.exposure.Nest(output.Tail{}, nil))}
}

func (e exposurePlan) Unfitted() Fit {
	fit := e.Price.Unfitted()
	if e.request.exposure.Confidence > 0 {
		fit.Tail = &output.Tail{}
	}
	return fit
}

func (e exposurePlan) Build(fit Fit) Built {
	exposure, sizes := e.request.exposure, e.sizes(fit)
	sizes.ByOutput = exposure.Sizes()
	return e.build(fit, exposure.Nest(*cmp.Or(fit.Tail, &output.Tail{}), fit.Control), sizes)
}
