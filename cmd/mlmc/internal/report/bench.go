package report

import (
	"fmt"
	"strconv"
	"strings"

	"gpumlmc/host"
)

// Bench reports the timing of a level.
func Bench(b *host.Benchmark) Report {
	return Report{
		value: b,
		table: func(text *strings.Builder) {
			columns(text, [][]string{
				{"steps", "samples", "ns per step", "mean", "variance"},
				{strconv.Itoa(b.Steps), grouped(b.Samples), fmt.Sprintf("%.3g", b.NsPerStep), figure("%.4e", b.Mean),
					figure("%.4e", b.Variance)},
			})
			fmt.Fprintf(text, "\nran  %s\n", machine(b.Provenance))
		},
		records: func() [][]string {
			return [][]string{
				{"steps", "samples", "ns_per_step", "mean", "variance"},
				{strconv.Itoa(b.Steps), strconv.FormatUint(b.Samples, 10), cell(host.Figure(b.NsPerStep)), cell(b.Mean),
					cell(b.Variance)},
			}
		},
	}
}
