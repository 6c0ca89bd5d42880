package program

// Form is the way in which a program is written. Programs that differ only in their forms draw the same samples,
// to rounding.
type Form struct {
	Precision Precision

	// Compact makes a loop of what would be written out for each asset. That is a fraction of the code, which a
	// GPU's compiler needs for a long program. A CPU takes up to twice as long to run it.
	Compact bool
}

// NewBuilder starts an empty program of this form.
func (f Form) NewBuilder() *Builder {
	top := &block{}
	top.floor = top
	return &Builder{form: f, open: []*block{top}, literals: make(map[literal]*node, 64), held: map[int]heldElements{}}
}

// Unrolled is the most passes that Each writes out in any form. A compact program writes out only pairs.
const (
	Unrolled        = 16
	unrolledCompact = 2
)

// unrolled returns the most passes that are written out in this form.
func (f Form) unrolled() int { return choose(f.Compact, unrolledCompact, Unrolled) }
