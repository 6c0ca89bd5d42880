package program

import "slices"

// Differentiate is Call for one program, whose sums are some parts of equal length. The function that it also
// returns hands on the derivative of sum k of each part, in each direction. One sweep backward serves
// them all. The conditions of selections count as constants.
func (b *Builder) Differentiate(p *Program, parts int, directions []Direction) (Array, func(Index, Derived)) {
	n := len(p.Instrs)
	r := &reversal{replay: b.replay([]*Program{p}), tapes: make([]tape, n), directions: directions}
	r.moving = map[int]movingRows{}
	r.recall = r.remember
	r.survey(directions)
	back := r.record(0, Ref(n), r.outermost())

	var looked []Direction // without the tables of gathers
	for _, d := range directions {
		looked = append(looked, d.outside(p.gatherExtents()))
	}
	return r.arrays[len(p.Arrays)], func(k Index, derived Derived) {
		r.sweeps = nil
		for part := range parts {
			r.sweeps = append(r.sweeps, r.newSweep(extent{part * p.Sums / parts, p.Sums / parts}, k))
		}
		back()
		for part, s := range r.sweeps {
			s.along(looked, func(direction Index, derivative Real) {
				if len(r.moving) > 0 {
					derivative = derivative.Add(s.gathered.At(direction))
				}
				derived(part, direction, derivative)
			})
		}
	}
}

// Derived is what is done with a derivative. One call may stand for many directions, in a loop of the program.
type Derived func(part int, direction Index, derivative Real)

// reversal is reverse-mode differentiation.
type reversal struct {
	*replay
	directions []Direction
	moving     map[int]movingRows // by the start of a gather's table

	active     []bool
	shared     []bool // it is used inside a loop that does not compute it
	fragile    []bool // it may be NaN or infinite in a branch that is not taken
	firstStore []Ref  // by array
	final      []Ref  // by array: the last store to it, or the end of the outermost loop around that

	tapes  []tape
	sweeps []*sweep
}

// sweep is the part of a reversal that belongs to one sum. The adjoint of a value is the derivative of the sum by it.
type sweep struct {
	*reversal
	wanted   []bool // it is active, and the sum may depend on it
	adjoints []adjoint
	shadows  []Array         // the adjoints of the arrays and the sums
	gradient map[int]element // and of the Reals
	gathered Array           // by direction: the derivative through the tables of gathers
}

// newSweep starts that of sum k of a part.
func (r *reversal) newSweep(part extent, k Index) *sweep {
	s := &sweep{reversal: r, wanted: r.leadingTo(part), adjoints: make([]adjoint, len(r.Instrs))}
	s.gradient = map[int]element{}
	for _, length := range append(slices.Clip(r.Arrays), r.Sums) {
		s.shadows = append(s.shadows, r.b.Zeros(length))
	}
	s.shadows[len(r.Arrays)].Set(k.Plus(part.start), r.b.Const(1))
	for i, active := range r.active {
		switch e := r.extentOf(Ref(i)); {
		case !active:
		case r.Instrs[i].Op == OpGather && s.gathered.b == nil:
			s.gathered = r.b.Zeros(len(r.directions))
		case r.Instrs[i].Op != OpGather && e.length > 0 && s.gradient[e.start].at.b == nil:
			array := r.b.Zeros(e.length)
			for j := range e.length {
				s.gradient[e.start+j] = element{array.id, r.b.Index(j)}
			}
		}
	}
	return s
}

// leadingTo marks the active instructions that some sums may depend on.
func (r *reversal) leadingTo(part extent) []bool {
	wanted, arrays := make([]bool, len(r.Instrs)), make([]bool, len(r.Arrays))
	for grown := true; grown; {
		grown = false
		for i, in := range slices.Backward(r.Instrs) {
			inPart := in.Op == OpSum && int(in.N) >= part.start && int(in.N) < part.start+part.length
			wanted[i] = r.active[i] && (wanted[i] || inPart || (in.Op == OpStore && arrays[in.Array]))
			if !wanted[i] {
				continue
			}
			if in.Op == OpLoad && !arrays[in.Array] {
				arrays[in.Array], grown = true, true
			}
			for _, arg := range in.Args {
				if arg != None {
					wanted[arg] = true
				}
			}
		}
	}
	return wanted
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
	r.final = make([]Ref, len(r.Arrays))

	for i, in := range r.Instrs {
		for _, arg := range in.Args {
			if arg != None && arg < r.around[i] {
				r.shared[arg] = true
			}
		}
		switch in.Op {
		case OpLoop, OpWhile, OpEnd:
		case OpStore:
			r.firstStore[in.Array] = min(r.firstStore[in.Array], Ref(i))
			r.final[in.Array] = Ref(i)
			for loop := r.around[i]; loop != None; loop = r.around[loop] {
				r.final[in.Array] = r.ends[loop]
			}
		default:
			r.fragile[i] = slices.Contains([]Op{OpDiv, OpSqrt, OpExp, OpLog}, in.Op) || anyArg(in, r.fragile)
		}
	}
}

func (s *sweep) reset(ref Ref) {
	if s.adjoints[ref] = (adjoint{total: s.b.Const(0)}); s.shared[ref] && s.ends[ref] == 0 {
		s.adjoints[ref].cell = new(s.b.Var(s.b.Const(0)))
	}
}

// give adds to an adjoint. The amount is computed only if it is wanted.
func (s *sweep) give(ref Ref, amount func() Real) {
	switch a := &s.adjoints[ref]; {
	case !s.wanted[ref]:
	case a.cell != nil:
		a.cell.Set(a.cell.Get().Add(amount()))
	default:
		a.total = a.total.Add(amount())
	}
}

// undo passes an instruction's adjoint on to its arguments.
func (s *sweep) undo(ref Ref) {
	b, in, g := s.b, s.Instrs[ref], s.adjoints[ref].total
	if cell := s.adjoints[ref].cell; cell != nil {
		g = cell.Get()
	}
	switch {
	case !s.wanted[ref]:
	case in.Op == OpStore || in.Op == OpSum:
		shadow := s.shadows[s.arrayOf(in)]
		if s.give(in.Args[1], func() Real { return shadow.At(s.position(in)) }); in.Op == OpStore {
			shadow.Set(s.position(in), b.Const(0))
		}
	case g.is(0):
	case in.Op == OpLoad:
		s.shadows[in.Array].Add(s.position(in), g)
	case in.Op == OpGather:
		s.undoGather(ref, g)
	case in.Op == OpParam || in.Op == OpLookup:
		start := s.extentOf(ref).start
		Array{b: b, id: s.gradient[start].array}.Add(s.position(in).Plus(-start), g)
	default:
		s.chain(ref, g)
	}
}

// chain is undo for arithmetic. As in Derivative, the slopes of roots and logarithms are kept finite.
func (s *sweep) chain(ref Ref, g Real) {
	in, zero := s.Instrs[ref], s.b.Const(0)
	x, y, z := in.Args[0], in.Args[1], in.Args[2]

	// scaled gives g times a factor that is computed from another value.
	scaled := func(to, from Ref, factor func(Real) Real) {
		s.give(to, func() Real {
			product := g.Mul(factor(s.value(from)))
			if s.fragile[from] || in.Op == OpDiv {
				return g.Square().LessEqual(zero).Select(zero, product)
			}
			return product
		})
	}
	either := func(m func() Mask, yes, no Ref) {
		s.give(yes, func() Real { return m().Select(g, zero) })
		s.give(no, func() Real { return m().Select(zero, g) })
	}
	itself := func(v Real) Real { return v }
	switch in.Op {
	case OpAdd:
		s.give(x, func() Real { return g })
		s.give(y, func() Real { return g })
	case OpSub:
		s.give(x, func() Real { return g })
		s.give(y, g.Neg)
	case OpMul:
		scaled(x, y, itself)
		scaled(y, x, itself)
	case OpDiv:
		scaled(x, y, Real.Inverse)
		scaled(y, y, func(v Real) Real { return s.value(ref).Mul(v.Inverse()).Neg() })
	case OpMin:
		either(func() Mask { return s.value(y).Less(s.value(x)) }, y, x)
	case OpMax:
		either(func() Mask { return s.value(x).Less(s.value(y)) }, y, x)
	case OpSelect:
		either(func() Mask { return Mask(s.value(x)) }, y, z)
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
