// Package pilot runs the small trials that come before a job: those that fit its base grid, its scale, its control
// variates and any exercise policy, and those that forecast its cost for package planner.
//
// Costs are counted and never timed, and fitted numbers are rounded. So every machine makes the same choices. A problem
// is fitted in the same way whether its choices were named or planned.
package pilot

import (
	"context"

	"gpumlmc/host/internal/planner"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/choice"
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
	ForPrice              // and the sampling, the precision and the twin, which would blur a study's rates
)

// pilots runs those of one job.
type pilots struct {
	*setup.Setup
	ctx context.Context
	cpu *schedule.Pool

	// spent is the cost of the samples and the programs that fits have taken so far.
	spent float64

	candidates map[choice.Set]*candidate // by their choices without the precision
	forecasted []choice.Set              // those of the candidates that a pilot of their own has forecast

	// roughDue is the work that the rough answer may still take.
	rough    Rough
	roughDue float64
}

// Tuned is a job's problem as it is best run, with the reasons.
type Tuned struct {
	Problem *kernels.Problem
	planner.Explanation
	Rough Rough
}

// Tune runs the pilots of a job. If ctx ends first, it returns a problem all the same, along with the error.
func Tune(ctx context.Context, s *setup.Setup, cpu *schedule.Pool, goal Goal) (Tuned, error) {
	t := &pilots{Setup: s, ctx: ctx, cpu: cpu, candidates: map[choice.Set]*candidate{}, rough: Rough{Problem: s.Problem}}
	tuned, err := t.tune(goal)
	if ctx.Err() != nil {
		return Tuned{Problem: t.rough.Problem, Rough: t.rough}, ctx.Err()
	}
	return tuned, err
}

func (t *pilots) tune(goal Goal) (Tuned, error) {
	explanation, err := planner.Choose(t.job(goal), t)
	if err != nil {
		return Tuned{}, err
	}
	chosen, err := t.candidate(explanation.Chosen)
	if err != nil {
		return Tuned{}, err
	}
	if chosen.warning != "" {
		t.Warn("%s", chosen.warning)
	}

	// A policy is too dear to fit for each candidate, and a Bermudan's differences wait for it.
	p, err := chosen.WithPolicy(t.sum)
	if err == nil && p.Nested() {
		p, err = p.WithWidths(t.sum)
	}
	return Tuned{Problem: p, Explanation: explanation, Rough: t.rough}, err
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

// job returns what the planner is to settle for a goal.
func (t *pilots) job(goal Goal) planner.Job {
	job := planner.Job{Named: t.Problem.Choices(), Open: t.LeftOpen(), SchemesOnly: goal != ForPrice || !t.HasTolerance()}
	job.Named.Controls = job.Named.Controls && goal != ForTiming
	job.Named.Construction, job.Named.Precision = "", t.Precision()
	for _, c := range t.Problem.Schemes() {
		c.Controls, c.Precision = job.Named.Controls, choice.Double
		job.Schemes = append(job.Schemes, c)
	}
	if sampler.HierarchyOf(t.Problem).CPUOnly() { // whose samples are drawn in Go, in one way only
		job.SchemesOnly = true
	}
	if !t.HasTolerance() {
		job.Schemes = job.Schemes[:1]
	}
	return job
}

// seed keeps the pilots' samples apart from those of the estimate.
func (t *pilots) seed() uint64 { return t.Sampling.Seed ^ 0x9E3779B97F4A7C15 }

// sum is the kernels.Pilot.
func (t *pilots) sum(sample *program.Program, count uint64) ([]float64, error) {
	t.spent += setUpOf(sample) + float64(count)*sample.Work()
	if sample.Apart {
		return t.cpu.Apart(t.ctx, device.Range{Program: sample, Seed: t.seed(), Count: count, Chunk: 1})
	}
	return t.cpu.Total(t.ctx, device.Range{Program: sample, Seed: t.seed(), Count: count, Chunk: 256}, sample.Work())
}

// sampler returns that of a problem's pilots, which have no use for mixed precision.
func (t *pilots) sampler(p *kernels.Problem) *sampler.Sampler {
	s := t.Sampler(p, sampler.On(t.cpu))
	s.Seed, s.Mixed = t.seed(), false
	return s
}

// probeSamples returns how many a probe draws: 2,048, or what some 16 ms allow.
func probeSamples(s *sampler.Sampler) uint64 {
	return min(2048, 16*s.ChunkSize(s.Grid(mlmc.Level{Base: true})))
}

// probe returns the moments of a few samples of a problem's coarsest level.
func (t *pilots) probe(p *kernels.Problem) ([]mlmc.Moments, error) {
	s := t.sampler(p)
	summaries, err := s.Draw(t.ctx, sampler.Span{Grid: s.Grid(mlmc.Level{Base: true}), Count: probeSamples(s)})
	if err != nil {
		return nil, err
	}
	t.spent += t.probeCost(p)
	return summaries[0].Term, nil
}

func (t *pilots) probeCost(p *kernels.Problem) float64 {
	s, base := t.byWork(p), mlmc.Level{Base: true}
	return s.setUp(base) + float64(probeSamples(s.Sampler))*s.Cost(base)
}
