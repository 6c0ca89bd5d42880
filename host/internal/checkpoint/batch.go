package checkpoint

import (
	"errors"
	"fmt"
	"math/bits"

	"gpumlmc/host/internal/reduce"
	"gpumlmc/host/internal/sampler"
)

// BatchOf describes some of a task's samples, without their sums.
func BatchOf(t *sampler.Task, span sampler.Span) Batch {
	return Batch{
		Grid: Grid(span.Grid), First: span.First, Count: span.Count, Chunk: t.Chunk,
		Role: string(t.Role), Centring: t.Sums.Numbers(),
	}
}

// snapshot describes a task with what it has finished. It may be called at any time.
func snapshot(t *sampler.Task) Batch {
	b := BatchOf(t, t.Span())
	for _, part := range t.Parts() {
		b.Finished = append(b.Finished, Part{First: part.First, Chunks: part.Size, Sums: part.Sums})
	}
	return b
}

// Span returns the batch's samples.
func (b Batch) Span() sampler.Span {
	return sampler.Span{Grid: sampler.Grid(b.Grid), First: b.First, Count: b.Count}
}

// PowerSums checks a batch that comes from outside against a hierarchy, and returns how its samples are added up.
func (b Batch) PowerSums(h sampler.Hierarchy) (reduce.PowerSums, error) {
	if _, ok := h.Level(sampler.Grid(b.Grid)); !ok {
		return reduce.PowerSums{}, fmt.Errorf("the job has no level of %d steps", b.Steps)
	}
	sums, ok := reduce.FromNumbers(b.Centring, h.Outputs())
	if !ok || !h.Holds(b.Span(), b.Chunk) {
		return sums, errors.New("a range of samples does not fit the job")
	}
	return sums, nil
}

// ErrMisfit is the error of an entry whose numbers cannot be those of its job.
var ErrMisfit = errors.New("its samples do not fit its job")

// Check makes sure that an entry fits its job's hierarchy.
func (e Entry) Check(h sampler.Hierarchy) error {
	fits, moments := e.Scale >= 0, 4*h.Outputs()
	for _, l := range e.Levels {
		_, ok := h.Level(sampler.Grid(l.Grid))
		fits = fits && ok && len(l.Term) == moments && len(l.Fine) == moments
	}
	for _, b := range e.Batches {
		if _, err := b.PowerSums(h); err != nil {
			return err
		}
		fits = fits && b.partsFit(reduce.Width(h.Outputs(), b.Base))
	}
	if !fits {
		return ErrMisfit
	}
	return nil
}

// partsFit reports whether the finished parts are whole subtrees within the batch, in order, with so many sums each.
func (b Batch) partsFit(width int) bool {
	end, chunks := uint64(0), (b.Count+b.Chunk-1)/b.Chunk
	for _, part := range b.Finished {
		whole := bits.OnesCount64(part.Chunks) == 1 && part.First%part.Chunks == 0
		if !whole || part.First < end || len(part.Sums) != width {
			return false
		}
		end = part.First + part.Chunks
		if end <= part.First || end > chunks {
			return false
		}
	}
	return true
}

// upToFirstGap returns the batch that ends where its finished chunks first do.
func (b Batch) upToFirstGap() Batch {
	end, parts := uint64(0), 0
	for ; parts < len(b.Finished) && b.Finished[parts].First == end; parts++ {
		end += b.Finished[parts].Chunks
	}
	b.Count, b.Finished = min(b.Count, end*b.Chunk), b.Finished[:parts]
	return b
}
