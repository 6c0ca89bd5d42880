package output

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/regression"
)

// A policy only has to be near the best, since the price is flat there. So it is fitted on a coarse grid,
// with the samples that about a second's steps allow.
const (
	policySteps   = 32
	policyWork    = 200_000_000
	fewestSamples = 1 << 13
	mostSamples   = 1 << 18
)

// FitPolicy returns a policy, found from the last date back by regression over the paths that are in the money.
func (o Bounds) FitPolicy(p coupling.Paths, baseSteps int, run regression.Pilot) ([]float64, error) {
	intervals, terms := p.Timeline.Intervals(), len(basisOf(p))
	g := coupling.Grid{Steps: intervals, Base: true}
	if !p.Scheme.About().Exact {
		g.Steps = max(baseSteps, intervals*(policySteps/intervals))
	}
	samples := min(max(policyWork/(g.Steps*intervals*p.Market.Assets()), fewestSamples), mostSamples)

	o.Policy = make([]float64, PolicySize(p))
	for date := intervals - 1; date > 0; date-- {
		sample, err := o.traceNormalEquations(p, g, date)
		if err != nil {
			return nil, err
		}
		sums, err := run(sample, uint64(samples))
		if err != nil {
			return nil, err
		}
		copy(o.Policy[(date-1)*terms:], regression.Solve(mat.NewDense(terms, terms+1, sums)))
	}
	return o.Policy, nil
}

// traceNormalEquations regresses what the policy makes after a date on the basis at that date.
func (o Bounds) traceNormalEquations(p coupling.Paths, g coupling.Grid, date int) (*program.Program, error) {
	b, terms := program.NewBuilder(program.Double), len(basisOf(p))
	policy := o.policyOn(p.Start(b, coupling.LevelOf(g), o.Option, coupling.Unhedged{}))
	sums, at := b.Sums(terms*(terms+1)), b.IndexParam(uint32(date))
	policy.Walk(b.Index(0), b.Index(0), at, func(index) {})

	track := policy.Tracks()[0]
	c := policy.face(track, at, policy.Observe(track, policy.Time(at)))
	columns := append(slices.Clip(c.terms), policy.follow(b.Index(0), at)[0])
	for i, term := range c.terms {
		for j := i; j <= terms; j++ {
			sums.Add(b.Index(i*(terms+1)+j), c.value.IsPositive().Select(term, b.Const(0)).Mul(columns[j]))
		}
	}
	return b.Build()
}
