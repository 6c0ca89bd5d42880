package equations

import (
	"math"
	"slices"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/model"
)

func (s sde) Traits(maturity float64) model.Traits {
	t := s.equations.Traits(maturity)
	t.Reach = func(means, moves []float64) []float64 { return s.reach(means, moves, maturity) }
	return t
}

// reach finds a payment that a state adds up, such as a cap's with the drift max(r − K, 0), though no path of a
// pilot had it. A state may move by as much as the other states' moves change its drift and its noise.
//
// A state that the pilot saw stand still may feed another such, so those are gone over again.
func (s sde) reach(means, seen []float64, maturity float64) []float64 {
	moves, feeding := slices.Clone(seen), slices.Clone(seen)
	for range seen {
		for a := range moves {
			size := func(f *formula.Node) float64 { return s.sizeFromOthers(f, a, means, feeding, maturity) }
			moves[a] = max(seen[a], size(s.drift[a])*maturity)
			for _, f := range s.diffusion[a] {
				moves[a] = max(moves[a], size(f)*math.Sqrt(maturity))
			}
			if seen[a] == 0 {
				feeding[a] = moves[a]
			}
		}
	}
	return moves
}

// sizeFromOthers returns how far a formula may vary while state a stays at its mean, or 0 if it does not tell.
func (s sde) sizeFromOthers(f *formula.Node, a int, means, moves []float64, maturity float64) float64 {
	size := f.Extent(func(n *formula.Node) formula.Extent {
		switch i := s.market.Coordinate(n.Name); i {
		case -1: // the time
			return formula.Extent{Near: formula.Point(maturity / 2), Bounds: formula.Interval{High: maturity}}
		case a:
			return formula.Exactly(means[a])
		default:
			return formula.Extent{Near: formula.Point(means[i]), Move: moves[i], Bounds: s.market.States[i].Walls}
		}
	}).Size()
	if !(size < 1e100) {
		return 0
	}
	return size
}
