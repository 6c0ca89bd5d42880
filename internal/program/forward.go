package program

// Tangents returns a program for each direction, whose sums are p's own and then their derivatives in that
// direction. They are all Alike. Forward mode suits few directions and many sums.
func (p *Program) Tangents(directions []Direction) (tangents []*Program, _ error) {
	var active []bool
	for _, d := range directions {
		b := p.NewBuilder()
		f := forward{replay: b.replay([]*Program{p}), tangents: make([]Real, len(p.Instrs)), slopes: map[int]Table{}}
		f.gatherSlopes = map[int]GatherTable{}
		if active == nil {
			active = f.activity(directions)
		}
		f.active, f.direction = active, make([]float64, len(p.Reals))
		for _, part := range d {
			f.direction[part.real] = part.slope
		}
		f.trace()
		tangent, err := b.Build()
		if err != nil {
			return nil, err
		}
		tangents = append(tangents, tangent)
	}
	return tangents, nil
}

// forward is forward-mode differentiation. The tangent of a value is its derivative in the direction.
type forward struct {
	*replay
	active    []bool
	direction []float64 // by Real

	tangents []Real        // by Ref
	shadows  []Array       // the tangents of the arrays and the sums
	slopes   map[int]Table // and of the tables

	gatherSlopes map[int]GatherTable
}

func (f *forward) trace() {
	b := f.b
	for _, length := range f.Arrays {
		f.shadows = append(f.shadows, b.Array(length))
	}
	f.shadows = append(f.shadows, b.Zeros(f.Sums))
	f.executed = func(ref Ref) {
		if f.active[ref] {
			f.tangents[ref] = f.push(ref)
		}
	}
	f.run(0, Ref(len(f.Instrs)))

	values, derivatives := b.Sums(f.Sums), b.Sums(f.Sums)
	b.Each(f.Sums, func(i Index) {
		values.Add(i, f.arrays[len(f.Arrays)].At(i))
		derivatives.Add(i, f.shadows[len(f.Arrays)].At(i))
	})
}

func (f *forward) tangent(ref Ref) Real {
	if !f.active[ref] {
		return f.b.Const(0)
	}
	return f.tangents[ref]
}

// push returns the tangent of an instruction that has just been recorded, and keeps that of memory up to date.
func (f *forward) push(ref Ref) Real {
	switch in := f.Instrs[ref]; in.Op {
	case OpParam, OpLookup:
		e := f.extentOf(ref)
		if _, made := f.slopes[e.start]; !made {
			f.slopes[e.start] = f.b.Table(f.direction[e.start:][:e.length])
		}
		return f.slopes[e.start].At(f.position(in).Plus(-e.start))
	case OpGather:
		slopes := f.gatherOf(ref, f.gatherSlopes, func(e extent) []float64 { return f.direction[e.start:][:e.length] })
		return slopes.from(f.index(in.Args[0]), f.value(in.Args[1]))
	case OpLoad:
		return f.shadows[in.Array].At(f.position(in))
	case OpStore:
		f.shadows[in.Array].Set(f.position(in), f.tangent(in.Args[1]))
	case OpSum:
		f.shadows[len(f.Arrays)].Add(f.position(in), f.tangent(in.Args[1]))
	default:
		var args, tangents [3]Real
		for i, arg := range in.Args {
			if arg != None {
				args[i], tangents[i] = f.value(arg), f.tangent(arg)
			}
		}
		return chainRule(in.Op, f.value(ref), args, tangents)
	}
	return Real{}
}
