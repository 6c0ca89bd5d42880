// Package pilot settles what a job leaves open before it is run: its scheme, its sampling, its base grid, its
// control variates, its scale, and any exercise policy. Each pilot takes a problem, and returns it fitted.
//
// Choices come from counted work and never from the clock, and fitted numbers are rounded. So every machine
// makes the same ones.
package pilot

import (
	"context"
	"math"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Goal is what a job is tuned for. Each has the choices of those before it.
type Goal int

// The goals.
const (
	ForTiming Goal = iota // the scheme, with no control variate
	ForStudy              // and the control variates
	ForPrice              // and the sampling and the antithetic twin, which would blur a study's rates
)

// pilots runs those of one job.
type pilots struct {
	*setup.Setup
	ctx  context.Context
	cpu  *schedule.Pool
	goal Goal
}

// Tuned is a job's problem as it is best run.
type Tuned struct {
	Problem *kernels.Problem

	// SuitsMixed says that mixed precision would repay its second kernels, on any device.
	SuitsMixed bool
}

// mixedWork is the forecast above which a job takes mixed precision. It is about a second of one core. On the
// benchmark's baskets that take half a second, mixed precision was slower.
const mixedWork = 5e10

// Tune runs the pilots of a job.
func Tune(ctx context.Context, s *setup.Setup, cpu *schedule.Pool, goal Goal) (Tuned, error) {
	t := pilots{s, ctx, cpu, goal}
	all := []*kernels.Problem{s.Problem}
	for _, c := range s.Problem.Schemes()[1:] {
		if !s.LeftOpen().Twin {
			c.Twin = s.Problem.Choices().Twin
		}
		all = append(all, s.Problem.Under(c))
	}
	candidates, err := t.prepare(all)
	if err != nil {
		return Tuned{}, err
	}
	scheme, forecasts, err := t.compareSchemes(candidates)
	if err != nil {
		return Tuned{}, err
	}

	best := forecast{problem: scheme}
	switch goal {
	case ForTiming:
		best.problem = refit(scheme, func(fit *kernels.Fit) { fit.Control = nil })
	case ForPrice:
		best, err = t.compareVariants(scheme, forecasts)
	}
	if err != nil {
		return Tuned{}, err
	}
	p, err := best.problem.WithPolicy(t.sum)
	if err == nil && p.Nested() {
		p, err = p.WithWidths(t.sum)
	}
	if err != nil {
		return Tuned{}, err
	}

	// Only plain prices under a scheme that may leap take it. Their work is in a few levels, so they compile little.
	plainPrices := p.Plain() == p && p.Leap > 0
	long := best.work > mixedWork*t.overhead()
	return Tuned{Problem: p, SuitsMixed: plainPrices && long}, nil
}

// TuneAlone is Tune for a job that has no devices open.
func TuneAlone(ctx context.Context, s *setup.Setup, goal Goal) (*kernels.Problem, error) {
	cpu, err := s.Devices().OpenCPU(ctx)
	if err != nil {
		return nil, err
	}
	defer cpu.Close()
	tuned, err := Tune(ctx, s, cpu, goal)
	return tuned.Problem, err
}

// refit returns a problem with its fit changed.
func refit(p *kernels.Problem, change func(*kernels.Fit)) *kernels.Problem {
	fit := p.Fit()
	change(&fit)
	return p.With(fit)
}

// prepare measures what every candidate needs before it can be forecast.
func (t pilots) prepare(candidates []*kernels.Problem) (prepared []*kernels.Problem, _ error) {
	for _, p := range candidates {
		p, err := p.WithFullPace(t.sum)
		if err == nil {
			p, err = t.withSteadyBase(p)
		}
		if err == nil {
			p, err = t.withFirstWidths(p)
		}
		if err != nil {
			return nil, err
		}
		prepared = append(prepared, p)
	}
	return t.withScale(prepared)
}

// fit finds a candidate's differences and control variates. A Bermudan's differences wait for its policy.
func (t pilots) fit(p *kernels.Problem) (_ *kernels.Problem, err error) {
	if !p.Nested() {
		p, err = p.WithWidths(t.sum)
	}
	if err == nil && t.goal != ForTiming {
		p, err = p.WithHedge(t.sum)
	}
	if err != nil {
		return nil, err
	}
	return t.withControl(p)
}

// forecast is the work that a fitted problem is expected to need.
type forecast struct {
	problem *kernels.Problem
	work    float64
}

// compareSchemes returns the cheapest, fitted, and the forecasts that it had to make.
func (t pilots) compareSchemes(candidates []*kernels.Problem) (best *kernels.Problem, forecasts []forecast, _ error) {
	least := math.Inf(1)
	for _, p := range candidates {
		if least < t.worthARival(p) {
			break
		}
		p, err := t.fit(p)
		if err != nil {
			return nil, nil, err
		}
		if len(candidates) == 1 || !t.HasTolerance() {
			return p, nil, nil
		}
		work, err := t.forecast(p, least)
		if err != nil {
			return nil, nil, err
		}
		forecasts = append(forecasts, forecast{p, work})
		if best == nil || work < clearly*least {
			best, least = p, work
		}
	}
	return best, forecasts, nil
}

// worthARival returns the work under which another scheme is unlikely to repay its pilot. Where Sobol points may
// follow, they leave a rival only a small part of the work to save.
func (t pilots) worthARival(p *kernels.Problem) float64 {
	const beforeSobol = 1e10 // from the Heston problems of the benchmark
	sobolMayFollow := t.goal == ForPrice && t.LeftOpen().Sampling && p.Plain() == p && t.Trades() == 0
	if sobolMayFollow && t.suitsVariants(p) {
		return beforeSobol
	}
	return trivialWork * t.overhead()
}

// seed keeps the pilots' samples apart from those of the estimate.
func (t pilots) seed() uint64 { return t.Sampling.Seed ^ 0x9E3779B97F4A7C15 }

// sum is the kernels.Pilot.
func (t pilots) sum(sample *program.Program, count uint64) ([]float64, error) {
	if sample.Apart {
		return t.cpu.Apart(t.ctx, device.Range{Program: sample, Seed: t.seed(), Count: count, Chunk: 1})
	}
	return t.cpu.Total(t.ctx, device.Range{Program: sample, Seed: t.seed(), Count: count, Chunk: 256}, sample.Work())
}

// sampler returns that of a problem's pilots, which have no use for mixed precision.
func (t pilots) sampler(p *kernels.Problem) *sampler.Sampler {
	s := t.Sampler(p, sampler.On(t.cpu))
	s.Seed, s.Mixed = t.seed(), false
	return s
}

// probe returns the moments of a few samples of a problem's coarsest level: 2,048, or what some 16 ms allow.
func (t pilots) probe(p *kernels.Problem) ([]mlmc.Moments, error) {
	s := t.sampler(p)
	g := s.Grid(mlmc.Level{Base: true})
	summaries, err := s.Draw(t.ctx, sampler.Span{Grid: g, Count: min(2048, 16*s.ChunkSize(g))})
	if err != nil {
		return nil, err
	}
	return summaries[0].Term, nil
}
