// Package setup is a job that has been read and checked: its problem, its method and its run keys, in plain
// values. It also says what those mean for any one problem that pilots may make of it.
package setup

import (
	"fmt"
	"slices"
	"sync"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Setup is a job that has been checked.
type Setup struct {
	// Problem is as the job gives it, before any pilot.
	Problem *kernels.Problem

	// Method lacks what depends on the problem; see Settings.
	Method mlmc.Settings
	epsFor map[string]float64

	// widening has, for a name whose tolerance is a list by asset, each item over the least.
	widening map[string][]float64

	RunKeys

	// Solve is nil unless the job asks for the value of a key.
	Solve *Solve

	// OnWarning, if set, is told of each warning as it arises.
	OnWarning func(warning string)

	// Part is nil unless the job is one of another.
	Part *Part

	portfolioKeys
	survey      survey
	keepsAssets bool // its parts have them all, as under an old revision

	serves  bool // it is a worker's
	reader  *job.Reader
	kernels sampler.Kernels

	warning  sync.Mutex // devices warn from their own goroutines
	warnings []string
}

func newSetup(r *job.Reader, onWarning func(string)) *Setup {
	return &Setup{reader: r, OnWarning: onWarning, kernels: sampler.Kernels{}, warnings: []string{}}
}

// Read reads every key of a job, and then applies the caller's own conditions.
func Read(source *job.Source, onWarning func(string), conditions ...func(*Setup)) (*Setup, error) {
	s := newSetup(source.Read(), onWarning)
	s.readKeys()
	for _, condition := range conditions {
		condition(s)
	}
	return s, s.finish()
}

// ReadWorker reads only the run section, which must name a server.
func ReadWorker(source *job.Source, onWarning func(string)) (*Setup, error) {
	s := newSetup(source.Read(), onWarning)
	keys := s.reader.Section("run")
	s.RunKeys, s.serves = readRunKeys(keys), true
	if !keys.Has("nats") || s.Cluster.Listen {
		keys.Fault("nats", "missing; a worker needs the server's address, such as --nats nats://head:4222")
	}
	return s, s.finish()
}

// AskKeys asks a reader for every key that its job may have.
func AskKeys(r *job.Reader) { newSetup(r, nil).readKeys() }

func (s *Setup) readKeys() {
	s.Problem = kernels.Read(s.reader)
	s.readSolve(s.reader.Section("outputs"))
	if s.HasPortfolio() {
		s.readPortfolioKeys()
	}
	s.readMethod(s.reader.Section("method"))
	s.RunKeys = readRunKeys(s.reader.Section("run"))
	if sampler.HierarchyOf(s.Problem).CPUOnly() {
		s.requireCPU(s.reader.Section("run"))
	}
}

// finish returns the job's faults, or passes its warnings on.
func (s *Setup) finish() error {
	warnings, err := s.reader.Finish()
	for _, warning := range warnings {
		s.Warn("%s", warning)
	}
	return err
}

// Warn adds a warning. It may be called from any goroutine.
func (s *Setup) Warn(format string, args ...any) {
	s.warning.Lock()
	defer s.warning.Unlock()
	warning := fmt.Sprintf(format, args...)
	s.warnings = append(s.warnings, warning)
	if s.OnWarning != nil {
		s.OnWarning(warning)
	}
}

// Warnings returns those so far.
func (s *Setup) Warnings() []string {
	s.warning.Lock()
	defer s.warning.Unlock()
	return slices.Clone(s.warnings)
}

// Sampler returns that of a problem of the job.
func (s *Setup) Sampler(p *kernels.Problem, executor sampler.Executor) *sampler.Sampler {
	return sampler.New(p, s.Sampling, executor, s.kernels)
}
