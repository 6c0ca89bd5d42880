package host

import (
	"time"

	"gpumlmc/internal/device"
)

// task is a range of samples to add up.
type task struct {
	device.Launch
	cost float64 // of one sample

	unclaimed []chunks
	samples   uint64 // finished
	sums      tree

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
	if launch.Count > 0 {
		t.unclaimed = []chunks{{0, uint64(launch.Chunks())}}
	}
	return t
}

// maxResults bounds the numbers that one launch returns.
const maxResults = 1 << 19

// claim takes the next chunks, as many as size picks out of those that lie together.
func (t *task) claim(size func(left uint64) uint64) chunks {
	last := len(t.unclaimed) - 1
	next := &t.unclaimed[last]
	taken := chunks{next.first, min(size(next.count), next.count, max(maxResults/uint64(t.Program.Sums), 1))}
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
