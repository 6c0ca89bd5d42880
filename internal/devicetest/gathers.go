package devicetest

import (
	"math"

	"gpumlmc/internal/program"
)

// gathers reads each row of a table at many cells at once, some of them past its ends or NaN.
func (s suite) gathers() {
	const rows, width, reads = 3, 37, 12
	values := make([]float64, rows*width)
	for i := range values {
		values[i] = float64(i*i%101) / 8
	}
	s.compare(4*reads, func(b *program.Builder) {
		table, sums := b.GatherTable(values, width), b.Sums(rows)
		b.Loop(b.IndexParam(rows), func(row program.Index) {
			u := b.Uniforms(b.Index(0), row)
			entries := []program.Real{table.At(row, u[1].Plus(-2).Sqrt())}
			for n := range reads {
				entries = append(entries, table.At(row, u[0].Times(16).Round().Times(3).Plus(float64(n-reads))))
			}
			for n, entry := range entries {
				sums.Add(row, entry.Mul(entries[reads-n]).Plus(1).Sqrt())
			}
		})
	}, func(sample uint64) []float64 {
		totals := make([]float64, rows)
		for row := range totals {
			cell := 3 * int(math.RoundToEven(16*s.uniforms(sample, 0, uint32(row))[0]))
			entries := []float64{values[row*width]}
			for n := range reads {
				entries = append(entries, values[row*width+min(max(cell+n-reads, 0), width-1)])
			}
			for n, entry := range entries {
				totals[row] += math.Sqrt(entry*entries[reads-n] + 1)
			}
		}
		return totals
	})
}
