package host

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"gpumlmc/internal/checkpoint"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
)

// logbook is a checkpoint file while its jobs run. It has a page for each job: one, or one
// for each row of a book.
type logbook struct {
	path  string
	pages []*page
	warn  func(format string, args ...any)

	stop    chan struct{}
	stopped chan struct{}
	failing bool
}

// page is how far one job has come.
type page struct {
	mu      sync.Mutex
	begun   bool
	entry   checkpoint.Entry // without its batches, if there are tasks
	tasks   []*task          // of the round under way
	encoded []byte           // kept while nothing changes

	// problem is that of an entry that was read from the file, as it had been tuned.
	problem *kernels.Problem
}

// openLogbook reads the job's checkpoint, if it asks for one, and gives each entry to one of n
// jobs. The function returns job i, or nil if that is faulty. A file with an entry that no job
// takes is refused.
func (s *setup) openLogbook(n int, jobs func(i int) *setup) (*logbook, error) {
	l := &logbook{path: s.checkpoint, warn: s.warn, pages: make([]*page, n), stop: make(chan struct{}), stopped: make(chan struct{})}
	if l.path == "" {
		return nil, nil
	}
	refuse := func(cause error) error {
		return job.Errorf("the checkpoint %s cannot be resumed: %v. It is left as it is; delete it, or name another file", l.path, cause)
	}
	entries, err := checkpoint.Read(l.path)
	absent := errors.Is(err, fs.ErrNotExist)
	if err != nil && !absent {
		return nil, refuse(err)
	}

	// Reading each identity again lets it gain the defaults of keys that are newer than the file.
	unclaimed, made := map[string][]*page{}, []choices{}
	for _, e := range entries {
		stored, err := readIdentity("its job", e.Job)
		if err == nil {
			err = checkEntry(stored.problem, e)
		}
		if err != nil {
			return nil, refuse(err)
		}
		stored.problem.Scale, e.Job = e.Scale, stored.identity()
		if c := stored.choicesOf(stored.problem); !slices.Contains(made, c) {
			made = append(made, c)
		}
		family := stored.family()
		unclaimed[family] = append(unclaimed[family], &page{begun: true, entry: e, problem: stored.problem})
	}
	for i := range l.pages {
		if l.pages[i] = (&page{}); len(unclaimed) > 0 {
			l.pages[i] = claim(jobs(i), made, unclaimed)
		}
	}
	switch {
	case len(unclaimed) == 0:
	case n > 1 || len(entries) > 1:
		return nil, refuse(errors.New("it is of another job or book, and holds a trade that this one lacks"))
	default:
		return nil, refuse(fmt.Errorf("it is of another job, %s", difference(entries[0].Job, jobs(0).identity())))
	}

	if absent {
		if err := checkpoint.Write(l.path, nil); err != nil {
			return nil, job.Errorf("the checkpoint %s cannot be written: %v", l.path, err)
		}
	}
	go l.keep(s.checkpointEvery)
	return l, nil
}

// family is a job's identity without the numbers that pilots may have chosen.
func (s *setup) family() string {
	untuned := *s.problem
	untuned.BaseSteps = 0
	curves := untuned.Curves()
	for i := range curves {
		curves[i].Width = 1
	}
	untuned.WithCurves(curves).Record(s.reader)
	defer s.use(s.problem)
	return string(s.identity())
}

// claim takes out the page that is a job's, or else returns a blank one. Whatever the job leaves open
// may be as in any of the choices that the file's runs have made.
func claim(s *setup, made []choices, unclaimed map[string][]*page) *page {
	if s == nil {
		return &page{}
	}
	if p := s.claimUnder(s.problem, unclaimed); p != nil {
		return p
	}
	for _, c := range made {
		if p := s.claimUnder(s.reread(s.leftOpen(c)), unclaimed); p != nil {
			return p
		}
	}
	return &page{}
}

// claimUnder takes out the page of one of a problem's candidates, if it can. The problem may be nil.
func (s *setup) claimUnder(problem *kernels.Problem, unclaimed map[string][]*page) *page {
	if problem == nil {
		return nil
	}
	for _, candidate := range problem.Candidates() {
		s.use(candidate)
		family := s.family()
		for i, p := range unclaimed[family] {
			stored, curves, fits := p.problem.Curves(), candidate.Curves(), candidate.Unsteady || candidate.BaseSteps == p.problem.BaseSteps
			for j, c := range curves {
				curves[j].Width, fits = stored[j].Width, fits && (!c.Fixed || c.Width == stored[j].Width)
			}
			if !fits {
				continue
			}
			if unclaimed[family] = slices.Delete(unclaimed[family], i, i+1); len(unclaimed[family]) == 0 {
				delete(unclaimed, family)
			}
			if curves != nil { // which know whether the job fixes their widths
				p.problem = p.problem.WithCurves(curves)
			}
			return p
		}
	}
	return nil
}

// difference names a key in which two identities differ.
func difference(stored, wanted []byte) string {
	var there, here map[string]map[string]any
	_, _ = json.Unmarshal(stored, &there), json.Unmarshal(wanted, &here) // identity wrote both
	for _, section := range []string{"model", "payoff", "run", "outputs", "method"} {
		for _, key := range slices.Concat([]string{"type", "scheme"}, slices.Sorted(maps.Keys(there[section]))) {
			if value := there[section][key]; !reflect.DeepEqual(value, here[section][key]) {
				text, _ := json.Marshal(value)
				return fmt.Sprintf("whose %s.%s is %.60s", section, key, bytes.Trim(text, `"`))
			}
		}
	}
	return "which has fewer keys"
}

// page returns that of job i, or nil without a logbook.
func (l *logbook) page(i int) *page {
	if l == nil {
		return nil
	}
	return l.pages[i]
}

// keep writes the file now and then, but spends no more than a tenth of the time on that.
func (l *logbook) keep(every time.Duration) {
	defer close(l.stopped)
	for pause := every; ; {
		select {
		case <-time.After(pause):
			start := time.Now()
			l.write()
			pause = max(every, 10*time.Since(start))
		case <-l.stop:
			l.failing = false
			l.write()
			return
		}
	}
}

// close writes the file for the last time.
func (l *logbook) close() {
	if l != nil {
		close(l.stop)
		<-l.stopped
	}
}

// write only warns of a failure, since the run is worth more than its checkpoint.
func (l *logbook) write() {
	var entries [][]byte
	var err error
	for _, p := range l.pages {
		entry, failure := p.encode()
		if err = errors.Join(err, failure); entry != nil {
			entries = append(entries, entry)
		}
	}
	if err == nil {
		err = checkpoint.Write(l.path, entries)
	}
	if err != nil && !l.failing {
		l.warn("the checkpoint %s could not be written, so the one before stands: %v", l.path, err)
	}
	l.failing = err != nil
}

func (p *page) encode() (_ []byte, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.begun && (p.encoded == nil || p.tasks != nil) {
		entry := p.entry
		for _, t := range p.tasks {
			entry.Batches = append(entry.Batches, t.snapshot())
		}
		p.encoded, err = json.Marshal(entry)
	}
	return p.encoded, err
}

// isBegun and erase may be called on a nil page.
func (p *page) isBegun() bool { return p != nil && p.begun }

func (p *page) erase() {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.begun, p.entry, p.tasks, p.encoded = false, checkpoint.Entry{}, nil, nil
	}
}

func (p *page) update(change func(e *checkpoint.Entry)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.entry)
	p.begun, p.encoded = true, nil
}
