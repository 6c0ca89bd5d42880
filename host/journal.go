package host

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/bits"
	"slices"

	"gpumlmc/internal/checkpoint"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// journal is a sampler that keeps its page of a checkpoint up to date.
//
// What the driver asks for next depends only on the rounds that are finished. So a run that
// first finishes the round that was under way, and then hands the driver all the rounds,
// ends with the bits of one that was never stopped.
type journal struct {
	*sampler
	page  *page
	drawn map[kernels.Grid]mlmc.Summary
}

func (j *journal) Sample(ctx context.Context, batches []mlmc.Batch) ([]mlmc.Summary, error) {
	tasks, err := j.tasks(ctx, j.spans(batches)...)
	if err != nil {
		return nil, err
	}
	return j.round(ctx, tasks)
}

// round runs some tasks. If they are cut short, the page keeps them as they are.
func (j *journal) round(ctx context.Context, tasks []*task) ([]mlmc.Summary, error) {
	j.page.update(func(e *checkpoint.Entry) { j.page.tasks, e.Batches = tasks, nil })
	summaries, err := j.run(ctx, tasks)
	for i, t := range batchesOf(tasks) {
		if summaries[i].Samples() > 0 {
			total := j.drawn[t.grid]
			total.Merge(summaries[i])
			j.drawn[t.grid] = total
		}
	}
	if err == nil {
		j.page.update(func(e *checkpoint.Entry) { j.page.tasks, e.Levels = nil, encodeLevels(j.drawn) })
	}
	return summaries, err
}

// resume finishes the round that a page has under way, and sets the driver going from there.
func (r *running) resume(ctx context.Context, settings *mlmc.Settings) (mlmc.Sampler, error) {
	j, stored := &journal{r.sampler, r.page, map[kernels.Grid]mlmc.Summary{}}, r.page.entry
	for _, l := range stored.Levels {
		g := kernels.Grid(l.Grid)
		j.drawn[g] = mlmc.Summary{Term: decodeMoments(l.Samples, l.Term), Fine: decodeMoments(l.Samples, l.Fine)}
		r.spent += float64(l.Samples) * float64(r.problem.Cost(g))
	}
	stricter := settings.Eps <= stored.Eps && settings.RelEps <= stored.RelEps
	var tasks []*task
	for _, b := range stored.Batches {
		t, err := j.restore(b, stricter)
		if err != nil {
			return nil, err
		}
		if t.Count > 0 && (!t.part.isCheck() || (len(tasks) > 0 && tasks[len(tasks)-1].grid == t.grid)) {
			tasks, r.spent = append(tasks, t), r.spent+float64(t.samples)*t.cost
		}
	}
	r.total = stored.Forecast
	r.page.update(func(e *checkpoint.Entry) {
		e.Job, e.Control, e.Scale, e.Eps, e.RelEps = r.identity(), r.problem.Tuning(), r.problem.Scale, settings.Eps, settings.RelEps
	})
	_, stopped := j.round(ctx, tasks)

	settings.Drawn = map[mlmc.Level]mlmc.Summary{}
	for g, summary := range j.drawn {
		if level, _ := levelOf(r.problem, g); level.Index < settings.MaxLevels {
			settings.Drawn[level] = summary
		}
	}
	if stopped != nil { // the page must keep the round as it is
		return r.sampler, ignoreIfDone(ctx, stopped)
	}
	return j, nil
}

// ignoreIfDone drops an error that only says that ctx has ended, as the driver will see for itself.
func ignoreIfDone(ctx context.Context, err error) error {
	if errors.Is(err, ctx.Err()) {
		return nil
	}
	return err
}

// restore returns the task of a stored batch. Unless the whole of it is still wanted, it ends
// at its first gap.
func (j *journal) restore(b checkpoint.Batch, entire bool) (*task, error) {
	g, tally, err := readBatch(j.problem, b)
	if err != nil {
		return nil, err
	}
	l := level{tally: tally}
	if l.program, err = tally.trace(j.problem, g, part(b.Role).precision(j.precision)); err != nil {
		return nil, err
	}
	if !entire && !part(b.Role).isCheck() && !j.problem.Quasi() {
		end, parts := uint64(0), 0
		for ; parts < len(b.Finished) && b.Finished[parts].First == end; parts++ {
			end += b.Finished[parts].Chunks
		}
		b.Count, b.Finished = min(b.Count, end*b.Chunk), b.Finished[:parts]
	}
	t := j.task(span{g, b.First, b.Count}, b.Chunk, l, part(b.Role))
	t.restore(b.Finished)
	return t, nil
}

// checkEntry makes sure that an entry fits its job, which it tunes as the entry says.
func checkEntry(p *kernels.Problem, e checkpoint.Entry) error {
	fits, n := p.Tune(e.Control) && e.Scale >= 0, len(p.Outputs)
	for _, l := range e.Levels {
		_, ok := levelOf(p, kernels.Grid(l.Grid))
		fits = fits && ok && len(l.Term) == 4*n && len(l.Fine) == 4*n
	}
	for _, b := range e.Batches {
		g, _, err := readBatch(p, b)
		if err != nil {
			return err
		}
		end, width := uint64(0), termPowers*n
		if !g.Base {
			width += finePowers * n
		}
		for _, done := range b.Finished {
			fits = fits && bits.OnesCount64(done.Chunks) == 1 && done.First%done.Chunks == 0 && done.First >= end && len(done.Sums) == width
			end = done.First + done.Chunks
			fits = fits && end > done.First && end <= (b.Count+b.Chunk-1)/b.Chunk
		}
	}
	if !fits {
		return errors.New("its samples do not fit its job")
	}
	return nil
}

func encodeLevels(drawn map[kernels.Grid]mlmc.Summary) (levels []checkpoint.Level) {
	encode := func(moments []mlmc.Moments) (numbers []float64) {
		for _, m := range moments {
			numbers = append(numbers, m.Mean, m.M2, m.M3, m.M4)
		}
		return numbers
	}
	for g := range drawn {
		levels = append(levels, checkpoint.Level{Grid: checkpoint.Grid(g), Samples: drawn[g].Samples(), Term: encode(drawn[g].Term), Fine: encode(drawn[g].Fine)})
	}
	slices.SortFunc(levels, func(a, b checkpoint.Level) int { return cmp.Compare(a.Steps, b.Steps) })
	return levels
}

func decodeMoments(samples uint64, numbers []float64) (moments []mlmc.Moments) {
	for m := range slices.Chunk(numbers, 4) {
		moments = append(moments, mlmc.Moments{N: samples, Mean: m[0], M2: m[1], M3: m[2], M4: m[3]})
	}
	return moments
}

// forecast notes the cost that the run is expected to have.
func (p *page) forecast(total float64) {
	if p.isBegun() && !math.IsInf(total, 0) && !math.IsNaN(total) {
		p.update(func(e *checkpoint.Entry) { e.Forecast = total })
	}
}
