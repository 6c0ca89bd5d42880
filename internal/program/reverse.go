package program

import (
	"slices"
)

// Differentiate is Call for one program. The function that it also returns gives the derivatives of one
// sum in every direction, by one sweep backward. The conditions of selections count as constants.
func (b *Builder) Differentiate(p *Program, directions []Direction) (sums Array, derivatives func(sum Index) []Real) {
	n := len(p.Instrs)
	r := &reversal{replay: b.replay([]*Program{p}), tapes: make([]tape, n), adjoints: make([]adjoint, n)}
	r.recall = r.remember
	r.survey(directions)
	back := r.record(0, Ref(n), r.outermost())

	return r.arrays[len(p.Arrays)], func(sum Index) (derivatives []Real) {
		r.shadows, r.gradient = nil, map[int]element{}
		for _, length := range append(slices.Clip(p.Arrays), p.Sums) {
			r.shadows = append(r.shadows, b.zeros(length))
		}
		r.shadows[len(p.Arrays)].Set(sum, b.Const(1))
		for i, active := range r.active {
			if e := r.extentOf(Ref(i)); active && e.length > 0 && r.gradient[e.start].at.b == nil {
				array := b.zeros(e.length)
				for j := range e.length {
					r.gradient[e.start+j] = element{array.id, b.Index(j)}
				}
			}
		}
		back()
		for _, d := range directions {
			total := b.Const(0)
			for _, part := range d {
				e := r.gradient[part.real]
				total = total.Add(Array{b: b, id: e.array}.At(e.at).Mul(b.Param(part.slope)))
			}
			derivatives = append(derivatives, total)
		}
		return derivatives
	}
}

// reversal is reverse-mode differentiation. The adjoint of a value is the derivative of the sum by it.
type reversal struct {
	*replay

	active     []bool
	shared     []bool // it is used inside a loop that does not compute it
	fragile    []bool // it may be NaN or infinite in a branch that is not taken
	firstStore []Ref  // by array

	tapes    []tape
	adjoints []adjoint
	shadows  []Array         // the adjoints of the arrays and the sums
	gradient map[int]element // and of the Reals
}

// adjoint is a running total. That of a shared value is in memory.
type adjoint struct {
	total Real
	cell  *Var
}

func (r *reversal) survey(directions []Direction) {
	n := len(r.Instrs)
	r.active, r.shared, r.fragile = r.activity(directions), make([]bool, n), make([]bool, n)
	r.firstStore = slices.Repeat([]Ref{Ref(n)}, len(r.Arrays))

	open := []Ref{None}
	for i, in := range r.Instrs {
		for _, arg := range in.Args {
			if arg != None && arg < open[len(open)-1] {
				r.shared[arg] = true
			}
		}
		switch in.Op {
		case OpLoop, OpWhile:
			open = append(open, Ref(i))
		case OpEnd:
			open = open[:len(open)-1]
		case OpStore:
			r.firstStore[in.Array] = min(r.firstStore[in.Array], Ref(i))
		default:
			r.fragile[i] = slices.Contains([]Op{OpDiv, OpSqrt, OpExp, OpLog}, in.Op) || anyArg(in, r.fragile)
		}
	}
}

func (r *reversal) reset(ref Ref) {
	if r.adjoints[ref] = (adjoint{total: r.b.Const(0)}); r.shared[ref] && r.ends[ref] == 0 {
		r.adjoints[ref].cell = new(r.b.Var(r.b.Const(0)))
	}
}

// give adds to an adjoint. The amount is computed only if it is wanted.
func (r *reversal) give(ref Ref, amount func() Real) {
	switch a := &r.adjoints[ref]; {
	case !r.active[ref]:
	case a.cell != nil:
		a.cell.Set(a.cell.Get().Add(amount()))
	default:
		a.total = a.total.Add(amount())
	}
}

// undo passes an instruction's adjoint on to its arguments.
func (r *reversal) undo(ref Ref) {
	b, in, g := r.b, r.Instrs[ref], r.adjoints[ref].total
	if cell := r.adjoints[ref].cell; cell != nil {
		g = cell.Get()
	}
	switch {
	case in.Op == OpStore || in.Op == OpSum:
		shadow := r.shadows[r.arrayOf(in)]
		if r.give(in.Args[1], func() Real { return shadow.At(r.position(in)) }); in.Op == OpStore {
			shadow.Set(r.position(in), b.Const(0))
		}
	case g.is(0):
	case in.Op == OpLoad:
		r.shadows[in.Array].add(r.position(in), g)
	case in.Op == OpParam || in.Op == OpLookup:
		start := r.extentOf(ref).start
		Array{b: b, id: r.gradient[start].array}.add(r.position(in).Plus(-start), g)
	default:
		r.chain(ref, g)
	}
}

// chain is undo for arithmetic. As in Derivative, the slopes of roots and logarithms are kept finite.
func (r *reversal) chain(ref Ref, g Real) {
	in, zero := r.Instrs[ref], r.b.Const(0)
	x, y, z := in.Args[0], in.Args[1], in.Args[2]

	// scaled gives g times a factor that is computed from another value.
	scaled := func(to, from Ref, factor func(Real) Real) {
		r.give(to, func() Real {
			product := g.Mul(factor(r.value(from)))
			if r.fragile[from] || in.Op == OpDiv {
				return g.Square().LessEqual(zero).Select(zero, product)
			}
			return product
		})
	}
	either := func(m func() Mask, yes, no Ref) {
		r.give(yes, func() Real { return m().Select(g, zero) })
		r.give(no, func() Real { return m().Select(zero, g) })
	}
	itself := func(v Real) Real { return v }
	switch in.Op {
	case OpAdd:
		r.give(x, func() Real { return g })
		r.give(y, func() Real { return g })
	case OpSub:
		r.give(x, func() Real { return g })
		r.give(y, g.Neg)
	case OpMul:
		scaled(x, y, itself)
		scaled(y, x, itself)
	case OpDiv:
		scaled(x, y, Real.Inverse)
		scaled(y, y, func(v Real) Real { return r.value(ref).Mul(v.Inverse()).Neg() })
	case OpMin:
		either(func() Mask { return r.value(y).Less(r.value(x)) }, y, x)
	case OpMax:
		either(func() Mask { return r.value(x).Less(r.value(y)) }, y, x)
	case OpSelect:
		either(func() Mask { return Mask(r.value(x)) }, y, z)
	case OpSqrt:
		scaled(x, ref, rootSlope)
	case OpExp:
		scaled(x, ref, itself)
	case OpLog, OpLogPositive:
		scaled(x, x, logSlope)
	case OpNormalCDF:
		scaled(x, x, normalDensity)
	}
}
