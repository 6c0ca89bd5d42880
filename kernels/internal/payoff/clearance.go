package payoff

import (
	"math"
	"slices"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// Clearances are how far today's prices lie from each level that a contract already looks for today, with a sign
// for the side. No noise comes between the two, so the contract's value has a kink or a jump there.
type Clearances []float64

// Crossed reports whether the same contract from another start is on the other side of some level.
func (c Clearances) Crossed(other Clearances) bool {
	for i := range min(len(c), len(other)) {
		if c[i]*other[i] < 0 {
			return true
		}
	}
	return false
}

// clearancesOf returns those of the underlying from some levels.
func (t Terms) clearancesOf(levels ...float64) (c Clearances) {
	if t.Failed() {
		return nil
	}
	for _, level := range levels {
		c = append(c, t.Basket.Value(t.Market.Spot)-level)
	}
	return c
}

// clearances returns those of the conditions and kinks in some formulas that look at today's prices.
func (e expression) clearances(formulas []*formula.Node) (c Clearances) {
	var edges [][]*formula.Node
	for _, f := range formulas {
		edges = append(edges, f.Edges(e.seesToday)...)
	}
	for _, f := range e.takenToday() {
		edges = append(edges, f.Edges(func(*formula.Node) bool { return true })...)
	}
	for _, sides := range edges {
		c = append(c, e.clearancesAmong(sides)...)
	}
	return c
}

// clearancesAmong returns that of each side of an edge from each before it.
func (e expression) clearancesAmong(sides []*formula.Node) (c Clearances) {
	var earlier []float64
	for _, side := range sides {
		value := e.valueToday(side)
		for _, other := range earlier {
			c = append(c, value-other)
		}
		earlier = append(earlier, value)
	}
	return c
}

// least returns the smallest in size.
func (c Clearances) least() float64 {
	least := math.Inf(1)
	for _, clearance := range c {
		least = min(least, math.Abs(clearance))
	}
	return least
}

// seesToday reports whether a function of the path, or a state, may have just the value that it has today.
func (e expression) seesToday(n *formula.Node) bool {
	isExtreme := n.Name == "minimum" || n.Name == "maximum"
	startsFromPrices := func(s runningState) bool { return s.name == n.Name && math.IsNaN(s.start.Constant()) }
	return (isExtreme && e.fixings.has(0)) || isAtStart(n) || slices.ContainsFunc(e.states, startsFromPrices)
}

func isAtStart(n *formula.Node) bool { return n.Name == "at" && n.Args[1].Constant() == 0 }

// takenToday returns the formulas that are evaluated on today's prices alone.
func (e expression) takenToday() (formulas []*formula.Node) {
	for _, state := range e.states {
		formulas = append(formulas, state.start)
	}
	if len(e.observations) > 0 && e.observations.has(0) {
		formulas = append(formulas, e.observed()...)
	}
	e.value.Walk(func(n *formula.Node) bool {
		if isAtStart(n) {
			formulas = append(formulas, n.Args[0])
		}
		return true
	})
	return formulas
}

// observed returns the formulas that are evaluated on each of the observations.
func (e expression) observed() (formulas []*formula.Node) {
	if e.cashflow != nil {
		formulas = append(formulas, e.cashflow)
	}
	for _, state := range e.states {
		formulas = append(formulas, state.update)
	}
	return formulas
}

// valueToday returns that of a formula on a path that never moves. A parameter with a list has its next value.
func (e expression) valueToday(f *formula.Node) float64 {
	known := map[string]float64{}
	if e.call != nil {
		known[CallVariable] = 0
	}
	for _, state := range e.states {
		known[state.name] = e.valueAt(state.start, 0, e.market.Today(), nil)
	}
	for name, values := range e.byDate {
		known[name] = values[0]
	}
	return e.valueAt(f, 0, e.market.Today(), known)
}

// valueAt returns that of a formula at a time, given the prices then and the values of its other names.
func (e expression) valueAt(f *formula.Node, time float64, prices []float64, known map[string]float64) float64 {
	return f.EvaluateWith(time, func(n *formula.Node) float64 {
		if value, isKnown := known[n.Name]; isKnown {
			return value
		}
		switch i := e.market.Coordinate(n.Name); {
		case market.PathFunctions[n.Name] > 0:
			return e.valueAt(n.Args[0], 0, e.market.Today(), nil)
		case i >= 0:
			return prices[i]
		}
		return e.basket.Value(prices)
	})
}
