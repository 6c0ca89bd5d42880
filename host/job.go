package host

import (
	"context"
	"errors"

	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/job"
)

// Job is a job file with any overrides. Its keys are checked when it is used.
type Job struct{ source *job.Source }

// ErrBadInput matches, under errors.Is, every error that a change to the job would cure.
// The text of such an error has one fault on each line.
var ErrBadInput = job.ErrBadInput

// LoadJob reads a YAML, JSON or TOML file.
func LoadJob(path string) (*Job, error) { return newJob(job.Load(path)) }

// ParseJob reads a job from memory. The name is used in messages; if it ends in .toml the
// data is TOML, and otherwise YAML or JSON.
func ParseJob(name string, data []byte) (*Job, error) { return newJob(job.Parse(name, data)) }

func newJob(source *job.Source, err error) (*Job, error) {
	if err != nil {
		return nil, err
	}
	return &Job{source}, nil
}

// Set overrides a key such as "payoff.strike" with a value written as in YAML.
func (j *Job) Set(key, value string) { j.source.Set(key, value) }

// UseEnvironment lets variables such as MLMC_METHOD_EPS override the file, though not Set.
func (j *Job) UseEnvironment() { j.source.UseEnvironment() }

// Files returns the paths of those that the job reads or keeps: a correlation matrix, a checkpoint, credentials.
// With a book it also has those that the rows name.
func (j *Job) Files(books ...*Book) []string {
	if j.isEmpty() {
		return nil
	}
	paths := j.source.Files()
	for _, b := range books {
		if !b.isEmpty() {
			paths = append(paths, b.table.Files(j.source)...)
		}
	}
	return paths
}

var errEmptyJob = errors.New("the job is empty; make one with LoadJob or ParseJob")

func (j *Job) isEmpty() bool { return j == nil || j.source == nil }

// checkWithin reads a job for a run that is about to begin. It also returns that run's context.
func (j *Job) checkWithin(
	ctx context.Context, clock *setup.Clock, read func(*job.Source) (*setup.Setup, error),
) (_ *setup.Setup, limited context.Context, release func(), _ error) {
	if j.isEmpty() {
		return nil, nil, nil, errEmptyJob
	}
	limited, release = clock.Start(ctx, j.source)
	s, err := read(j.source.Until(limited))
	if err != nil {
		release()
	}
	return s, limited, release, err
}

// check reads every key of the job.
func (j *Job) check(options Options) (*setup.Setup, error) {
	if j.isEmpty() {
		return nil, errEmptyJob
	}
	return setup.Read(j.source, options.Warn)
}
