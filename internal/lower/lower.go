// Package lower rewrites programs so that they need no mathematics library, and have no branches but their loops.
package lower

import "gpumlmc/internal/program"

// Code returns equivalent code, in which exponentials, logarithms and Φ are arithmetic and bit operations, and a
// product with one use is fused into the sum that uses it. It takes the same Reals and Indices, and has no Key.
func Code(c *program.Code) *program.Code {
	l := lowering{format: formats[c.Precision], instrs: make([]program.Instr, 0, 2*len(c.Instrs))}
	uses := make([]int, len(c.Instrs))
	stretch := make([]int, len(c.Instrs)) // instructions run equally often within a stretch
	for i, in := range c.Instrs {
		for _, arg := range in.Args {
			if arg != program.None {
				uses[arg]++
			}
		}
		if stretch[i] = stretch[max(i-1, 0)]; in.Op >= program.OpLoop {
			stretch[i]++
		}
	}

	// product[i] is the argument of sum i that is fused into it.
	product, fused := map[int]int{}, make([]bool, len(c.Instrs))
	for i, in := range c.Instrs {
		if in.Op != program.OpAdd && in.Op != program.OpSub {
			continue
		}
		for _, side := range []int{1, 0} {
			if arg := in.Args[side]; c.Instrs[arg].Op == program.OpMul && uses[arg] == 1 && stretch[arg] == stretch[i] {
				product[i], fused[arg] = side, true
				break
			}
		}
	}

	moved := make([]program.Ref, len(c.Instrs))
	for i, in := range c.Instrs {
		if side, ok := product[i]; ok {
			op := program.OpMulAdd
			if in.Op == program.OpSub {
				op = [2]program.Op{program.OpMulSub, program.OpNegMulAdd}[side]
			}
			factors := c.Instrs[in.Args[side]].Args
			in = program.Instr{Op: op, Args: [3]program.Ref{factors[0], factors[1], in.Args[1-side]}}
		}
		for j, arg := range in.Args {
			if arg != program.None {
				in.Args[j] = moved[arg]
			}
		}
		if !fused[i] {
			moved[i] = l.expand(in)
		}
	}
	lowered := *c
	lowered.Instrs, lowered.Key = l.instrs, [32]byte{}
	return &lowered
}

// lowering collects the instructions of lowered code.
type lowering struct {
	format
	instrs []program.Instr
}

func (l *lowering) expand(in program.Instr) program.Ref {
	switch x := in.Args[0]; in.Op {
	case program.OpRound:
		return l.round(x)
	case program.OpExp:
		return l.exp(x)
	case program.OpLog:
		return l.log(x)
	case program.OpLogPositive:
		return l.logPositive(x)
	case program.OpNormalCDF:
		return l.normalCDF(x)
	case program.OpGather:
		in.Op, in.Args[1] = program.OpGatherBits, l.wholeNumber(in.Args[1])
		return l.add(in)
	default:
		return l.add(in)
	}
}

func (l *lowering) add(in program.Instr) program.Ref {
	l.instrs = append(l.instrs, in)
	return program.Ref(len(l.instrs) - 1)
}

var noArgs = [3]program.Ref{program.None, program.None, program.None}

func (l *lowering) op(op program.Op, args ...program.Ref) program.Ref {
	in := program.Instr{Op: op, Args: noArgs}
	copy(in.Args[:], args)
	return l.add(in)
}

func (l *lowering) number(x float64) program.Ref {
	return l.add(program.Instr{Op: program.OpConst, Args: noArgs, Value: x})
}

// integer adds an operation that takes the whole number n, and the value x unless that is program.None.
func (l *lowering) integer(op program.Op, x program.Ref, n int64) program.Ref {
	return l.add(program.Instr{Op: op, Args: [3]program.Ref{x, program.None, program.None}, N: n})
}
