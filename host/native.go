package host

import (
	"context"
	"crypto/sha256"

	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// native returns a program that draws a level from a sampler in Go. As a program it is chunked,
// saved and sent to workers like any other.
func (t tally) native(p *kernels.Problem, g kernels.Grid) *program.Program {
	level, sampler, width := p.EllipticLevel(g), p.Elliptic.Sampler(), termPowers
	if !g.Base {
		width += finePowers
	}
	return &program.Program{
		Code:    &program.Code{Sums: width, Key: sha256.Sum256([]byte{byte(width), byte(p.Elliptic.Dimension)})},
		Indices: []uint32{uint32(g.Steps), uint32(g.Others[0]), uint32(g.Others[1])},
		Native: func(ctx context.Context, seed, first, count uint64, sums []float64) error {
			summaries, err := sampler(seed).Sample(ctx, []mlmc.Batch{{Level: level, First: first, Count: count}})
			if err == nil {
				copy(sums, append(t.term.powers(summaries[0].Term[0]), t.fine.powers(summaries[0].Fine[0])...))
			}
			return err
		},
	}
}

// powers returns the sums that a device would have added up for samples of one output.
func (c centring) powers(m mlmc.Moments) []float64 {
	n, s := float64(m.N), c.scale[0]
	d, m2, m3, m4 := (m.Mean-c.shift[0])*s, m.M2*s*s, m.M3*s*s*s, m.M4*s*s*s*s
	return []float64{n * d, m2 + n*d*d, m3 + 3*d*m2 + n*d*d*d, m4 + 4*d*m3 + 6*d*d*m2 + n*d*d*d*d}
}
