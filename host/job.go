package host

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"gpumlmc/internal/cluster"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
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

// setup is a job that has been checked.
type setup struct {
	problem                *kernels.Problem
	method                 mlmc.Settings // without what depends on the scheme
	epsFor                 map[string]float64
	selection              selection
	precision              program.Precision
	mixed                  bool // double, with levels in single where they can be
	threads                int
	seed                   uint64
	maxTime, deviceTimeout time.Duration
	checkpoint             string
	checkpointEvery        time.Duration
	cluster                cluster.Access

	reader  *job.Reader
	options Options
	traced  map[*kernels.Problem]map[kernels.Grid]*program.Program

	warning  sync.Mutex // devices warn from their own goroutines
	warnings []string
}

func (s *setup) warn(format string, args ...any) {
	s.warning.Lock()
	defer s.warning.Unlock()
	warning := fmt.Sprintf(format, args...)
	if s.warnings = append(s.warnings, warning); s.options.Warn != nil {
		s.options.Warn(warning)
	}
}

// read starts a setup with none of the job's keys read.
func (j *Job) read(options Options) (*setup, error) {
	if j == nil || j.source == nil {
		return nil, errors.New("the job is empty; make one with LoadJob or ParseJob")
	}
	return &setup{reader: j.source.Read(), options: options, warnings: []string{}, traced: map[*kernels.Problem]map[kernels.Grid]*program.Program{}}, nil
}

// check reads every key of the job, and then applies the caller's own conditions.
func (j *Job) check(options Options, conditions ...func(*setup)) (*setup, error) {
	s, err := j.read(options)
	if err != nil {
		return nil, err
	}
	s.readKeys()
	for _, condition := range conditions {
		condition(s)
	}
	return s, s.finish()
}

func (s *setup) readKeys() {
	s.problem = kernels.Read(s.reader)
	s.readMethod(s.reader.Section("method"))
	s.readRun(s.reader.Section("run"))
	if s.problem.Elliptic != nil {
		s.requireCPU(s.reader.Section("run"))
	}
}

// finish returns the job's faults, or passes its warnings on.
func (s *setup) finish() error {
	warnings, err := s.reader.Finish()
	for _, warning := range warnings {
		s.warn("%s", warning)
	}
	return err
}

const (
	maxLevel   = 20
	maxSamples = 1 << 62
)

func (s *setup) readMethod(keys job.Section) {
	p, initial := s.problem, 256
	if p.Elliptic != nil {
		initial = 16 // a sample on a fine grid takes seconds
	}
	s.method = mlmc.Settings{
		FixedBase:      keys.Has("base_steps"),
		InitialSamples: uint64(keys.Int("initial_samples", 2, 1e9, initial)),
	}
	s.readTolerances(keys)
	s.readEstimator(keys)

	lowest, highest := keys.Int("min_level", 0, maxLevel, 0), keys.Int("max_level", 0, maxLevel, maxLevel)
	if swept := p.SweptLevel(); swept > highest {
		keys.Fault("max_level", "the sweep reaches its points only on level %d", swept)
	} else if lowest = max(lowest, swept); lowest > highest {
		keys.Fault("min_level", "%d is above method.max_level, %d", lowest, highest)
	}
	if keys.Failed() {
		return
	}
	s.method.MinLevels, s.method.MaxLevels = lowest+1, highest+1
	if highest = s.settings(p).MaxLevels - 1; lowest > highest {
		keys.Fault("min_level", "level %d has more than the limit of %d steps; use at most %d", lowest, p.MaxSteps, highest)
	}
	s.use(p)
}

// Quasi-random points come in some randomisations. Each starts with enough to fill a processor's vectors.
const (
	replicates   = 32
	fewestPoints = 16
)

func (s *setup) readEstimator(keys job.Section) {
	p, m := s.problem, &s.method
	m.Estimator = mlmc.Estimator(max(slices.Index(kernels.Estimators, keys.Choice("estimator", kernels.Estimators, "mlmc")), 0))
	switch {
	case m.Estimator == mlmc.MultiIndex && p.Axes == 0 && !keys.Failed():
		keys.Fault("estimator", "mimc needs several axes to refine, which only an elliptic model, an exposure and a bermudan have")
	case m.Estimator == mlmc.MultiIndex && keys.Int("min_level", 0, maxLevel, 0) > 0:
		keys.Fault("min_level", "mimc has no finest level; raise method.base_steps instead")
	case m.Estimator == mlmc.MultiIndex:
		m.Axes, m.Adaptive = p.Axes, keys.Choice("index_set", []string{"adaptive", "total-degree"}, "adaptive") == "adaptive"
	case m.Estimator == mlmc.Unbiased && (p.Quasi() || p.Elliptic != nil || p.Nested()):
		keys.Fault("estimator", "unbiased is for pseudo-random paths, whose levels go on almost without end")
	case m.Estimator == mlmc.Unbiased && keys.Has("max_level") && keys.Int("max_level", 0, maxLevel) < 8:
		keys.Fault("max_level", "unbiased needs the fine levels; allow at least 8")
	}
}

// use settles which scheme the job runs under.
func (s *setup) use(p *kernels.Problem) {
	s.problem = p
	p.Record(s.reader)
}

// settings returns the job's method as it applies to one scheme.
func (s *setup) settings(p *kernels.Problem) mlmc.Settings {
	settings := s.byOutput(s.method, p)
	settings.Refinement, settings.WeakOrder, settings.Exact, settings.Discontinuous = p.Refinement, p.WeakOrder, p.Exact, p.Discontinuous()
	settings.FixedBase, settings.Leap = settings.FixedBase || p.Sharpens(), p.Leap
	if p.Quasi() {
		settings.Replicates, settings.Quarters = replicates, true
		settings.InitialSamples = max(settings.InitialSamples, replicates*fewestPoints)
	}
	if settings.Seed, settings.MaxPoints = s.seed, kernels.MaxPoints(s.precision); s.mixed {
		settings.MaxPoints = kernels.MaxPoints(program.Single)
	}
	for settings.MaxLevels > 1 && grid(p, mlmc.Level{Index: settings.MaxLevels - 1}).Steps > p.MaxSteps {
		settings.MaxLevels--
	}
	return settings
}

// grid returns the time grid of a level.
func grid(p *kernels.Problem, level mlmc.Level) kernels.Grid {
	steps := p.BaseSteps
	for range level.Index {
		steps *= p.Refinement
	}
	g := kernels.Grid{Steps: steps, Base: level.Base, Replicate: level.Replicate}
	for axis := range p.Axes - 1 {
		g.Others[axis] = p.BaseSteps << level.Others[axis]
	}
	return g
}

// levelOf returns the level that has a grid, and whether there is one.
func levelOf(p *kernels.Problem, g kernels.Grid) (mlmc.Level, bool) {
	l := mlmc.Level{Base: g.Base, Replicate: g.Replicate}
	for axis := range p.Axes - 1 {
		l.Others[axis] = p.OtherIndex(g.Others[axis])
	}
	if g.Replicate < 0 || g.Replicate > replicates || max(g.Others[0], g.Others[1]) > p.MaxSteps {
		return l, false
	}
	for ; grid(p, l).Steps <= p.MaxSteps; l.Index++ {
		if grid(p, l) == g {
			return l, l.Base || l.Index+l.Others[0]+l.Others[1] > 0
		}
	}
	return l, false
}
