package payoff

import (
	"math"
	"slices"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// This file finds how wide a Greek's differences and smoothed conditions may be. One that is far wider than some feature of
// the contract misses it on all of the first levels, which then agree on a wrong answer.

// reachOf returns the width over which a level leaves a contract's value smooth. That is the move up to the time at which it
// is looked at, or else half of the way to it.
func reachOf(move, clearance float64) float64 { return max(move, clearance/2) }

// reachUntil returns the Reach of a contract that is settled at some time, whose level is not known.
func reachUntil(time, maturity float64) func(Prices) float64 {
	if time == 0 {
		return nil
	}
	return func(Prices) float64 { return math.Sqrt(time / maturity) }
}

// reachOfFirst returns the Reach of a contract that has a kink on each of some times. Among many close together none stands
// out, but the first does if it comes far sooner.
func (s schedule) reachOfFirst(maturity float64) func(Prices) float64 {
	const farSooner = 4
	if farSooner*s.first()*float64(len(s)) > maturity {
		return nil
	}
	return reachUntil(s.first(), maturity)
}

// widthShares returns, by date, the share of its half-width that a condition has on a schedule. The widths suit the usual gap
// between two dates, so a date that comes sooner after the one before has less. Today's is as good as sharp.
func (s *Statistics) widthShares(times schedule, m Monitoring) func(date index) num {
	const sharp = 1e-9
	if s.ConditionWidths == nil {
		return func(index) num { return s.b.Const(1) }
	}
	maturity := s.timeline.Maturity()
	usual := maturity / m.UsualIntervals(maturity, s.timeline, s.Thinned)
	shares, before := slices.Repeat([]float64{1}, len(s.timeline)), 0.0
	for date, count := range s.timeline.Count(times) {
		switch {
		case count == 0:
		case date == 0:
			shares[date] = sharp
		default:
			shares[date] = math.Sqrt(min((s.timeline[date]-before)/usual, 1))
			before = s.timeline[date]
		}
	}
	return s.b.Table(shares).At
}

// edge is a comparison or a kink in an expression.
type edge struct {
	*formula.Node

	// time is the earliest at which all that it looks at is known. That is 0 for what is followed from today.
	time float64

	// dated says that it looks at the prices on each of the observations.
	dated bool
}

// edges returns all but those that only count other conditions.
func (e expression) edges() (all []edge) {
	smoother := e.smoother()
	counts := func(side *formula.Node) bool { return smoother.Nature(side).Smoothed || !smoother.Nature(side).Random }
	looksAtPrices := func(side *formula.Node) bool { return !counts(side) }

	var find func(f *formula.Node, now float64, observed bool)
	find = func(f *formula.Node, now float64, observed bool) {
		f.Walk(func(n *formula.Node) bool {
			if market.PathFunctions[n.Name] > 0 {
				find(n.Args[0], e.firstTimeOf(n), false)
				return false
			}
			if slices.ContainsFunc(n.Sides(), looksAtPrices) {
				all = append(all, edge{n, e.knownFrom(n, now), observed && n.Has(e.isPrice)})
			}
			return true
		})
	}
	find(e.value, e.maturity, false)
	for _, f := range e.observed() {
		find(f, e.observations.first(), true)
	}
	return all
}

func (e expression) isPrice(n *formula.Node) bool {
	return n.Name == "s" || e.market.Coordinate(n.Name) >= 0
}

// firstTimeOf returns the first time after today at which a function of the path looks.
func (e expression) firstTimeOf(call *formula.Node) float64 {
	if call.Name == "at" {
		return e.times[call.String()]
	}
	return e.fixings.first()
}

// knownFrom returns the earliest time at which a formula may be settled, if it is evaluated at some time. An extreme or a
// state may keep the first value that it takes.
func (e expression) knownFrom(f *formula.Node, now float64) (time float64) {
	f.Walk(func(n *formula.Node) bool {
		switch {
		case e.isPrice(n):
			time = max(time, now)
		case n.Name == "average":
			time = max(time, e.fixings.last(e.maturity))
		case market.PathFunctions[n.Name] > 0:
			time = max(time, e.firstTimeOf(n))
		case e.isState(n):
			time = max(time, e.observations.first())
		}
		return !n.IsOwn()
	})
	return time
}

// moveOf returns how far the sides of an edge move against each other.
func (s sizing) moveOf(edge *formula.Node) (move float64) {
	for _, side := range edge.Sides() {
		move += s.at(side, s.maturity).Size()
	}
	return move
}

// reachOf returns that of an edge, if the prices take some time for their typical move.
func (s sizing) reachOf(e edge, time float64) float64 {
	if e.time == 0 { // which has its Clearances
		return math.Inf(1)
	}
	return reachOf(s.moveOf(e.Node)*math.Sqrt(e.time/time), s.clearancesAmong(e.Sides()).least())
}

// reach is the expression's Reach.
func (e expression) reach(prices Prices) float64 {
	s, _ := e.size(prices)
	least := math.Inf(1)
	for _, edge := range e.edges() {
		if reach := s.reachOf(edge, e.maturity) / s.moveOf(edge.Node); reach > 0 && reach < least {
			least = reach
		}
	}
	return least
}

// conditionWidths is the expression's ConditionWidths.
func (e expression) conditionWidths(prices Prices, gap float64) (widths []float64) {
	s, _ := e.size(prices)
	edges := e.edges()
	for _, n := range e.conditions.comparisons {
		width := s.moveOf(n)
		if !e.old.EvenWidths {
			width = s.narrowed(width, n, edges, gap)
		}
		if !(width > 0 && width < 1e100) {
			return nil
		}
		widths = append(widths, width)
	}
	return widths
}

// narrowed returns a comparison's half-width within the reach of each place where it stands, but for those that take their
// share by date.
//
// It also stops short of any bound of the gap between its sides. Many paths may rest there, as they do on a past low, and
// smoothing would take each for part of a crossing. If that leaves little of the width, it returns 0.
func (s sizing) narrowed(width float64, comparison *formula.Node, edges []edge, gap float64) float64 {
	const leastShare = 1. / 8 // under which differences of the sharp payoff have less noise
	for _, e := range edges {
		if !e.dated && e.Equals(comparison) {
			width = min(width, s.reachOf(e, gap))
		}
	}
	left, right := s.at(comparison.Args[0], s.maturity).Bounds, s.at(comparison.Args[1], s.maturity).Bounds
	room := math.Inf(1)
	for _, bound := range []float64{left.Low - right.High, left.High - right.Low} {
		room = min(room, math.Abs(bound))
	}
	if room < leastShare*width {
		return 0
	}
	return min(width, room)
}

// smoothed returns the script of a path whose conditions have some half-widths, if it has any. One that looks at the prices
// has a share of its own.
func (s script) smoothed(widths []float64, share num) script {
	if widths == nil {
		return s
	}
	s.tracer = s.tracer.Smoothed(s.conditions.Smoother, func(n *formula.Node) num {
		width := s.b.Param(widths[s.conditions.indexOf(n)])
		if n.Has(s.isPrice) && !s.old.EvenWidths {
			return width.Mul(share)
		}
		return width
	})
	return s
}
