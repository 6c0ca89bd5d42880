package program

// effort is the time of the dearer operations, in additions. It is roughly what a
// vector unit takes, and the same on every device so that choices made by it are too.
var effort = map[Op]float64{
	OpConst: 0, OpParam: 0, OpIndexConst: 0, OpIndexParam: 0,
	OpDiv: 8, OpSqrt: 12, OpExp: 20, OpLog: 30, OpLogPositive: 24, OpNormalCDF: 60, OpDraw: 50, OpGather: 12,
}

// Work estimates the time of one sample, in additions. A While is taken to run once.
func (p *Program) Work() (work float64) {
	repeats, indices := []float64{1}, make([]uint32, len(p.Instrs)) // as they are on a first pass
	for i, in := range p.Instrs {
		now := repeats[len(repeats)-1]
		switch a, b := indices[max(in.Args[0], 0)], indices[max(in.Args[1], 0)]; in.Op {
		case OpIndexConst:
			indices[i] = uint32(in.N)
		case OpIndexParam:
			indices[i] = p.Indices[in.N]
		case OpIndexLookup:
			indices[i] = p.Indices[p.extents[Ref(i)].start]
		case OpIndexAdd:
			indices[i] = a + b
		case OpIndexMul:
			indices[i] = a * b
		case OpIndexDiv:
			indices[i] = a / b
		case OpIndexMin:
			indices[i] = min(a, b)
		case OpPasses:
			indices[i] = 1
		case OpLoop:
			now *= float64(a)
			repeats = append(repeats, now)
			if p.Instrs[in.Args[0]].Op == OpIndexConst { // the middle pass stands for those of a loop Below it
				indices[i] = a / 2
			}
		case OpWhile:
			repeats = append(repeats, now)
		case OpEnd:
			repeats = repeats[:len(repeats)-1]
		}
		if each, listed := effort[in.Op]; listed {
			now *= each
		}
		work += now
	}
	return work
}
