package formula

import (
	"fmt"
	"math"
	"slices"
)

// Node is a part of a formula.
type Node struct {
	// Name is that of an operator, a function or a variable. A number has none.
	Name string
	Args []*Node

	number   float64
	constant string // the number's name, if it is kept apart from equal ones

	// isSwitch marks a comparison that depends on the time t alone. It is the same on every path.
	isSwitch bool

	source   []rune
	position int
}

// Number returns the formula that is just one.
func Number(x float64) *Node { return &Node{number: x} }

// Call returns the formula of an operator or a function.
func Call(name string, args ...*Node) *Node { return &Node{Name: name, Args: args} }

// Errorf returns an error that points at the node.
func (n *Node) Errorf(format string, args ...any) error {
	at := min(max(n.position, 0), len(n.source))
	return fmt.Errorf("at character %d (%q): %s", at+1, string(n.source[at:min(at+16, len(n.source))]),
		fmt.Sprintf(format, args...))
}

// String returns a text that two nodes share only if they are the same formula.
func (n *Node) String() string {
	if n.Name == "" {
		return fmt.Sprint(n.number)
	}
	return fmt.Sprint(n.Name, n.Args)
}

// Equals reports whether two nodes are the same formula.
func (n *Node) Equals(other *Node) bool {
	return n.Name == other.Name && n.number == other.number && slices.EqualFunc(n.Args, other.Args, (*Node).Equals)
}

// Walk calls visit on the node, and on the parts of each node for which that returns true.
func (n *Node) Walk(visit func(*Node) bool) {
	if visit(n) {
		for _, arg := range n.Args {
			arg.Walk(visit)
		}
	}
}

// Has reports whether the node or any part of it passes a test.
func (n *Node) Has(test func(*Node) bool) bool {
	return test(n) || slices.ContainsFunc(n.Args, func(arg *Node) bool { return arg.Has(test) })
}

// isOperation is false for a number, and for the scope's own variables and functions.
func (n *Node) isOperation() bool { return operations[n.Name].apply != nil }

// IsOwn reports whether the node is one of the scope's own variables or functions.
func (n *Node) IsOwn() bool { return n.Name != "" && !n.isOperation() }

// Compares reports whether the node is a comparison.
func (n *Node) Compares() bool { return operations[n.Name].compares != nil }

func (n *Node) isLogical() bool   { return n.Name == "not" || n.Name == "and" || n.Name == "or" }
func (n *Node) isCondition() bool { return n.Compares() || n.isLogical() }

// Rough reports whether the formula may jump, or have a slope without bound where it is finite.
func (n *Node) Rough() bool {
	return n.Has(func(part *Node) bool { return part.isCondition() || part.Name == "?" || part.isRoot() })
}

// RoughInPath is Rough, but for what the formula does with the time alone.
func (n *Node) RoughInPath() bool {
	return n.Jumps() || n.Has(func(part *Node) bool { return part.isRoot() && !part.ofTimeAlone() })
}

func (n *Node) isRoot() bool {
	root := n.Name == "sqrt" || (n.Name == "pow" && !(n.Args[1].Constant() >= 1))
	return root && math.IsNaN(n.Constant())
}

// Kinked reports whether the formula's slope may jump.
func (n *Node) Kinked() bool { return n.Has((*Node).isKink) }

func (n *Node) isKink() bool { return n.Name == "abs" || n.Name == "min" || n.Name == "max" }

// Jumps reports whether the formula has a condition on the path, and so may be discontinuous in that.
func (n *Node) Jumps() bool {
	return n.Has(func(part *Node) bool { return part.Compares() && !part.isSwitch })
}
