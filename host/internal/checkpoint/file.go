package checkpoint

import (
	"encoding/json"
	"errors"
	"math"
	"sync"
	"time"

	"gpumlmc/host/internal/sampler"
)

// Progress is a job's entry while the job runs. A nil one belongs to a job without a checkpoint, and keeps nothing.
type Progress struct {
	mu      sync.Mutex
	begun   bool
	entry   Entry           // without its batches, if there are tasks
	tasks   []*sampler.Task // of the round under way
	encoded []byte          // kept while nothing changes
}

// Resumed returns the progress of a job that has come as far as an entry.
func Resumed(e Entry) *Progress { return &Progress{begun: true, entry: e} }

// Begun reports whether the job has an entry.
func (p *Progress) Begun() bool { return p != nil && p.begun }

// Erase drops the entry, for a job that starts afresh.
func (p *Progress) Erase() {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.begun, p.entry, p.tasks, p.encoded = false, Entry{}, nil, nil
}

// Forecast notes the cost that the run is expected to have.
func (p *Progress) Forecast(total float64) {
	if p.Begun() && !math.IsInf(total, 0) && !math.IsNaN(total) {
		p.update(func(e *Entry) { e.Forecast = total })
	}
}

func (p *Progress) update(change func(e *Entry)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.entry)
	p.begun, p.encoded = true, nil
}

// encode returns the entry as JSON, or nil if there is none.
func (p *Progress) encode() (_ []byte, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.begun && (p.encoded == nil || p.tasks != nil) {
		entry := p.entry
		for _, t := range p.tasks {
			entry.Batches = append(entry.Batches, snapshot(t))
		}
		p.encoded, err = json.Marshal(entry)
	}
	return p.encoded, err
}

// File is a checkpoint file while its jobs run: one job, or one for each row of a book.
type File struct {
	path string
	jobs []*Progress
	warn func(format string, args ...any)

	stop, stopped chan struct{}
	failing       bool // the latest write failed, and that has been said
}

// Keep starts to write the jobs' progress to a file now and then.
func Keep(path string, every time.Duration, jobs []*Progress, warn func(format string, args ...any)) *File {
	f := &File{path: path, jobs: jobs, warn: warn, stop: make(chan struct{}), stopped: make(chan struct{})}
	go f.keep(every)
	return f
}

// keep spends no more than a tenth of the time on writing.
func (f *File) keep(every time.Duration) {
	defer close(f.stopped)
	for pause := every; ; {
		select {
		case <-time.After(pause):
			start := time.Now()
			f.write()
			pause = max(every, 10*time.Since(start))
		case <-f.stop:
			f.failing = false
			f.write()
			return
		}
	}
}

// Close writes the file for the last time.
func (f *File) Close() {
	close(f.stop)
	<-f.stopped
}

// write only warns of a failure, since the run is worth more than its checkpoint.
func (f *File) write() {
	var entries [][]byte
	var err error
	for _, p := range f.jobs {
		entry, failure := p.encode()
		err = errors.Join(err, failure)
		if entry != nil {
			entries = append(entries, entry)
		}
	}
	if err == nil {
		err = Write(f.path, entries)
	}
	if err != nil && !f.failing {
		f.warn("the checkpoint %s could not be written, so the one before stands: %v", f.path, err)
	}
	f.failing = err != nil
}
