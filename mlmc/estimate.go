package mlmc

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// Estimate samples until every output meets the tolerance, or until it is clear that
// the levels at hand cannot meet it; Result.Converged tells which.
//
// If ctx ends first, Estimate returns the best result so far together with ctx's error.
// After any other error the result is nil.
func Estimate(ctx context.Context, sampler Sampler, settings Settings) (*Result, error) {
	settings, err := settings.complete()
	if err != nil {
		return nil, err
	}
	r := &run{Settings: settings, sampler: sampler, drawn: map[Level]Summary{}}
	for level, s := range settings.Drawn {
		if level.Index < 0 || level.Index >= r.MaxLevels || (level.degree() == 0 && !level.Base) {
			return nil, fmt.Errorf("mlmc: Drawn has the level %+v, which the sampler does not", level)
		}
		if err := r.record(Batch{level, 0, s.Samples()}, s, true); err != nil {
			return nil, err
		}
	}

	for wanted := r.start(); ; {
		if err := r.drawBaseFirst(ctx, wanted); err != nil {
			if ctx.Err() == nil {
				return nil, err
			}
			return r.judge().stopped(), ctx.Err()
		}
		state := r.judge()
		if wanted, err = state.next(); err != nil {
			return nil, err
		} else if len(wanted) == 0 {
			return state.result(), nil
		}
		if r.Progress != nil {
			spent := r.spent()
			r.Progress(spent, spent+state.forecast())
		}
	}
}

// judgement is what a set of levels makes of the samples so far.
type judgement interface {
	// next returns the quotas of the next round, or none if the run is over.
	next() ([]quota, error)

	// forecast returns the cost still to come, as far as it can be told.
	forecast() float64

	// result is that of a run that is over, and stopped that of one that is not.
	result() *Result
	stopped() *Result
}

func (r *run) judge() judgement {
	if r.pool(); r.Estimator == MultiIndex {
		return r.indexSet()
	}
	return r.assess()
}

// start returns the quotas of the first round.
func (r *run) start() []quota {
	switch r.Estimator {
	case MultiIndex:
		return r.pilot(0)
	case Unbiased:
		return r.withTail(r.pilot(certain))
	default: // three corrections are the fewest that can show a change of sign for what it is
		return r.pilot(min(max(3, r.MinLevels-1), r.MaxLevels-1))
	}
}

// run is what has been sampled so far.
type run struct {
	Settings
	sampler Sampler
	outputs int
	drawn   map[Level]Summary
	pools   []pooled // as they were when the run was last judged
}

// quota is the number of samples that a level should have in all.
type quota struct {
	level   Level
	samples float64
}

// maxSamples keeps sample indices from overflowing.
const maxSamples = 1 << 62

// pilot returns the quotas that open the levels up to top.
func (r *run) pilot(top int) []quota {
	base := Level{Base: true}
	if r.Estimator == SingleLevel {
		base.Index = top
	}
	quotas := []quota{{base, float64(r.InitialSamples)}}
	for l := 1; l <= top; l++ {
		quotas = append(quotas, quota{Level{Index: l}, float64(r.InitialSamples)})
	}
	return quotas
}

// drawBaseFirst is draw, but for a first round in which the base is a small part, as it is beside inner paths. The
// base then goes ahead, so that a run which is stopped in that round has some answer.
func (r *run) drawBaseFirst(ctx context.Context, quotas []quota) error {
	const smallPart = 64
	base, finest := quotas[0].level, quotas[len(quotas)-1].level
	if len(r.drawn) == 0 && smallPart*r.sampler.Cost(base) < r.sampler.Cost(finest) {
		if err := r.draw(ctx, quotas[:1]); err != nil {
			return err
		}
	}
	return r.draw(ctx, quotas)
}

// draw brings the levels up to their quotas.
func (r *run) draw(ctx context.Context, quotas []quota) error {
	var batches []Batch
	for _, q := range quotas {
		if cost := r.sampler.Cost(q.level); !(cost > 0) || math.IsInf(cost, 1) {
			return fmt.Errorf("mlmc: the cost of level %d is %v; it must be positive", q.level.Index, cost)
		}
		replicas := r.replicas(q.level)
		for _, level := range replicas {
			have, want := r.drawn[level].Samples(), uint64(math.Ceil(min(q.samples, maxSamples)))/uint64(len(replicas))
			if want > have {
				batches = append(batches, Batch{level, have, want - have})
			}
		}
	}
	summaries, stopped := r.sampler.Sample(ctx, batches)
	if stopped == nil && len(summaries) != len(batches) {
		return fmt.Errorf("mlmc: the sampler returned %d summaries for %d batches", len(summaries), len(batches))
	}
	for i, s := range summaries[:min(len(summaries), len(batches))] {
		if stopped != nil && s.Samples() == 0 {
			continue
		}
		if err := r.record(batches[i], s, stopped == nil); err != nil {
			return err
		}
	}
	return stopped
}

func (r *run) record(batch Batch, s Summary, whole bool) error {
	if r.outputs == 0 {
		r.outputs = len(s.Term)
	}
	if len(s.Term) != r.outputs || len(s.Fine) != r.outputs || (whole && s.Samples() != batch.Count) {
		return fmt.Errorf("mlmc: the summary of level %d has the wrong number of outputs or samples", batch.Level.Index)
	}
	for k, m := range s.Term {
		if sum := m.Mean + m.M2 + s.Fine[k].M2; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return fmt.Errorf("%w: level %d, among samples %d to %d",
				ErrNotFinite, batch.Level.Index, batch.First, batch.First+batch.Count-1)
		}
	}
	total := r.drawn[batch.Level]
	total.Merge(s)
	r.drawn[batch.Level] = total
	return nil
}

// spent returns the cost of every sample, added up in an order that their history does not affect.
func (r *run) spent() (cost float64) {
	for _, level := range r.levels() {
		cost += float64(r.drawn[level].Samples()) * r.sampler.Cost(level)
	}
	return cost
}

// ErrNotFinite is returned, wrapped, when a sample is NaN or too large to square.
var ErrNotFinite = errors.New("a sample is NaN or overflows")
