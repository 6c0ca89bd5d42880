package program

// Lower returns equivalent code for a processor with vector registers but no vector
// mathematics library. Exponentials, logarithms and Φ become arithmetic and bit
// operations, and a product with one use is fused into the sum that uses it. The code
// takes the same Reals and Indices.
func (c *Code) Lower() *Code {
	l := lowering{precision: c.Precision, instrs: make([]Instr, 0, 2*len(c.Instrs))}
	uses := make([]int, len(c.Instrs))
	stretch := make([]int, len(c.Instrs)) // instructions run equally often within a stretch
	for i, in := range c.Instrs {
		for _, arg := range in.Args {
			if arg != None {
				uses[arg]++
			}
		}
		if stretch[i] = stretch[max(i-1, 0)]; in.Op >= OpLoop {
			stretch[i]++
		}
	}

	// product[i] is the argument of sum i that is fused into it.
	product, fused := map[int]int{}, make([]bool, len(c.Instrs))
	for i, in := range c.Instrs {
		if in.Op != OpAdd && in.Op != OpSub {
			continue
		}
		for _, side := range []int{1, 0} {
			if arg := in.Args[side]; c.Instrs[arg].Op == OpMul && uses[arg] == 1 && stretch[arg] == stretch[i] {
				product[i], fused[arg] = side, true
				break
			}
		}
	}

	moved := make([]Ref, len(c.Instrs))
	rename := func(in Instr) Instr {
		for j, arg := range in.Args {
			if arg != None {
				in.Args[j] = moved[arg]
			}
		}
		return in
	}
	for i, in := range c.Instrs {
		if side, ok := product[i]; ok {
			op := OpMulAdd
			if in.Op == OpSub {
				op = [2]Op{OpMulSub, OpNegMulAdd}[side]
			}
			factors := c.Instrs[in.Args[side]].Args
			in = Instr{Op: op, Args: [3]Ref{factors[0], factors[1], in.Args[1-side]}}
		}
		if !fused[i] {
			moved[i] = l.expand(rename(in))
		}
	}
	lowered := *c
	lowered.Instrs = l.instrs
	lowered.Key = lowered.digest()
	return &lowered
}

// lowering collects the instructions of lowered code.
type lowering struct {
	precision Precision
	instrs    []Instr
}

func (l *lowering) expand(in Instr) Ref {
	switch x := in.Args[0]; in.Op {
	case OpRound:
		return l.round(x)
	case OpExp:
		return l.exp(x)
	case OpLog:
		return l.log(x)
	case OpLogPositive:
		return l.logPositive(x)
	case OpNormalCDF:
		return l.normalCDF(x)
	default:
		return l.add(in)
	}
}

func (l *lowering) add(in Instr) Ref {
	l.instrs = append(l.instrs, in)
	return Ref(len(l.instrs) - 1)
}

func (l *lowering) op(op Op, args ...Ref) Ref {
	in := Instr{Op: op, Args: [3]Ref{None, None, None}}
	copy(in.Args[:], args)
	return l.add(in)
}

func (l *lowering) number(x float64) Ref {
	return l.add(Instr{Op: OpConst, Args: [3]Ref{None, None, None}, Value: x})
}

// integer adds an operation that takes the whole number n, and the value x unless that is None.
func (l *lowering) integer(op Op, x Ref, n int64) Ref {
	return l.add(Instr{Op: op, Args: [3]Ref{x, None, None}, N: n})
}
