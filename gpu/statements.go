package gpu

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"gpumlmc/internal/program"
)

// definitions gives the type and the expression of each operation of lowered code that yields a value.
// The arguments are $a, $b and $c, and $n is the instruction's N. Each dialect defines quotient,
// root and the words in capitals.
var definitions = map[program.Op]struct{ kind, expression string }{
	program.OpIndexAdd:   {"u32", "$a + $b"},
	program.OpIndexMul:   {"u32", "$a * $b"},
	program.OpIndexDiv:   {"u32", "$a / $b"},
	program.OpIndexMin:   {"u32", "$b < $a ? $b : $a"},
	program.OpPasses:     {"u32", "$a"},
	program.OpToReal:     {"reals", "(real)$a"},
	program.OpDraw:       {"words", "$n ? numbering(id) : philox(seed, id, $b, $a)"},
	program.OpUniform:    {"reals", "unit_interval($a.w$n)"},
	program.OpAdd:        {"reals", "$a + $b"},
	program.OpSub:        {"reals", "$a - $b"},
	program.OpMul:        {"reals", "$a * $b"},
	program.OpDiv:        {"reals", "quotient($a, $b)"},
	program.OpMin:        {"reals", "$b < $a ? $b : $a"},
	program.OpMax:        {"reals", "$b > $a ? $b : $a"},
	program.OpXor:        {"reals", "FROM_BITS(TO_BITS($a) ^ TO_BITS($b) ^ TO_BITS($c))"},
	program.OpSqrt:       {"reals", "root($a)"},
	program.OpLess:       {"mask", "$a < $b"},
	program.OpLessEqual:  {"mask", "$a <= $b"},
	program.OpAnd:        {"mask", "$a & $b"},
	program.OpSelect:     {"reals", "$a ? $b : $c"},
	program.OpMulAdd:     {"reals", "$a * $b + $c"},
	program.OpMulSub:     {"reals", "$a * $b - $c"},
	program.OpNegMulAdd:  {"reals", "$c - $a * $b"},
	program.OpBits:       {"reals", "FROM_BITS((bits)($n))"},
	program.OpBitAnd:     {"reals", "FROM_BITS(TO_BITS($a) & TO_BITS($b))"},
	program.OpBitAdd:     {"reals", "FROM_BITS(TO_BITS($a) + TO_BITS($b))"},
	program.OpShiftLeft:  {"reals", "FROM_BITS(TO_BITS($a) << $n)"},
	program.OpShiftRight: {"reals", "FROM_BITS(TO_BITS($a) >> $n)"},
}

// statements returns the code for one sample, or one vector of samples.
func (k kernel) statements() (string, error) {
	var text strings.Builder
	depth := 3 // inside the kernel, the loop over tiles and the loop over samples
	line := func(format string, args ...any) {
		text.WriteString(strings.Repeat("  ", depth) + fmt.Sprintf(format, args...) + "\n")
	}
	for id, length := range k.Arrays {
		if k.isPrivate(id) {
			line("reals a%d[%d];", id, length)
		}
	}

	// One reading serves the instructions near one another. Registers and code hardly
	// change for distances from 12 to 64.
	const near = 24
	readAt := map[program.Ref]int{}
	name := func(ref program.Ref, user int) string {
		if ref == program.None || !k.isReread(k.Instrs[ref]) {
			return k.name(ref)
		}
		if at, read := readAt[ref]; !read || user > at+near {
			readAt[ref] = user
			line("const real p%d_%d = %s;", ref, user, k.rereading(k.Instrs[ref]))
		}
		return fmt.Sprintf("p%d_%d", ref, readAt[ref])
	}

	for i, in := range k.Instrs {
		a, b, c := name(in.Args[0], i), name(in.Args[1], i), name(in.Args[2], i)
		if in.Op == program.OpLoop || in.Op == program.OpWhile || in.Op == program.OpEnd {
			clear(readAt)
		}
		switch in.Op {
		case program.OpConst, program.OpParam, program.OpIndexConst, program.OpIndexParam:
			// These are written where they are used.
		case program.OpLookup:
			if !k.isReread(in) {
				line("const reals v%d = numbers[%s];", i, k.position(in))
			}
		case program.OpGatherBits:
			line("const reals v%d = gather(numbers + (%s), TO_BITS(%s));", i, k.position(in), b)
		case program.OpIndexLookup:
			line("const u32 v%d = indices[%s];", i, k.position(in))
		case program.OpLoad:
			line("const reals v%d = %s;", i, k.arrayAt(in))
		case program.OpStore:
			line("%s = %s;", k.arrayAt(in), b)
		case program.OpSum:
			line("%s += COUNTED(%s);", k.SumsAt(k.position(in)), b)
		case program.OpLoop:
			if k.Rolled && k.Instrs[in.Args[0]].Op == program.OpIndexConst {
				line("#pragma unroll 1")
			}
			line("for (u32 v%d = 0; v%[1]d < %s; v%[1]d++) {", i, a)
			depth++
		case program.OpWhile:
			line("u32 v%d = 0;", i)
			line("for (;; v%d++) {", i)
			depth++
		case program.OpBreak:
			line("if (!ANY(%s)) break;", a)
		case program.OpEnd:
			depth--
			line("}")
		default:
			d, ok := definitions[in.Op]
			if !ok {
				return "", fmt.Errorf("no device code for operation %d", in.Op)
			}
			fill := strings.NewReplacer("$a", a, "$b", b, "$c", c, "$n", fmt.Sprint(in.N))
			line("const %s v%d = %s;", d.kind, i, fill.Replace(d.expression))
		}
	}
	return text.String(), nil
}

// name returns the expression for a value.
func (k kernel) name(ref program.Ref) string {
	if ref == program.None {
		return ""
	}
	switch in := k.Instrs[ref]; in.Op {
	case program.OpConst:
		return k.broadcast(k.literal(in.Value))
	case program.OpParam:
		return k.broadcast(fmt.Sprintf("numbers[%d]", in.N))
	case program.OpIndexConst:
		return fmt.Sprintf("%du", uint32(in.N))
	case program.OpIndexParam:
		return fmt.Sprintf("indices[%d]", in.N)
	default:
		return fmt.Sprintf("v%d", ref)
	}
}

// isReread reports whether a value is read from memory near each use, and not held in a register.
func (k kernel) isReread(in program.Instr) bool {
	isShared := in.Op == program.OpParam && in.N < int64(k.Direct)
	return isShared || (in.Op == program.OpLookup && k.RereadsTables)
}

// rereading returns the expression for such a value. A table's offset is added to the pointer last, so that ptxas
// can make it a part of the load.
func (k kernel) rereading(in program.Instr) string {
	if in.Op == program.OpParam {
		return fmt.Sprintf("parameters[%d]", in.N)
	}
	return fmt.Sprintf("reread(numbers + (int)%s + %d)", cmp.Or(k.name(in.Args[0]), "0"), in.N)
}

func (k kernel) isPrivate(array int) bool {
	_, inScratch := k.Scratch.Starts[array]
	return !inScratch
}

// arrayAt returns the element that a load or a store is of.
func (k kernel) arrayAt(in program.Instr) string {
	return k.element(int(in.Array), fmt.Sprint("a", in.Array), k.position(in))
}

// element returns one of an array that has some name where it is private.
func (k kernel) element(array int, name, subscript string) string {
	if k.isPrivate(array) {
		return fmt.Sprintf("%s[%s]", name, subscript)
	}
	return fmt.Sprintf("SCRATCH(%d, %s)", k.Scratch.Starts[array], subscript)
}

func (k kernel) broadcast(scalar string) string {
	if k.Width == 1 {
		return scalar
	}
	return "(reals)(" + scalar + ")"
}

// position returns the subscript N + a.
func (k kernel) position(in program.Instr) string {
	switch {
	case in.Args[0] == program.None:
		return fmt.Sprint(in.N)
	case in.N == 0:
		return k.name(in.Args[0])
	}
	return fmt.Sprintf("%s + %d", k.name(in.Args[0]), in.N)
}

// literal writes a constant so that it has the kernel's precision and reads back exactly.
func (k kernel) literal(x float64) string {
	suffix := ""
	if k.Single() {
		x, suffix = float64(float32(x)), "f"
	}
	switch {
	case math.IsNaN(x):
		return "(real)NAN"
	case math.IsInf(x, 1):
		return "(real)INFINITY"
	case math.IsInf(x, -1):
		return "(real)-INFINITY"
	}
	text := strconv.FormatFloat(x, 'g', -1, 8*k.Precision.Size())
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text + suffix
}
