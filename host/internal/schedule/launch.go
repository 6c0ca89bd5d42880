package schedule

import (
	"slices"
	"time"

	"gpumlmc/internal/device"
)

// launch is the chunks that a device computes at once. They are of one kernel, but may be of many tasks and jobs.
type launch struct {
	*session
	key    kernelKey
	parts  []part
	rounds []*round
	late   bool
}

// part is some chunks of one task.
type part struct {
	round  *round
	task   *Task
	chunks Chunks
}

func (p part) samples() device.Range { return p.task.RangeOf(p.chunks) }

// tiles returns how many it is on a device, and the work of the largest.
func (p part) tiles(info device.Info) (n uint64, each float64) {
	samples := p.samples()
	size := samples.TileOn(info)
	return (samples.Count + size - 1) / size, float64(min(size, samples.Count)) * p.task.work()
}

// mostResults bounds the numbers that a launch of more than one wave returns.
const mostResults = 1 << 19

// plan claims the chunks of the next launch, for the kernel of a task in some round.
func (p *Pool) plan(s *session, lead *round, t *Task) *launch {
	l, waiting := &launch{session: s, key: t.Program.Key}, p.waiting(s, lead, t)
	left := p.size(l, waiting)
	for _, next := range waiting {
		if left == 0 {
			break
		}
		perChunk := next.task.Chunk / next.task.TileOn(s.info)
		next.chunks = next.task.Claim((left + perChunk - 1) / perChunk)
		tiles, _ := next.tiles(s.info)
		left -= min(tiles, left)

		l.parts = append(l.parts, next)
		if len(l.rounds) == 0 || l.rounds[len(l.rounds)-1] != next.round {
			l.rounds = append(l.rounds, next.round)
		}
	}
	return l
}

// waiting returns the unclaimed chunks that could share a launch with a task's, in the order that they would be claimed.
func (p *Pool) waiting(s *session, lead *round, t *Task) (parts []part) {
	d := s.poolDevice
	for _, r := range p.rounds {
		if r != lead && (lead.isSuspectOn(d) || r.isSuspectOn(d) || !r.job.mayUse(d)) {
			continue
		}
		for _, other := range r.tasks {
			if !other.Claimable() || other.Program.Key != t.Program.Key || other.LowerSeed() != t.LowerSeed() {
				continue
			}
			for _, chunks := range slices.Backward(other.unclaimed) {
				parts = append(parts, part{r, other, chunks})
			}
		}
	}
	return parts
}

// size returns how many of some waiting tiles a launch is to take. That is whole waves of them, as many as suit
// the device's pace and leave the others their share. A device that is alone leaves no crumb of a wave behind.
func (p *Pool) size(l *launch, waiting []part) uint64 {
	var all uint64
	var work float64
	for _, next := range waiting {
		n, each := next.tiles(l.info)
		all, work = all+n, work+float64(n)*each
	}

	budget, sharers := 0.0, p.sharers()
	if perWork := l.perWork[l.key]; perWork > 0 {
		budget = min(float64(l.info.Pace)/perWork, work/float64(sharers))
	}
	var tiles uint64
	for _, next := range waiting {
		n, each := next.tiles(l.info)
		tiles += uint64(min(float64(n), max(budget/each+0.5, 0)))
		budget -= float64(n) * each
	}

	wave := uint64(l.waves[l.key])
	tiles = min(tiles, mostResults/uint64(waiting[0].task.Program.Sums))
	tiles = max(tiles/wave, 1) * wave
	if sharers == 1 && all < tiles+wave {
		return all
	}
	return tiles
}

// sharers returns how many launches make progress at once. Those in a GPU's queue take turns.
func (p *Pool) sharers() (n int) {
	for _, d := range p.devices {
		switch {
		case d.retired != nil || (d.spare && n > 0):
		case d.isCPU():
			n += d.info.Queue
		default:
			n++
		}
	}
	return max(n, 1)
}

// load returns the work that a launch's time goes by. However few its tiles, it lasts as long as a wave of the longest.
func (l *launch) load() float64 {
	var work, longest float64
	for _, part := range l.parts {
		n, each := part.tiles(l.info)
		work, longest = work+float64(n)*each, max(longest, each)
	}
	return max(work, float64(l.waves[l.key])*longest)
}

// run hands a launch to its device, and records the sums.
func (p *Pool) run(l *launch) {
	p.launches[l] = true
	expected := time.Duration(l.perWork[l.key] * l.load())
	if len(p.devices) > 1 {
		defer time.AfterFunc(l.patience(expected), func() { p.update(func() { l.late = true }) }).Stop()
	}

	var ranges []device.Range
	for _, part := range l.parts {
		ranges = append(ranges, part.samples())
	}
	var sums []float64
	start := time.Now()
	answered := p.call(l.session, l.rounds, p.timeout+4*expected, func() (err error) {
		sums, err = l.device.Run(l.ctx, ranges...)
		return err
	})
	if !answered {
		p.recall(l)
		return
	}
	l.perWork[l.key] = float64(max(time.Since(start), 1)) / l.load()
	if p.launches[l] {
		p.record(l, sums)
	}
}

// patience returns how long a launch may take before an idle device takes it over.
func (l *launch) patience(expected time.Duration) time.Duration {
	patience := 4 * expected
	for _, part := range l.parts {
		patience = max(patience, part.task.patience)
	}
	if expected == 0 { // nothing is known of its pace yet
		patience *= 4
	}
	return patience
}

func (p *Pool) record(l *launch, sums []float64) {
	delete(p.launches, l)
	l.slow = l.slow && l.late
	for _, part := range l.parts {
		n := int(part.chunks.Count) * part.task.Program.Sums
		if !part.round.isOver() {
			part.task.recordEach(part.chunks, sums[:n])
			part.round.job.used[l.poolDevice] = true
		}
		sums = sums[n:]
	}
	for _, r := range l.rounds {
		if r.isOver() || r.unfinished() {
			continue
		}
		if !r.isSuspectOn(l.poolDevice) {
			l.barredJobs = 0
		}
		p.finish(r, nil)
	}
}

// recall takes a launch's chunks back, unless that has been done. Its results, should they come, are dropped.
func (p *Pool) recall(l *launch) {
	if !p.launches[l] {
		return
	}
	delete(p.launches, l)
	for _, part := range slices.Backward(l.parts) {
		if !part.round.isOver() {
			part.task.GiveBack(part.chunks)
		}
	}
	p.changed.Broadcast()
}
