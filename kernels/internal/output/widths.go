package output

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/regression"
)

// FitWidths narrows each difference until a move by its width leaves most of a sample's payoff as it was.
// A wider one could step over a narrow range or a barrier, on all of the first levels alike. Each price's
// variance is taken as at least some floor.
func (s Greeks) FitWidths(g coupling.Grid, floor float64, run regression.Pilot) ([]float64, error) {
	const (
		samples    = 2048
		mostChange = 0.75 // the mean squared change from a move, over the variance; independent payoffs give 2
		mostRounds = 16
	)
	widths, pending := slices.Clone(s.Widths), s.Differences()
	for round := 0; round < mostRounds && len(pending) > 0; round++ {
		sample, err := s.traceChanges(g, pending, widths)
		if err != nil {
			return nil, err
		}
		sums, err := run(sample, samples)
		if err != nil {
			return nil, err
		}
		squares, changes, totals := sums[0], sums[1:1+len(pending)], sums[1+len(pending):]

		// A millionth of each squared mean stays in, for a payoff that is all but certain.
		variance := squares/samples + float64(len(totals))*floor
		for _, total := range totals {
			variance -= (1 - 1e-6) * math.Pow(total/samples, 2)
		}

		// The change goes as the square of the width, unless that is far too wide. So a round takes off up to 2⁴.
		var wide []int
		for n, i := range pending {
			if excess := changes[n] / samples / variance / mostChange; excess > 1 {
				widths[i] *= math.Exp2(-min(math.Ceil(math.Log2(excess)/2), 4))
				wide = append(wide, i)
			}
		}
		pending = wide
	}
	return widths, nil
}

// traceChanges returns a program whose sums are the squared payoffs, the squared changes in them from each
// of some Greeks' moves, and each payoff.
func (s Greeks) traceChanges(g coupling.Grid, greeks []int, widths []float64) (*program.Program, error) {
	bumped, err := s.bumps(greeks, func(i int) float64 { return widths[i] }, []float64{1, -1})
	if err != nil {
		return nil, err
	}
	b := program.NewBuilder(program.Double)
	paid, err := callEach(b, append([]coupling.Simulation{s.Price}, bumped...), coupling.Level{Grid: g})
	if err != nil {
		return nil, err
	}

	strikes := len(s.Price.Outputs())
	squares, totals := b.Sums(1+len(greeks)), b.Sums(strikes)
	b.Each(strikes, func(k index) {
		totals.Add(k, paid(0, k))
		squares.Add(b.Index(0), paid(0, k).Square())
		for n := range bumped {
			squares.Add(b.Index(1+n/2), paid(1+n, k).Sub(paid(0, k)).Square())
		}
	})
	return b.Build()
}
