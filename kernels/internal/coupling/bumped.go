package coupling

import (
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/stepper"
)

// BumpedPaths are further paths beside each track's own, on the same noise but under other parameters. An asset's path
// depends only on its own parameters. So one path, with a key bumped for every asset at once, serves the differences
// by that key of all the assets: each takes one asset from the bumped path, and the rest from the track's own.
//
// They are for a Stepped scheme on Brownian increments.
type BumpedPaths struct {
	Fine, Coarse []model.Scheme // of each bumped path

	// The payoff sees this Asset on the bumped path Seen, or none if that is −1. Programs that differ in that are alike.
	Seen, Asset int

	// CoarseShare multiplies the coarse tracks' payoffs, so that they can be a difference of another width.
	CoarseShare float64
}

// bumpedPath is one of them beside a track.
type bumpedPath struct {
	*stepper.Path
	stepper stepper.Assets
}

// newBumpedPaths returns those of a fine or a coarse track.
func (s *Sample) newBumpedPaths(coarse bool) (bumped []bumpedPath) {
	if s.BumpedPaths == nil {
		return nil
	}
	schemes := s.BumpedPaths.Fine
	if coarse {
		schemes = s.BumpedPaths.Coarse
	}
	for _, scheme := range schemes {
		stepped, _ := scheme.(model.Stepped)
		d := stepper.NewAssets(stepped, s.setting)
		bumped = append(bumped, bumpedPath{s.startPath(d), d})
	}
	return bumped
}

// observeAmongBumped returns a track as its payoff sees it. Each path's prices are found apart from the choice
// among them, so that programs which run together share that work.
func (s *Sample) observeAmongBumped(t *Track, time formula.Time) payoff.Observation {
	b, n := s.b, s.Market.Assets()
	growthOf := func(p *stepper.Path) func(index) num {
		if !s.Logarithmic() {
			return p.Coordinate
		}
		growth := b.Array(n)
		b.Each(n, func(i index) { growth.Set(i, p.Coordinate(i).Exp()) })
		return growth.At
	}
	return payoff.ObserveBasket(b, s.Basket, s.Market.Spot, false)(time, s.amongBumped(t, growthOf))
}

// seenVolatilities returns a track's path with each asset's volatility as the payoff's bridges see it.
func (s *Sample) seenVolatilities(t *Track) *stepper.Path {
	if t.bumped == nil {
		return t.Path
	}
	seen, volatility := *t.Path, s.amongBumped(t, func(p *stepper.Path) func(index) num { return p.Volatility.At })
	seen.Volatility = s.b.Array(t.Width)
	s.b.Each(t.Width, func(i index) { seen.Volatility.Set(i, volatility(i)) })
	return &seen
}

// amongBumped returns a quantity by asset, each from the path on which the payoff sees that asset.
func (s *Sample) amongBumped(t *Track, of func(p *stepper.Path) func(i index) num) func(i index) num {
	seen := of(t.Path)
	for g, bumped := range t.bumped {
		picks := make([]float64, s.Market.Assets())
		if g == s.BumpedPaths.Seen {
			picks[s.BumpedPaths.Asset] = 1
		}
		pick, own, other := s.b.Table(picks), seen, of(bumped.Path)
		seen = func(i index) num { return pick.At(i).IsPositive().Select(other(i), own(i)) }
	}
	return seen
}
