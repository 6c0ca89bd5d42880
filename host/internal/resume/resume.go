// Package resume opens a checkpoint file for a job or a book, and gives each of its entries to the job that it is of.
package resume

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"reflect"
	"slices"

	"gpumlmc/host/internal/checkpoint"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/choice"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
)

// Job is how far one job has come. The zero value is that of a job without a checkpoint.
type Job struct {
	Progress *checkpoint.Progress

	// The rest is of an entry that was read from the file.
	Mixed bool // it was drawn in mixed precision

	entry     checkpoint.Entry // without its samples
	baseSteps int
	curves    []kernels.Curve
}

// Problem returns the entry's, as it had been tuned. It is read again, since thousands of them would fill the memory.
func (j Job) Problem() (*kernels.Problem, error) {
	_, p, err := read(j.entry)
	if err == nil && j.curves != nil {
		p = p.WithCurves(j.curves)
	}
	return p, err
}

// read reads an entry's job again, which lets it gain the defaults of keys that are newer than the file.
func read(e checkpoint.Entry) (*setup.Setup, *kernels.Problem, error) {
	stored, err := setup.ReadIdentity("its job", e.Job)
	if err != nil {
		return nil, nil, err
	}
	p, fits := stored.Problem.WithTuning(e.Control)
	if err := e.Check(stored.Sampler(p, nil).Hierarchy); err != nil {
		return nil, nil, err
	}
	if !fits {
		return nil, nil, checkpoint.ErrMisfit
	}
	fit := p.Fit()
	fit.Scale = e.Scale
	return stored, p.With(fit), nil
}

// Open reads the checkpoint of a setup, if it asks for one, and starts to keep it. It returns the progress of
// each of n jobs, and what writes the file for the last time. The function gives job i, or nil if that is faulty.
// A file with an entry that no job takes is refused.
func Open(s *setup.Setup, n int, setupOf func(i int) *setup.Setup) (jobs []Job, finish func(), failure error) {
	jobs, path := make([]Job, n), s.Checkpoint
	if path == "" {
		return jobs, func() {}, nil
	}
	unlock, lockErr := checkpoint.Lock(path)
	switch {
	case errors.Is(lockErr, checkpoint.ErrInUse):
		return nil, nil, job.Errorf("the checkpoint %s is in use by another run; wait for that, or name another file", path)
	case lockErr != nil:
		unlock = func() {}
	}
	defer func() {
		if failure != nil {
			unlock()
		}
	}()

	entries, err := checkpoint.Read(path)
	absent := errors.Is(err, fs.ErrNotExist)
	if err == nil {
		err = assign(entries, jobs, setupOf)
	}
	if err != nil && !absent {
		return nil, nil, job.Errorf(
			"the checkpoint %s cannot be resumed: %v. It is left as it is; delete it, or name another file", path, err)
	}
	if absent {
		if err := checkpoint.Write(path, nil); err != nil {
			return nil, nil, job.Errorf("the checkpoint %s cannot be written: %v", path, err)
		}
	}

	if lockErr != nil {
		s.Warn("the checkpoint %s cannot be locked, so see that no other run uses it: %v", path, lockErr)
	}

	progress := make([]*checkpoint.Progress, n)
	for i := range jobs {
		if jobs[i].Progress == nil {
			jobs[i].Progress = &checkpoint.Progress{}
		}
		progress[i] = jobs[i].Progress
	}
	file := checkpoint.Keep(path, s.CheckpointEvery, progress, s.Warn)
	return jobs, func() {
		file.Close()
		unlock()
	}, nil
}

// IsOld reports whether a job has a checkpoint with samples of an earlier revision. Any fault is left for Open to find.
func IsOld(source *job.Source) bool {
	path := source.Read().Section("run").Path("checkpoint")
	if path == "" {
		return false
	}
	entries, _ := checkpoint.Read(path)
	return slices.ContainsFunc(entries, func(e checkpoint.Entry) bool {
		var stored struct{ Method struct{ Revision int } }
		return json.Unmarshal(e.Job, &stored) == nil && stored.Method.Revision < job.LatestRevision
	})
}

// assign gives each entry to one of the jobs.
func assign(entries []checkpoint.Entry, jobs []Job, setupOf func(i int) *setup.Setup) error {
	u := unclaimed{byFamily: map[string][]Job{}}
	for _, e := range entries {
		if err := u.add(e); err != nil {
			return err
		}
	}
	for i := 0; i < len(jobs) && len(u.byFamily) > 0; i++ {
		if s := setupOf(i); s != nil {
			jobs[i] = u.claim(s)
		}
	}
	switch {
	case len(u.byFamily) == 0:
		return nil
	case len(jobs) > 1 || len(entries) > 1:
		return errors.New("it is of another job or book: it holds a trade that this one lacks, " +
			"or has under another model or method")
	}
	s := setupOf(0)
	return fmt.Errorf("it is of another job, %s", difference(entries[0].Job, s.Identity(s.Problem)))
}

// unclaimed is the entries that no job has taken yet.
type unclaimed struct {
	byFamily map[string][]Job
	ways     []way // in which any of them has run
}

// way is what a checkpoint settles of the keys that its job left open.
type way struct {
	choices  choice.Set
	revision int
}

func (u *unclaimed) add(e checkpoint.Entry) error {
	stored, p, err := read(e)
	if err != nil {
		return err
	}
	e.Job = stored.Identity(p)

	if w := (way{p.Choices(), stored.Revision()}); !slices.Contains(u.ways, w) {
		u.ways = append(u.ways, w)
	}
	family := stored.Family(p)
	u.byFamily[family] = append(u.byFamily[family], Job{
		Progress: checkpoint.Resumed(e), Mixed: stored.Sampling.Mixed,
		entry: checkpoint.Entry{Job: e.Job, Control: e.Control, Scale: e.Scale}, baseSteps: p.BaseSteps, curves: p.Curves(),
	})
	return nil
}

// claim takes out the entry that is a job's, if there is one. Whatever the job leaves open may be as in any of
// the file's runs.
func (u *unclaimed) claim(s *setup.Setup) Job {
	for _, w := range u.ways {
		p := s.AsStored(w.choices, w.revision)
		if p == nil {
			continue
		}
		if found, ok := u.claimUnder(s, p); ok {
			return found
		}
	}
	return Job{}
}

// claimUnder takes out the entry of one of a job's problems.
func (u *unclaimed) claimUnder(s *setup.Setup, p *kernels.Problem) (_ Job, ok bool) {
	family := s.Family(p)
	jobs := u.byFamily[family]
	i := slices.IndexFunc(jobs, func(stored Job) bool {
		return (s.OpenPrecision || stored.Mixed == s.Sampling.Mixed) && couldBeTunedTo(p, stored)
	})
	if i < 0 {
		return Job{}, false
	}
	found := jobs[i]
	u.byFamily[family] = slices.Delete(jobs, i, i+1)
	if len(jobs) == 1 {
		delete(u.byFamily, family)
	}

	// An identity fixes every width, and only the job knows which may still be narrowed.
	if curves := p.Curves(); curves != nil {
		for j, stored := range found.curves {
			curves[j].Width = stored.Width
		}
		found.curves = curves
	}
	return found, true
}

// couldBeTunedTo reports whether pilots could have made a problem into a stored one of its family.
func couldBeTunedTo(p *kernels.Problem, stored Job) bool {
	sameWidth := func(own, other kernels.Curve) bool { return !own.Fixed || own.Width == other.Width }
	return (p.Unsteady || p.BaseSteps == stored.baseSteps) && slices.EqualFunc(p.Curves(), stored.curves, sameWidth)
}

// difference names a key in which two identities differ.
func difference(stored, wanted []byte) string {
	var there, here map[string]map[string]any
	_, _ = json.Unmarshal(stored, &there), json.Unmarshal(wanted, &here) // both have been read as jobs
	for _, section := range []string{"model", "payoff", "portfolio", "run", "outputs", "method"} {
		for _, key := range slices.Concat([]string{"type", "scheme"}, slices.Sorted(maps.Keys(there[section]))) {
			if value := there[section][key]; !reflect.DeepEqual(value, here[section][key]) {
				if key == job.AssetNumbersKey {
					return "whose payoff is on other assets"
				}
				text, _ := json.Marshal(value)
				return fmt.Sprintf("whose %s.%s is %.60s", section, key, bytes.Trim(text, `"`))
			}
		}
	}
	return "which has fewer keys"
}
