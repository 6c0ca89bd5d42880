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
		if level.Index < 0 || level.Index >= r.MaxLevels || (level.Index == 0 && !level.Base) {
			return nil, fmt.Errorf("mlmc: Drawn has the level %+v, which the sampler does not", level)
		}
		if err := r.record(Batch{level, 0, s.Samples()}, s, true); err != nil {
			return nil, err
		}
	}

	// Three corrections are the fewest that can show a change of sign for what it is.
	wanted := r.pilot(min(max(3, r.MinLevels-1), r.MaxLevels-1))
	for {
		if err := r.draw(ctx, wanted); err != nil {
			if ctx.Err() == nil {
				return nil, err
			}
			return r.assess().result(), ctx.Err()
		}
		a := r.assess()
		if wanted = a.next(); len(wanted) == 0 {
			return a.result(), nil
		}
		if r.Progress != nil {
			r.Progress(r.spent(), r.spent()+a.forecast())
		}
	}
}

// run is what has been sampled so far.
type run struct {
	Settings
	sampler Sampler
	outputs int
	drawn   map[Level]Summary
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

// draw brings the levels up to their quotas.
func (r *run) draw(ctx context.Context, quotas []quota) error {
	var batches []Batch
	for _, q := range quotas {
		if cost := r.sampler.Cost(q.level); !(cost > 0) || math.IsInf(cost, 1) {
			return fmt.Errorf("mlmc: the cost of level %d is %v; it must be positive", q.level.Index, cost)
		}
		have, want := r.drawn[q.level].Samples(), uint64(math.Ceil(min(q.samples, maxSamples)))
		if want > have {
			batches = append(batches, Batch{q.level, have, want - have})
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
	for index := range r.MaxLevels {
		for _, level := range []Level{{index, true}, {index, false}} {
			if n := r.drawn[level].Samples(); n > 0 {
				cost += float64(n) * r.sampler.Cost(level)
			}
		}
	}
	return cost
}

// ErrNotFinite is returned, wrapped, when a sample is NaN or too large to square.
var ErrNotFinite = errors.New("a sample is NaN or overflows")
