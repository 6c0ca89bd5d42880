package host

import (
	"slices"
	"sync"
	"time"

	"gpumlmc/internal/checkpoint"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
)

// task is a range of samples to add up. Its executor guards it.
type task struct {
	device.Launch
	cost  float64 // of one sample
	round float64 // the cost of all the tasks that it is run with

	// What the program was traced from. The job is a commission, and is set only for a cluster.
	job    []byte
	traced *program.Program // before any blanks were filled
	part   part
	grid   kernels.Grid
	tally  tally

	unclaimed []chunks // the next is last
	samples   uint64   // finished

	// finished, if set, is told the cost of each part that is finished.
	finished func(cost float64)

	changing sync.Mutex // is held too for a change to sums, so that a snapshot needs no more
	sums     tree

	// patience is the least that a launch may take before an idle device takes its chunks over.
	// It doubles each time, so that devices cannot pass a long chunk around for ever.
	patience time.Duration
}

// workload is equal for tasks whose chunks take about as long.
type workload struct {
	code  [32]byte
	steps float64
}

func (t *task) workload() workload { return workload{t.Program.Key, t.cost * float64(t.Chunk)} }

// chunks is a run of a task's chunks.
type chunks struct{ first, count uint64 }

func newTask(launch device.Launch, cost float64) *task {
	t := &task{Launch: launch, cost: cost, sums: tree{}, patience: 500 * time.Millisecond}
	t.restore(nil)
	return t
}

func (t *task) unfinished() bool { return t.samples < t.Count }

// left returns how many unclaimed chunks lie together, from the next on.
func (t *task) left() uint64 { return t.unclaimed[len(t.unclaimed)-1].count }

// claim takes the next chunks, up to the given number.
func (t *task) claim(most uint64) chunks {
	last := len(t.unclaimed) - 1
	next := &t.unclaimed[last]
	taken := chunks{next.first, min(most, next.count)}
	if next.first, next.count = next.first+taken.count, next.count-taken.count; next.count == 0 {
		t.unclaimed = t.unclaimed[:last]
	}
	return taken
}

// giveBack makes claimed chunks the next to be claimed.
func (t *task) giveBack(c chunks) { t.unclaimed = append(t.unclaimed, c) }

func (t *task) launch(c chunks) device.Launch {
	launch := t.Launch
	launch.First += c.first * t.Chunk
	launch.Count = min(c.count*t.Chunk, t.Count-c.first*t.Chunk)
	return launch
}

// record takes in the sums of a whole subtree.
func (t *task) record(s subtree, sums []float64) {
	t.finish(chunks{s.first, s.size}, func() { t.sums.insert(s, sums) })
}

// recordEach takes in the sums of each of some chunks, and overwrites them.
func (t *task) recordEach(c chunks, sums []float64) {
	t.finish(c, func() { t.sums.add(c.first, sums, t.Program.Sums) })
}

func (t *task) finish(c chunks, add func()) {
	t.changing.Lock()
	add()
	t.changing.Unlock()
	samples := t.launch(c).Count
	if t.samples += samples; t.finished != nil {
		t.finished(float64(samples) * t.cost)
	}
}

// snapshot may be called at any time.
func (t *task) snapshot() checkpoint.Batch {
	t.changing.Lock()
	defer t.changing.Unlock()
	b := t.batch(t.Launch)
	for _, s := range t.sums.sorted() {
		b.Finished = append(b.Finished, checkpoint.Part{First: s.first, Chunks: s.size, Sums: slices.Clone(t.sums[s])})
	}
	return b
}

// restore starts a task that has not run from the parts of a snapshot.
func (t *task) restore(parts []checkpoint.Part) {
	t.unclaimed = nil
	end := uint64(t.Chunks())
	for _, part := range slices.Backward(slices.Concat([]checkpoint.Part{{}}, parts)) {
		if after := part.First + part.Chunks; after < end {
			t.giveBack(chunks{after, end - after})
		}
		if end = part.First; part.Chunks > 0 {
			t.sums.insert(subtree{part.First, part.Chunks}, slices.Clone(part.Sums))
			t.samples += t.launch(chunks{part.First, part.Chunks}).Count
		}
	}
}
