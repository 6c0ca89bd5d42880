package payoff

import (
	"slices"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// evaluator traces a job's formulas on one path.
type evaluator struct {
	b      *builder
	market *market.Market
	tracer formula.Tracer
	floors map[string]float64 // of some prices, by name

	start Observation
	kept  map[string]func() num // the functionals and the states, by their text
}

// at returns the value of a formula at an observation.
func (v evaluator) at(f *formula.Node, now Observation) num {
	return v.tracer.Trace(f, now.Time, func(n *formula.Node) num {
		if kept := v.kept[n.String()]; kept != nil {
			return kept()
		}
		price := now.Underlying
		switch i := v.market.Coordinate(n.Name); {
		case i >= 0:
			price = now.Price(i)
		case n.Name == "at": // which is not kept, and so is of time 0
			return v.at(n.Args[0], v.start)
		}
		if floor := v.floors[n.Name]; floor > 0 {
			return price.Max(v.b.Param(floor))
		}
		return price
	})
}

// floors returns nil unless the formulas divide by something that a dividend may wipe out, and cannot tell a price of 0.
// They are then shown a trace of each price, so that its return is 0 from there on, and not 0/0.
func (e expression) floors() map[string]float64 {
	const trace = 1e-12
	isUnknown := func(n *formula.Node) bool { return !isFixed(n) && (n.Has(e.isPrice) || n.Has(e.isState)) }
	divides := func(n *formula.Node) bool { return n.Name == "/" && isUnknown(n.Args[1]) }
	if !e.wipesOut || !e.has(divides) || e.seesZero() {
		return nil
	}
	floors := map[string]float64{}
	for i, name := range e.market.Names {
		floors[name] = trace * e.market.Spot[i]
	}
	if slices.Min(e.basket.Weights) >= 0 {
		floors["s"] = trace * e.basket.Value(e.market.Spot)
	}
	return floors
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

// seesZero reports whether the formulas compare a price with 0, or average its logarithm. A state may hold one.
func (e expression) seesZero() bool {
	isZero := func(n *formula.Node) bool { return n.Constant() == 0 }
	isLog := func(n *formula.Node) bool { return n.Name == "log" }
	mayBePrice := func(n *formula.Node) bool { return n.IsOwn() && n.Name != "t" && !e.smoother().Nature(n).Smoothed }
	return e.has(func(n *formula.Node) bool {
		if n.Name == "average" {
			return isLog(n.Args[0])
		}
		return n.Compares() && slices.ContainsFunc(n.Args, isZero) && slices.ContainsFunc(n.Args, mayBePrice)
	})
}
