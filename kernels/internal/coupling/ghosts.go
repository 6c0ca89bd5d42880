package coupling

import (
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Ghosts are further paths beside each track's own, on the same noise but under other parameters. An asset's path
// depends only on its own parameters. So one ghost, with a key moved for every asset at once, serves the differences
// by that key of all the assets: each takes one asset from the ghost, and the rest from the path itself.
//
// They are for a Stepped scheme on Brownian increments, and a payoff that looks only on its dates.
type Ghosts struct {
	Fine, Coarse []model.Scheme // of each ghost

	// The payoff sees this asset of this ghost, or none for −1. Programs that differ in that are alike.
	Ghost, Asset int

	// CoarseShare multiplies the coarse tracks' payoffs, so that they can be a difference of another width.
	CoarseShare float64
}

// ghost is one of them beside a track.
type ghost struct {
	*path
	dynamics dynamics
}

// newGhosts returns those of a fine or a coarse track.
func (s *Sample) newGhosts(coarse bool) (ghosts []ghost) {
	if s.Ghosts == nil {
		return nil
	}
	schemes := s.Ghosts.Fine
	if coarse {
		schemes = s.Ghosts.Coarse
	}
	for _, scheme := range schemes {
		stepped, _ := scheme.(model.Stepped)
		d := s.dynamicsOf(stepped.Assets(s.setting))
		ghosts = append(ghosts, ghost{s.startPath(d), d})
	}
	return ghosts
}

// observeAmongGhosts returns a track as its payoff sees it. Each path's prices are found apart from the choice
// among them, so that programs which run together share that work.
func (s *Sample) observeAmongGhosts(t *Track, time formula.Time) payoff.Observation {
	b, n := s.b, s.Market.Assets()
	growthOf := func(p *path) func(index) num {
		if !s.gives(feature.Logarithmic) {
			return p.Coordinate
		}
		growth := b.Array(n)
		b.Each(n, func(i index) { growth.Set(i, p.Coordinate(i).Exp()) })
		return growth.At
	}
	return payoff.ObserveBasket(b, s.Basket, s.Market.Spot, false)(time, s.amongGhosts(t, growthOf))
}

// amongGhosts returns a quantity by asset, each from the path on which the payoff sees that asset.
func (s *Sample) amongGhosts(t *Track, of func(p *path) func(i index) num) func(i index) num {
	seen := of(t.path)
	for g, ghost := range t.ghosts {
		picks := make([]float64, s.Market.Assets())
		if g == s.Ghosts.Ghost {
			picks[s.Ghosts.Asset] = 1
		}
		pick, own, other := s.b.Table(picks), seen, of(ghost.path)
		seen = func(i index) num { return pick.At(i).IsPositive().Select(other(i), own(i)) }
	}
	return seen
}
