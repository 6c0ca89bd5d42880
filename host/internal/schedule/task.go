package schedule

import (
	"slices"
	"sync"
	"time"

	"gpumlmc/host/internal/reduce"
	"gpumlmc/internal/device"
)

// Task is a range of samples to add up. Whoever runs it guards it, but Parts may be called at any time.
type Task struct {
	device.Range
	Cost float64 // of one sample

	// Finished, if set, is told the cost of each part that is finished.
	Finished func(cost float64)

	unclaimed []Chunks // the next is last
	samples   uint64   // finished

	changing sync.Mutex // guards sums
	sums     reduce.Tree

	// patience is the least that a launch may take before an idle device takes its chunks over. It doubles
	// each time, so that devices cannot pass a long chunk around for ever.
	patience time.Duration
}

// Chunks is a run of a task's chunks.
type Chunks struct{ First, Count uint64 }

// NewTask returns a task with some parts finished already, in order.
func NewTask(samples device.Range, cost float64, finished ...reduce.Part) *Task {
	t := &Task{Range: samples, Cost: cost, sums: reduce.Tree{}, patience: 500 * time.Millisecond}
	end := uint64(t.Chunks())
	for _, part := range slices.Backward(finished) {
		t.giveBackUpTo(part.First+part.Size, end)
		t.sums.Insert(part.Subtree, slices.Clone(part.Sums))
		t.samples += t.RangeOf(Chunks{part.First, part.Size}).Count
		end = part.First
	}
	t.giveBackUpTo(0, end)
	return t
}

func (t *Task) giveBackUpTo(first, end uint64) {
	if first < end {
		t.GiveBack(Chunks{first, end - first})
	}
}

// work returns about that of one sample, in steps. Adding to the sums is most of it if they are many and the steps few.
func (t *Task) work() float64 { return t.Cost + float64(t.Program.Sums)/16 }

// Samples returns the number that are finished.
func (t *Task) Samples() uint64 { return t.samples }

// Unfinished reports whether any samples are missing.
func (t *Task) Unfinished() bool { return t.samples < t.Count }

// Claimable reports whether any chunks are neither finished nor claimed.
func (t *Task) Claimable() bool { return len(t.unclaimed) > 0 }

// Next returns the unclaimed chunks that lie together, from the next on.
func (t *Task) Next() Chunks { return t.unclaimed[len(t.unclaimed)-1] }

// Claim takes the next chunks, up to the given number.
func (t *Task) Claim(most uint64) Chunks {
	next := t.Next()
	taken := Chunks{next.First, min(most, next.Count)}
	t.unclaimed = t.unclaimed[:len(t.unclaimed)-1]
	t.giveBackUpTo(taken.First+taken.Count, next.First+next.Count)
	return taken
}

// GiveBack makes claimed chunks the next to be claimed.
func (t *Task) GiveBack(c Chunks) { t.unclaimed = append(t.unclaimed, c) }

// RangeOf returns the samples of some chunks.
func (t *Task) RangeOf(c Chunks) device.Range {
	samples := t.Range
	samples.First += c.First * t.Chunk
	samples.Count = min(c.Count*t.Chunk, t.Count-c.First*t.Chunk)
	return samples
}

// Record takes in the sums of a whole subtree.
func (t *Task) Record(part reduce.Part) {
	t.finish(Chunks{part.First, part.Size}, func() { t.sums.Insert(part.Subtree, part.Sums) })
}

// recordEach takes in the sums of each of some chunks, and overwrites them.
func (t *Task) recordEach(c Chunks, sums []float64) {
	t.finish(c, func() { t.sums.Add(c.First, sums, t.Program.Sums) })
}

func (t *Task) finish(c Chunks, add func()) {
	t.changing.Lock()
	add()
	t.changing.Unlock()
	samples := t.RangeOf(c).Count
	t.samples += samples
	if t.Finished != nil {
		t.Finished(float64(samples) * t.Cost)
	}
}

// Parts returns the sums that are finished, in order.
func (t *Task) Parts() []reduce.Part {
	t.changing.Lock()
	defer t.changing.Unlock()
	return t.sums.Parts()
}

// Total returns the sums over all the samples that are finished.
func (t *Task) Total() []float64 { return t.sums.Total(t.Program.Sums) }
