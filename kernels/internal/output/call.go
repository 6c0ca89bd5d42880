package output

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
)

// callEach runs one level of some simulations on the same random numbers, and returns the sums of
// simulation i as coupling.Program lays them out. Those whose programs are alike share a loop.
func callEach(b *builder, all []coupling.Simulation, l coupling.Level) (_ func(i int, sum index) num, err error) {
	programs := make([]*program.Program, len(all))
	for i, s := range all {
		programs[i], err = coupling.Program(s, b.Precision(), l)
		if err != nil {
			return nil, err
		}
	}

	sums := make([]func(sum index) num, len(programs))
	for i, first := range programs {
		if sums[i] != nil {
			continue
		}
		var alike []*program.Program
		var results program.Array
		for j, p := range programs {
			if p.Alike(first) {
				row := len(alike) * first.Sums
				sums[j] = func(sum index) num { return results.At(sum.Plus(row)) }
				alike = append(alike, p)
			}
		}
		results = b.Call(alike...)
	}
	return func(i int, sum index) num { return sums[i](sum) }, nil
}
