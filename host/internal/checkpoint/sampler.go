package checkpoint

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gpumlmc/host/internal/reduce"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/mlmc"
)

// Sampler is a sampler that keeps a job's progress up to date.
//
// What the driver asks for next depends only on the rounds that are finished. So a run that first finishes the
// round that was under way, and then hands the driver all the rounds, ends with the bits of one that was never stopped.
type Sampler struct {
	*sampler.Sampler
	progress *Progress
	drawn    map[sampler.Grid]mlmc.Summary
	underWay []*sampler.Task

	// Spent and Forecast are the cost of the samples that were stored, and that expected of the whole run.
	Spent, Forecast float64
}

// Tuned is a job as its pilots have left it.
type Tuned struct {
	Identity []byte
	Tuning   []float64
	Scale    float64
}

// Restore returns the sampler that goes on from a job's progress, toward the tolerance of some settings.
func Restore(inner *sampler.Sampler, p *Progress, job Tuned, settings mlmc.Settings) (*Sampler, error) {
	stored := p.entry
	s := &Sampler{Sampler: inner, progress: p, drawn: map[sampler.Grid]mlmc.Summary{}, Forecast: stored.Forecast}
	for _, l := range stored.Levels {
		g := sampler.Grid(l.Grid)
		s.drawn[g] = mlmc.Summary{Term: decodeMoments(l.Samples, l.Term), Fine: decodeMoments(l.Samples, l.Fine)}
		s.Spent += float64(l.Samples) * s.Steps(g)
	}

	stillWanted := settings.Eps <= stored.Eps && settings.RelEps <= stored.RelEps
	for _, b := range stored.Batches {
		if err := s.restore(b, stillWanted); err != nil {
			return nil, err
		}
	}
	p.update(func(e *Entry) {
		e.Job, e.Control, e.Scale = job.Identity, job.Tuning, job.Scale
		e.Eps, e.RelEps = settings.Eps, settings.RelEps
	})
	return s, nil
}

// restore adds a stored batch to the round under way. Unless the whole of it is still wanted, it ends at its
// first gap. Quasi-random points cannot end anywhere, and a check goes with its batch.
func (s *Sampler) restore(b Batch, stillWanted bool) error {
	sums, err := b.PowerSums(s.Hierarchy)
	if err != nil {
		return err
	}
	g, role := sampler.Grid(b.Grid), sampler.Role(b.Role)
	if !stillWanted && !role.IsCheck() && !s.Quasi() {
		b = b.upToFirstGap()
	}
	followsBatch := len(s.underWay) > 0 && s.underWay[len(s.underWay)-1].Grid == g
	if b.Count == 0 || (role.IsCheck() && !followsBatch) {
		return nil
	}

	kernel, err := s.Kernel(g, sums, role)
	if err != nil {
		return err
	}
	var finished []reduce.Part
	for _, part := range b.Finished {
		finished = append(finished, reduce.Part{Subtree: reduce.Subtree{First: part.First, Size: part.Chunks},
			Sums: part.Sums})
	}
	t := s.Task(b.Span(), b.Chunk, kernel, role, finished...)
	s.underWay = append(s.underWay, t)
	s.Spent += float64(t.Samples()) * t.Cost
	return nil
}

// Resume finishes the round that was under way. It returns the sampler that the driver is to go on with, and
// all that has been drawn on the first levels. If ctx ends, that is no error: the driver will see it for itself.
func (s *Sampler) Resume(ctx context.Context, levels int) (mlmc.Sampler, map[mlmc.Level]mlmc.Summary, error) {
	_, err := s.round(ctx, s.underWay)
	drawn := map[mlmc.Level]mlmc.Summary{}
	for g, summary := range s.drawn {
		if level, _ := s.Level(g); level.Index < levels {
			drawn[level] = summary
		}
	}
	switch {
	case err == nil:
		return s, drawn, nil
	case errors.Is(err, ctx.Err()): // the progress must keep the round as it is
		return s.Sampler, drawn, nil
	}
	return nil, nil, err
}

// Sample implements mlmc.Sampler.
func (s *Sampler) Sample(ctx context.Context, batches []mlmc.Batch) ([]mlmc.Summary, error) {
	tasks, err := s.Tasks(ctx, s.Spans(batches)...)
	if err != nil {
		return nil, err
	}
	return s.round(ctx, tasks)
}

// round runs some tasks. If they are cut short, the progress keeps them as they are.
func (s *Sampler) round(ctx context.Context, tasks []*sampler.Task) ([]mlmc.Summary, error) {
	s.progress.update(func(e *Entry) { s.progress.tasks, e.Batches = tasks, nil })
	summaries, err := s.Run(ctx, tasks)
	for i, t := range sampler.Batches(tasks) {
		if summaries[i].Samples() > 0 {
			total := s.drawn[t.Grid]
			total.Merge(summaries[i])
			s.drawn[t.Grid] = total
		}
	}
	if err == nil {
		s.progress.update(func(e *Entry) { s.progress.tasks, e.Levels = nil, encodeLevels(s.drawn) })
	}
	return summaries, err
}

func encodeLevels(drawn map[sampler.Grid]mlmc.Summary) (levels []Level) {
	for g, summary := range drawn {
		levels = append(levels, Level{Grid(g), summary.Samples(), encodeMoments(summary.Term), encodeMoments(summary.Fine)})
	}
	slices.SortFunc(levels, func(a, b Level) int { return cmp.Compare(a.Steps, b.Steps) })
	return levels
}

func encodeMoments(moments []mlmc.Moments) (numbers []float64) {
	for _, m := range moments {
		numbers = append(numbers, m.Mean, m.M2, m.M3, m.M4)
	}
	return numbers
}

func decodeMoments(samples uint64, numbers []float64) (moments []mlmc.Moments) {
	for m := range slices.Chunk(numbers, 4) {
		moments = append(moments, mlmc.Moments{N: samples, Mean: m[0], M2: m[1], M3: m[2], M4: m[3]})
	}
	return moments
}
