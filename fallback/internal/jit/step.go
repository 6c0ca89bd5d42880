package jit

// Value is a virtual vector register. It is assigned once.
type Value struct {
	home     Operand // a copy in memory, if there is one
	register int     // where it is now, or nowhere
	uses     []int32 // the steps that have yet to read it
	stretch  int     // the stretch between loop boundaries that computes it; 0 for a constant

	room [4]int32 // for the uses, which are seldom more
}

const nowhere = -1

// resident returns a value that is already in memory.
func resident(home Operand) *Value { return &Value{home: home, register: nowhere} }

// Narrowed returns a scalar in memory as one of its first few bytes.
func (v *Value) Narrowed(bytes int) *Value {
	home := v.home
	home.Scalar = bytes
	return resident(home)
}

// InRegister reports whether a source of the step that is being written is in a register.
func (v *Value) InRegister() bool { return v.register != nowhere }

// Dying reports whether such a source is in a register, and no later step reads it.
func (v *Value) Dying() bool { return v.InRegister() && v.uses[len(v.uses)-1] == v.uses[0] }

// Form is the pattern of a step's operands, which is all that the allocator needs to know.
type Form byte

// The forms.
const (
	Plain    Form = iota // result = op(sources); the last source may be in memory
	Strict               // Plain, with every source in a register
	Tied                 // Plain, but the result overwrites the first source
	Merging              // Tied and Strict
	boundary             // control flow: nothing stays in registers
)

func (f Form) isTied() bool   { return f == Tied || f == Merging }
func (f Form) isStrict() bool { return f == Strict || f == Merging }

// Step is an instruction, or a short sequence, over virtual registers. Compiling is most of a small job, and most of
// that would be allocation, so the usual step refers to nothing of its own.
type Step struct {
	Form    Form
	Code    uint32 // names the instruction, in the target's own way
	Sources Sources
	result  *Value

	// Arrange, if set, is called just before the step gets its registers. It may change the order of the sources,
	// and the Code to match, so that they need fewer moves.
	Arrange func(*Step)

	// Emit writes the code of any step that is not one instruction. The result may have the register of a source.
	Emit func(result int, sources []Operand)
}

// Sources are those of a step, and then nil.
type Sources [3]*Value

func (s *Sources) all() []*Value {
	n := 0
	for n < len(s) && s[n] != nil {
		n++
	}
	return s[:n]
}
