package pilot

import (
	"context"
	"maps"
	"math"

	"gpumlmc/host/internal/schedule"
	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Rough is the first pilot's problem and its samples, if it has any. They are an answer for a run that is stopped early.
type Rough struct {
	Problem *kernels.Problem
	Drawn   map[mlmc.Level]mlmc.Summary
}

// noticeable is the work of about a second of a core.
const noticeable = 1e10

// startRough samples the base of a problem whose first round would be noticeable. With many Greeks, even tracing the
// corrections takes seconds, so their work goes by their steps.
func (t *pilots) startRough(p *kernels.Problem) {
	s, base, steps := t.byWork(p), mlmc.Level{Base: true}, 0.0
	for _, l := range s.firstLevels() {
		steps += s.Sampler.Cost(l)
	}
	if p.Nested() || p.Quasi() || s.CPUOnly() || pilotSamples*s.Cost(base)*steps/s.Sampler.Cost(base) < noticeable {
		return
	}
	summaries, err := s.Sample(t.ctx, []mlmc.Batch{{Level: base, Count: pilotSamples}})
	if err == nil { // and any fault is for the run itself to meet
		t.rough = Rough{p, map[mlmc.Level]mlmc.Summary{base: summaries[0]}}
	}
}

// keepRough comes before a trial of some cost. If someone might not wait for that, the rough answer first gets as much.
func (t *pilots) keepRough(trial float64) {
	if trial < noticeable || t.rough.Drawn == nil {
		return
	}
	limited, stop := context.WithCancel(t.ctx)
	defer stop()
	t.roughDue += trial
	ration := &rationed{byWork: t.byWork(t.rough.Problem), stop: stop, left: t.roughDue, drawn: t.rough.Drawn}
	settings := t.pilotSettings(t.rough.Problem)
	settings.Drawn = maps.Clone(t.rough.Drawn)
	settings.Progress = func(float64, float64) { t.roughDue = ration.left }
	_, _ = mlmc.Estimate(limited, ration, settings) // whose faults the run itself will meet
}

// Glimpse estimates a job's outputs from a few samples of its coarsest level, under its likeliest choices. It plans nothing, and
// so takes a few milliseconds. The bias stays unknown.
func Glimpse(ctx context.Context, s *setup.Setup, cpu *schedule.Pool) ([]mlmc.Output, error) {
	const samples = 1024
	t := &pilots{Setup: s, ctx: ctx, cpu: cpu}
	p, err := t.withSteadyBase(s.Problem)
	if err == nil {
		p, err = p.WithPolicy(t.sum)
	}
	if err != nil {
		return nil, err
	}
	summaries, err := t.sampler(p).Sample(ctx, []mlmc.Batch{{Level: mlmc.Level{Base: true}, Count: samples}})
	if err != nil {
		return nil, err
	}
	var outputs []mlmc.Output
	for _, m := range summaries[0].Term {
		stdError := math.Sqrt(m.Variance() / samples)
		outputs = append(outputs, mlmc.Output{Value: m.Mean, StdError: stdError, Bias: math.NaN(), RMSE: math.NaN()})
	}
	return outputs, nil
}
