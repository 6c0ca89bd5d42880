package formula

import (
	"math"
	"slices"
)

// This file says what a formula's conditions and kinks are about.

// Edges returns the sides of each comparison and kink that has a part which passes a test. The formula may jump
// or bend where two sides meet.
func (n *Node) Edges(test func(*Node) bool) (edges [][]*Node) {
	n.Walk(func(part *Node) bool {
		if sides := part.Sides(); sides != nil && part.Has(test) {
			edges = append(edges, sides)
		}
		return true
	})
	return edges
}

// Sides returns those of a comparison or a kink, and nil for any other node.
func (n *Node) Sides() []*Node {
	switch {
	case n.Name == "abs":
		zero := &Node{}
		return []*Node{n.Args[0], zero}
	case n.Compares() || n.isKink():
		return n.Args
	}
	return nil
}

// Bound is a place where a formula asks which side of a Level some part lies on.
type Bound struct {
	Level      *Node // nil if the part stands there in any other way
	TieIsBelow bool  // lying on the level counts as lying below it
}

// BoundsOn returns one for each place where a part stands in the formula.
func (n *Node) BoundsOn(part *Node) (bounds []Bound) {
	if n.Equals(part) {
		return []Bound{{}}
	}
	outcome := operations[n.Name].compares
	for side, arg := range n.Args {
		if outcome == nil || outcome.less == outcome.greater || !arg.Equals(part) {
			bounds = append(bounds, arg.BoundsOn(part)...)
			continue
		}
		whenBelow := []float64{outcome.less, outcome.greater}[side]
		bounds = append(bounds, Bound{n.Args[1-side], outcome.equal == whenBelow})
	}
	return bounds
}

// Settled tells the comparisons that are taken care of, so that they make no path's payoff jump.
type Settled func(comparison *Node) bool

// condition reports whether a node's truth rests on such comparisons alone.
func (s Settled) condition(n *Node) bool {
	if n.isLogical() {
		return !slices.ContainsFunc(n.Args, func(arg *Node) bool { return !s.condition(arg) })
	}
	return (n.Compares() && s(n)) || !math.IsNaN(n.Constant())
}

// Jumps is the formula's own Jumps, but for those comparisons.
func (s Settled) Jumps(n *Node) bool {
	return n.Has(func(part *Node) bool { return part.Compares() && !part.isSwitch && !s(part) })
}

// Rough is the formula's own Rough, but for the conditions that rest on those comparisons and on the time.
func (s Settled) Rough(n *Node) bool {
	orSwitch := Settled(func(comparison *Node) bool { return comparison.isSwitch || s(comparison) })
	return n.Has(func(part *Node) bool {
		return part.isRoot() || (part.isCondition() && !orSwitch.condition(part)) ||
			(part.Name == "?" && !orSwitch.condition(part.Args[0]))
	})
}
