package payoff

import (
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// evaluator traces a job's formulas on one path.
type evaluator struct {
	b      *builder
	market *market.Market
	tracer formula.Tracer

	start Observation
	kept  map[string]func() num // the functionals and the states, by their text
}

// at returns the value of a formula at an observation.
func (v evaluator) at(f *formula.Node, now Observation) num {
	return v.tracer.Trace(f, now.Time, func(n *formula.Node) num {
		if kept := v.kept[n.String()]; kept != nil {
			return kept()
		}
		switch i := v.market.Coordinate(n.Name); {
		case i >= 0:
			return now.Price(i)
		case n.Name == "at": // which is not kept, and so is of time 0
			return v.at(n.Args[0], v.start)
		}
		return now.Underlying
	})
}

// quantity differentiates a formula by the underlying, and by each asset or state that it names.
func (v evaluator) quantity(f *formula.Node) Quantity {
	return func(now Observation) (num, func(index) num) {
		b, n := v.b, len(v.market.Names)
		value := v.at(f, now)
		byUnderlying, byName := b.Const(0), b.Array(n)
		b.Each(n, func(i index) { byName.Set(i, b.Const(0)) })
		f.Walk(func(node *formula.Node) bool {
			switch i := v.market.Coordinate(node.Name); {
			case i >= 0 && v.market.IsSystem():
				byName.Set(b.Index(i), value.Derivative(now.Price(i)))
			case i >= 0:
				byName.Set(b.Index(i), value.Derivative(now.Price(i)).Mul(now.Price(i)))
			case node.Name == "s":
				byUnderlying = value.Derivative(now.Underlying)
			}
			return true
		})

		// Where a formula has no finite slope, as √x at 0, the step is taken as a straight line.
		return value, func(i index) num {
			slope := byUnderlying.Mul(now.Share(i)).Add(byName.At(i))
			return slope.Square().Less(b.Const(1e30)).Select(slope, b.Const(0))
		}
	}
}
