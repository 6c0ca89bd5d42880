package formula

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
)

// StepsForTime is the fewest steps of a grid for a formula that depends on the time t. On fewer, the first
// levels can all step over what the formula does, and agree with each other on a wrong answer.
const StepsForTime = 16

// Time is when a formula is evaluated.
type Time struct {
	Now num

	// Within, if set, is a time inside the step that starts or ends now. Conditions on the time alone are
	// read there, so that a step beside the edge of a window is wholly inside it or wholly outside.
	Within *num
}

// UsesTime reports whether a formula depends on the time t.
func (n *Node) UsesTime() bool { return n.Has(func(part *Node) bool { return part.Name == "t" }) }

// ofTimeAlone reports whether it depends on that and on nothing else.
func (n *Node) ofTimeAlone() bool {
	return n.UsesTime() && !n.Has(func(part *Node) bool { return part.IsOwn() && part.Name != "t" })
}

// Switches reports whether a formula has a condition on the time alone.
func (n *Node) Switches() bool { return n.Has(func(part *Node) bool { return part.isSwitch }) }

// markSwitches marks a node that is a switch. A number that depends on the time alone and stands as a
// condition becomes one too, by being compared with 0.
func (n *Node) markSwitches() {
	n.isSwitch = n.Compares() && n.ofTimeAlone()
	for i, arg := range n.Args {
		standsAsCondition := n.isLogical() || (n.Name == "?" && i == 0)
		if standsAsCondition && !arg.isCondition() && arg.ofTimeAlone() {
			n.Args[i] = &Node{Name: "!=", Args: []*Node{arg, {}}, isSwitch: true, source: n.source, position: arg.position}
		}
	}
}

// traceSwitch counts two sides that differ only by rounding as equal, so that 365*t >= 181 holds on day 181.
func (t Tracer) traceSwitch(n *Node, at Time) num {
	compare := operations[n.Name].apply
	if at.Within != nil {
		return compare(t.b, t.traceEach(n.Args, Time{Now: *at.Within}, nil))
	}

	rounding := 1e-12 // far above that of a year fraction, and far under a second
	if t.b.Precision() == program.Single {
		rounding = 0x1p-21
	}
	size := t.b.Const(0)
	for _, term := range t.traceEach(slices.Concat(n.Args[0].terms(), n.Args[1].terms()), at, nil) {
		size = size.Max(term.Abs())
	}
	sides := t.traceEach(n.Args, at, nil)
	tied := sides[0].Sub(sides[1]).Abs().Less(size.Times(rounding))
	return compare(t.b, []num{tied.Select(sides[1], sides[0]), sides[1]})
}

// terms returns the parts that a formula is the sum or the difference of.
func (n *Node) terms() []*Node {
	if n.Name != "+" && n.Name != "-" {
		return []*Node{n}
	}
	return slices.Concat(n.Args[0].terms(), n.Args[1].terms())
}

// plainSwitchTime returns the constant that a comparison holds t itself against. It is NaN for any other node.
func (n *Node) plainSwitchTime() float64 {
	for side, arg := range n.Args {
		if n.Compares() && arg.Name == "t" {
			return n.Args[1-side].Constant()
		}
	}
	return math.NaN()
}

// JumpsOffGrid reports whether a formula has a condition that may change between the dates of its Timing.
func (n *Node) JumpsOffGrid() bool {
	return n.Has(func(part *Node) bool {
		return part.Compares() && !part.isSwitch && math.IsNaN(part.plainSwitchTime())
	})
}
