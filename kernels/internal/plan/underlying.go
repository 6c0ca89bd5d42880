package plan

import (
	"cmp"
	"errors"

	"gpumlmc/internal/choice"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
)

// Underlying returns the plan whose one output is the underlying itself, on plain paths from some base. The root mean
// square of its corrections is the scheme's strong error.
func (p *Price) Underlying(baseSteps int, twin bool) Plan {
	q := &request{
		reader: p.request.reader, holding: p.Trade.Underlying(), wishes: wishes{base: namedBase{steps: baseSteps}},
	}
	method := coupling.Method{Refinement: p.paths.Refinement, Smoothing: coupling.Unsmoothed, Swapped: twin}
	scheme := p.schemeWithPaths()
	if scheme == nil {
		scheme, method.Smoothing = p.paths.Scheme, p.paths.Smoothing
	}
	t := q.holding.Whole()
	return &Price{
		request: q, choices: choice.Set{Scheme: scheme.About().Name, Sampling: choice.Random, Twin: twin},
		holding: q.holding, Trade: t, paths: pathsOf(t, scheme, p.paths.Timeline, method), exact: p.exact, baseSteps: baseSteps,
	}
}

// schemeWithPaths returns one that has paths, and the name or the law of the price's own. It is nil if there is none.
func (p *Price) schemeWithPaths() model.Scheme {
	for _, s := range p.Model.Schemes(p.Maturity) {
		if s.About().Name == cmp.Or(p.scheme().LawOf, p.choices.Scheme) && s.About().Gives.Has(feature.Paths) {
			return s
		}
	}
	return nil
}

// Stepped returns the Underlying under the first of the job's open schemes that has paths. Where there is a choice,
// those are Brownian paths.
func (p *Price) Stepped() (Plan, error) {
	if p.ModelTraits.Jumps.Thinned() {
		return nil, errors.New("paths under an intensity that is a formula have no common grid to be shown on")
	}
	q := p.request
	for _, c := range q.open {
		other := q.price(q.named(c))
		if other.schemeWithPaths() != nil && (other.scheme().Gives.Has(feature.Brownian) || len(q.open) == 1) {
			return other.Underlying(other.baseSteps, other.paths.Swapped), nil
		}
	}
	return nil, errors.New("the " + p.choices.Scheme + " scheme has no paths")
}

// PlainPaths returns the plan's own, but pseudo-random and unsmoothed.
func (p *Price) PlainPaths() coupling.Paths {
	method := p.paths.Method
	method.Sampling, method.Smoothing = coupling.Sampling{}, coupling.Unsmoothed
	return p.withMethod(method).paths
}
