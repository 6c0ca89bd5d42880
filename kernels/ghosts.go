package kernels

import (
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/model"
)

// ghostKeys returns the keys whose differences can be taken from ghost paths.
func (p *pricePlan) ghostKeys() model.Keys {
	onDates := p.traits.Bridges == 0 && p.paths.Smoothing == coupling.Unsmoothed && !p.traits.Needs.Has(feature.Exits)
	if !onDates || p.exact || p.policy != nil || p.market.Assets() == 1 || p.old.PlainDifferences {
		return nil
	}
	return p.scheme().OfOneAsset
}

// schemesAfter returns the plan's scheme after each of some lists of moves, or nil if one cannot be made.
func (p *pricePlan) schemesAfter(r *job.Reader, lists [][]greeks.Bump) (schemes []model.Scheme) {
	for _, moves := range lists {
		moved := p.moved(r, moves...)
		if moved == nil {
			return nil
		}
		schemes = append(schemes, moved.paths.Scheme)
	}
	return schemes
}

// withGhosts returns the price on paths that have some.
func (p pricePlan) withGhosts(ghosts *coupling.BumpedPaths) *pricePlan {
	p.paths.BumpedPaths = ghosts
	return &p
}
