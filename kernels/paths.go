package kernels

import (
	"errors"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
)

// Underlying returns the problem whose one output is the underlying itself, on plain paths. The root mean
// square of its corrections is the scheme's strong error.
func (p Problem) Underlying() *Problem {
	if p.built.Price == nil {
		return &p
	}
	return newProblem(p.job, p.built.Price.Underlying(p.BaseSteps, false))
}

// Stepped returns the problem under the first of the job's schemes that has paths, with the underlying as its payoff.
// Where there is a choice, those are Brownian paths.
func (p *Problem) Stepped() (*Problem, error) {
	if p.built.Price == nil {
		return nil, errors.New("this model has no paths")
	}
	stepped, err := p.built.Price.Stepped()
	if err != nil {
		return nil, err
	}
	return newProblem(p.job, stepped), nil
}

// TracePaths records a sample of a correction level of a Stepped problem, whose sums are the paths themselves:
// the underlying at each of the grid's times for the fine path, then the coarse, then any antithetic one. The
// coarse path's is zero between its own times. It returns the times.
func (p *Problem) TracePaths(b *program.Builder, g Grid) (times []float64) {
	return p.built.Price.Paths().TracePaths(b, coupling.Grid(g))
}

// TraceBlowUps records a sample whose two sums are 1 if a path of the level gets too large to square twice,
// and the time at which it first does.
func (p *Problem) TraceBlowUps(b *program.Builder, g Grid) {
	p.built.Price.PlainPaths().TraceBlowUps(b, coupling.Grid(g))
}
