package formula

import (
	"math"
	"slices"
)

// StepsForTime is the fewest steps of a grid for a formula that depends on the time t. On fewer, the first
// levels can all step over what the formula does, and agree with each other on a wrong answer.
const StepsForTime = 16

// UsesTime reports whether a formula depends on the time t.
func (n *Node) UsesTime() bool { return n.Name == "t" || slices.ContainsFunc(n.Args, (*Node).UsesTime) }

// SwitchTime returns the constant that a comparison holds t against. It is NaN for any other node.
func (n *Node) SwitchTime() float64 {
	for side, arg := range n.Args {
		if n.Compares() && arg.Name == "t" {
			return n.Args[1-side].Constant()
		}
	}
	return math.NaN()
}

// SwitchTimes returns the SwitchTime of every comparison in a formula that has one.
func (n *Node) SwitchTimes() (times []float64) {
	n.Walk(func(part *Node) bool {
		if time := part.SwitchTime(); !math.IsNaN(time) {
			times = append(times, time)
		}
		return true
	})
	return times
}
