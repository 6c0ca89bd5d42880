package formula

import (
	"cmp"
	"math"
	"slices"
)

// This file finds, by bisection with interval arithmetic, what a grid must hold if its steps are not to pass
// over something that a formula does with the time. No level would see that, and so neither would the bias test.

// Timing is those times, in order.
type Timing struct {
	// Switches are where a condition on the time alone changes. Bends surround where a function of it moves fast.
	Switches, Bends []float64

	// Unresolved says that there are too many, and then both lists are empty.
	Unresolved bool
}

// Dates returns the switches and then the bends.
func (t Timing) Dates() []float64 { return slices.Concat(t.Switches, t.Bends) }

// Limits on the search.
const (
	mostDates       = 4096
	mostEvaluations = 1 << 19 // a switch takes about 70

	// The shortest spans, as shares of the maturity. Switches that are closer are one date to a timeline, and
	// a shorter bend is as good as a jump.
	shortestSwitch = 0x1p-34
	shortestBend   = 0x1p-24
)

// search is one for the Timing up to a maturity.
type search struct {
	maturity    float64
	evaluations int
}

// TimingOf returns that of some formulas, up to a maturity.
func TimingOf(maturity float64, formulas ...*Node) Timing {
	if maturity == 0 {
		return Timing{}
	}
	s := search{maturity: maturity}
	var t Timing
	for _, n := range distinct(formulas, func(n *Node) bool { return n.isSwitch }) {
		t.Switches = append(t.Switches, s.switches(n)...)
	}
	t.Switches = inOrder(t.Switches)
	for _, n := range distinct(formulas, (*Node).canBend) {
		t.Bends = append(t.Bends, s.bends(n, t.Switches)...)
	}
	t.Bends = graded(inOrder(t.Bends))
	if s.exhausted() || len(t.Switches)+len(t.Bends) > mostDates+1 {
		return Timing{Unresolved: true}
	}
	return t
}

// distinct returns the parts of some formulas that pass a test, each once.
func distinct(formulas []*Node, test func(*Node) bool) (parts []*Node) {
	for _, f := range formulas {
		f.Walk(func(n *Node) bool {
			if test(n) && !slices.ContainsFunc(parts, n.Equals) {
				parts = append(parts, n)
			}
			return true
		})
	}
	return parts
}

// PlainTimingOf returns just the constants that t itself is compared with.
func PlainTimingOf(formulas ...*Node) (t Timing) {
	for _, n := range distinct(formulas, func(n *Node) bool { return !math.IsNaN(n.plainSwitchTime()) }) {
		t.Switches = append(t.Switches, n.plainSwitchTime())
	}
	t.Switches = inOrder(t.Switches)
	return t
}

// Thresholds returns the times at which a formula's switches change and hold, as t >= 0.5 does at 0.5.
// It hands each to visit, with a function that tells whether the switch holds at another time.
func (n *Node) Thresholds(maturity float64, visit func(time float64, holds func(time float64) bool)) {
	s := search{maturity: maturity}
	inclusive := func(part *Node) bool { return part.isSwitch && operations[part.Name].compares.equal == 1 }
	for _, part := range distinct([]*Node{n}, inclusive) {
		for _, time := range s.switches(part) {
			visit(time, func(t float64) bool { return part.Evaluate(map[string]float64{"t": t}) == 1 })
		}
	}
}

func inOrder(times []float64) []float64 { return slices.Compact(slices.Sorted(slices.Values(times))) }

func (s *search) exhausted() bool { return s.evaluations > mostEvaluations }

// over returns the bounds of a function of the time alone, over a span.
func (s *search) over(n *Node, span Interval) Interval {
	s.evaluations++
	return n.tightBounds(func(*Node) Interval { return span })
}

// split halves a span until each piece is settled or as short as some share of the maturity, and hands over
// the pieces in order.
func (s *search) split(span Interval, shortest float64, settled func(Interval) bool, piece func(Interval, bool)) {
	done := settled(span)
	if done || span.width() <= shortest*s.maturity || s.exhausted() {
		piece(span, done)
		return
	}
	s.split(Interval{span.Low, span.middle()}, shortest, settled, piece)
	s.split(Interval{span.middle(), span.High}, shortest, settled, piece)
}

// switches returns one time for each run of the shortest pieces on which a comparison may change.
func (s *search) switches(n *Node) []float64 {
	var runs []Interval
	decided := func(span Interval) bool { return s.over(n, span).IsPoint() }
	s.split(Interval{0, s.maturity}, shortestSwitch, decided, func(span Interval, decided bool) {
		switch last := len(runs) - 1; {
		case decided:
		case last >= 0 && runs[last].High == span.Low:
			runs[last].High = span.High
		default:
			runs = append(runs, span)
		}
	})
	gap := &Node{Name: "-", Args: n.Args}
	return each(runs, func(run Interval) float64 { return s.root(gap, run) })
}

// root returns the time in a short span at which a function changes its sign, to the last bit.
func (s *search) root(f *Node, span Interval) float64 {
	sign := func(t float64) int { return cmp.Compare(s.over(f, Point(t)).Low, 0) }
	first := sign(span.Low)
	for middle := span.middle(); middle > span.Low && middle < span.High; middle = span.middle() {
		if sign(middle) == first {
			span.Low = middle
		} else {
			span.High = middle
		}
	}
	if first == 0 {
		return span.Low
	}
	return span.High
}

// canBend reports whether a node is a function of the time alone that can move faster than its arguments do.
// Each is searched by itself, so that a spike is found however small a part of the formula it is.
func (n *Node) canBend() bool {
	plain := n.isCondition() || slices.Contains([]string{"?", "+", "-", "*", "abs"}, n.Name)
	return n.isOperation() && !plain && n.ofTimeAlone()
}

// bends cuts the coarsest grid until a function covers at most half of its range on each piece. It returns
// the ends of all the pieces, or none if no cut was needed.
func (s *search) bends(n *Node, switches []float64) (ends []float64) {
	// The first pass finds the range, from the values that it meets. A peak that has not been met shows in
	// the bounds, which then look wide beside the range so far.
	met := Interval{math.Inf(1), math.Inf(-1)}
	gentle := func(span Interval) bool {
		for _, t := range []float64{span.Low, span.High} {
			if value := s.over(n, Point(t)); value.IsPoint() && !math.IsInf(value.Low, 0) {
				met = Interval{min(met.Low, value.Low), max(met.High, value.High)}
			}
		}
		return s.swing(n, span, switches) <= met.width()/2
	}
	before := s.evaluations
	s.splitGrid(gentle)

	// The bounds of a function such as exp(t − t) never close, and there is nothing to find.
	if !(met.width() > 1e-9*math.Abs(met.High)) {
		s.evaluations = before
		return nil
	}
	if ends = s.splitGrid(gentle); len(ends) == StepsForTime+1 {
		return nil
	}
	return ends
}

// swing returns the most that a function may move over a span, apart from its jumps at some switches.
func (s *search) swing(n *Node, span Interval, switches []float64) (most float64) {
	margin := 4 * shortestSwitch * s.maturity
	first, _ := slices.BinarySearch(switches, span.Low)
	last, _ := slices.BinarySearch(switches, span.High)
	from := span.Low
	for _, to := range slices.Concat(switches[first:last], []float64{span.High}) {
		if to-from > 2*margin {
			most = max(most, s.over(n, Interval{from + margin, to - margin}).width())
		}
		from = to
	}
	return most
}

// splitGrid splits each step of the coarsest grid, and returns the ends of the pieces.
func (s *search) splitGrid(settled func(Interval) bool) []float64 {
	ends := []float64{0}
	for step := 0.0; step < StepsForTime; step++ {
		span := Interval{s.maturity * step / StepsForTime, s.maturity * (step + 1) / StepsForTime}
		s.split(span, shortestBend, settled, func(piece Interval, _ bool) { ends = append(ends, piece.High) })
	}
	return ends
}

// graded halves pieces until none is over twice as long as a neighbour. The foot of a spike may otherwise lie
// at the very end of a long one.
func graded(ends []float64) []float64 {
	for i := 0; i+2 < len(ends) && len(ends) <= 2*mostDates; {
		const most = 3 // between twice and four times, which are the ratios that halving leaves
		first, second := ends[i+1]-ends[i], ends[i+2]-ends[i+1]
		switch {
		case first > most*second:
			ends = slices.Insert(ends, i+1, (ends[i]+ends[i+1])/2)
			i = max(i-1, 0)
		case second > most*first:
			ends = slices.Insert(ends, i+2, (ends[i+1]+ends[i+2])/2)
		default:
			i++
		}
	}
	return ends
}
