package greeks

import (
	"cmp"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
)

// programsOf returns one level of each of some simulations, which all draw the same random numbers. They may
// be thousands, so it gives up once the run is stopped.
func programsOf(
	all []coupling.Simulation, form program.Form, l coupling.Level, stopped func() error,
) ([]*program.Program, error) {
	programs := make([]*program.Program, len(all))
	for i, s := range all {
		var err error
		programs[i], err = coupling.Program(s, form, l)
		if err = cmp.Or(err, stopped()); err != nil {
			return nil, err
		}
	}
	return programs, nil
}

// callEach runs some programs, and returns the sums of program i. Those that are alike run together.
func callEach(b *builder, programs []*program.Program) func(i int, sum index) num {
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
	return func(i int, sum index) num { return sums[i](sum) }
}
