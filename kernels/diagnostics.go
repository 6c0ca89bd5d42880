package kernels

import (
	"errors"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Underlying returns the problem whose one output is the underlying itself, on plain paths. The root mean
// square of its corrections is the scheme's strong error.
func (p Problem) Underlying() *Problem {
	if p.price == nil {
		return &p
	}
	return p.underlying(false)
}

// underlying is Underlying, with or without the antithetic swap.
func (p *Problem) underlying(swapped bool) *Problem {
	plain, own := p.Plain(), p.price
	method := coupling.Method{Refinement: plain.Refinement, Smoothing: coupling.Unsmoothed, Swapped: swapped}
	chosen := own.withPaths()
	if chosen < 0 {
		chosen, method.Smoothing = own.chosen, own.paths.Smoothing
	}
	t := own.trade
	t.contract, t.portfolio = payoff.Underlying{}, nil
	t.traits = t.contract.About()
	plan := &pricePlan{
		request: request{trade: t, size: own.size}, schemes: own.schemes, chosen: chosen, exact: plain.Exact,
		paths: t.pathsUnder(own.schemes[chosen], own.paths.Timeline, method), baseSteps: plain.BaseSteps,
	}
	return plan.build(plan.unfitted())
}

// withPaths returns the place of the scheme that has the name of the price's own and has paths, or −1.
func (p *pricePlan) withPaths() int {
	return slices.IndexFunc(p.schemes, func(s model.Scheme) bool {
		return s.About().Name == p.scheme().Name && s.About().Gives.Has(feature.Paths)
	})
}

// Stepped returns the first of the problem and its rivals that has paths, with the underlying as its payoff.
// Where there is a choice, those are Brownian paths.
func (p *Problem) Stepped() (*Problem, error) {
	if p.price == nil {
		return nil, errors.New("the " + ellipticScheme + " scheme has no paths")
	}
	if p.price.modelTraits.Jumps.Thinned() {
		return nil, errors.New("paths under an intensity that is a formula have no common grid to be shown on")
	}
	for _, q := range p.Candidates() {
		if q.price.withPaths() >= 0 && (q.price.scheme().Gives.Has(feature.Brownian) || len(p.Rivals) == 0) {
			return q.underlying(q.price.paths.Swapped), nil
		}
	}
	return nil, errors.New("the " + p.price.scheme().Name + " scheme has no paths")
}

// TracePaths records a sample of a correction level of a Stepped problem, whose sums are the paths themselves:
// the underlying at each of the grid's times for the fine path, then the coarse, then any antithetic one. The
// coarse path's is zero between its own times. It returns the times.
func (p *Problem) TracePaths(b *program.Builder, g Grid) (times []float64) {
	return p.price.paths.TracePaths(b, coupling.Grid(g))
}

// TraceBlowUps records a sample whose two sums are 1 if a path of the level gets too large to square twice,
// and the time at which it first does.
func (p *Problem) TraceBlowUps(b *program.Builder, g Grid) {
	method := p.price.paths.Method
	method.Refinement, method.Sampling, method.Smoothing = p.Plain().Refinement, coupling.Sampling{}, coupling.Unsmoothed
	p.price.withMethod(method).paths.TraceBlowUps(b, coupling.Grid(g))
}
