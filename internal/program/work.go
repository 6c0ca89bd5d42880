package program

// effort is the time of the dearer operations, in additions. It is roughly what a
// vector unit takes, and the same on every device so that choices made by it are too.
var effort = map[Op]float64{
	OpConst: 0, OpParam: 0, OpIndexConst: 0, OpIndexParam: 0,
	OpDiv: 8, OpSqrt: 12, OpExp: 20, OpLog: 30, OpLogPositive: 24, OpNormalCDF: 60, OpDraw: 50,
}

// Work estimates the time of one sample, in additions. A loop whose count is not known in
// advance is taken to run once.
func (p *Program) Work() (work float64) {
	repeats := []float64{1}
	for _, in := range p.Instrs {
		now := repeats[len(repeats)-1]
		switch in.Op {
		case OpLoop:
			if count := p.Instrs[in.Args[0]]; count.Op == OpIndexConst {
				now *= float64(count.N)
			} else if count.Op == OpIndexParam {
				now *= float64(p.Indices[count.N])
			}
			repeats = append(repeats, now)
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
