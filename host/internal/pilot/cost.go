package pilot

import (
	"gpumlmc/host/internal/planner"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/internal/choice"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// What a program costs before it has drawn a sample, in the additions of program.Work.
const (
	// An instruction is traced, and compiled for the CPU. BenchmarkSetUp measures this.
	ofInstruction = 1e5

	// A number is worked out on the host. One of a quasi-random table is scrambled for each randomisation.
	ofNumber = 2e4

	// The moments of an output on a level are kept for each randomisation, and merged in each of some fifteen rounds. A profile
	// of 300 options has a quarter of a millisecond for that.
	ofRandomisedOutput = 2.5e6
)

func setUpOf(p *program.Program) float64 {
	return ofInstruction*float64(len(p.Instrs)) + ofNumber*float64(len(p.Reals))
}

// byWork is a sampler whose costs are work, which unlike steps compares across schemes.
type byWork struct {
	*sampler.Sampler
	problem *kernels.Problem
	work    map[mlmc.Level]float64
}

func (t *pilots) byWork(p *kernels.Problem) byWork {
	return byWork{t.sampler(p), p, map[mlmc.Level]float64{}}
}

// traced returns a level's program. One that cannot be traced has none, and fails when it is first drawn.
func (s byWork) traced(l mlmc.Level) *program.Program {
	kernel, err := s.Uncentred(s.Grid(l))
	if err != nil {
		return &program.Program{Code: &program.Code{}}
	}
	return kernel.Traced
}

// Cost reads the work off the coarsest levels. From there on it is linear in the steps. A loop that ends when its
// path does counts as one pass there, so a level that seems no dearer than the last goes by its steps.
func (s byWork) Cost(l mlmc.Level) float64 {
	l.Replicate = 0
	if s.work[l] > 0 {
		return s.work[l]
	}
	first, coarser := 1, func(by int) mlmc.Level { return mlmc.Level{Index: l.Index - by, Base: l.Base} }
	if l.Base {
		first = 0
	}
	if l.Index < first+2 {
		s.work[l] = s.traced(l).Work()
	} else {
		last := s.Cost(coarser(1))
		s.work[l] = last + (last-s.Cost(coarser(2)))*float64(s.problem.Refinement)
	}
	if l.Index > first && s.work[l] <= s.Cost(coarser(1)) {
		s.work[l] = s.Cost(coarser(1)) * s.Sampler.Cost(l) / s.Sampler.Cost(coarser(1))
	}
	return s.work[l]
}

func (s byWork) setUp(l mlmc.Level) float64 { return setUpOf(s.traced(l)) }

// firstLevels returns those that every run samples: the base and, unless that is exact, three corrections.
func (s byWork) firstLevels() []mlmc.Level {
	if s.problem.Exact {
		return []mlmc.Level{{Base: true}}
	}
	return []mlmc.Level{{Base: true}, {Index: 1}, {Index: 2}, {Index: 3}}
}

// setUpOfRun returns that of the first levels. The corrections' programs are all much like the first one's.
func (s byWork) setUpOfRun() (cost float64) {
	for _, l := range s.firstLevels() {
		l.Index = min(l.Index, 1)
		cost += s.setUp(l)
	}
	if s.Quasi() {
		cost += s.costOfPooling()
	}
	return cost
}

func (s byWork) costOfPooling() float64 {
	return ofRandomisedOutput * float64(s.Outputs()*len(s.firstLevels()))
}

// setUpOfPoints returns about what quasi-random points would add to setUpOfRun. A step has two coordinates for
// each asset, a point has at most 128, and each has a number for each of its 30 bits.
func (s byWork) setUpOfPoints() (cost float64) {
	for _, l := range s.firstLevels() {
		coordinates := min(2*s.problem.Assets*s.problem.Timed(s.Grid(l)).Steps, 128)
		cost += ofNumber * 30 * float64(coordinates)
	}
	return cost + s.costOfPooling()
}

// firstRound returns the work of the samples that a pilot starts with.
func (s byWork) firstRound(quasi bool) (work float64) {
	samples := float64(pilotSamples)
	if quasi {
		samples = leastQuasiRound
	}
	for _, l := range s.firstLevels() {
		work += samples * s.Cost(l)
	}
	return work
}

// forecast is what a pilot has found of the cost of a run, in double precision.
type forecast struct {
	setUp, sampling float64

	// leastRound is the work of a round that adds a few quasi-random points to each level, and 0 for random numbers.
	leastRound float64
}

// A core draws 32 samples at once, so a round of quasi-random points takes the work of that many in each randomisation
// however few it asks for. A level has about five rounds, and in double precision they waste about one in all.
const (
	leastQuasiRound = 32 * sampler.Replicates
	quasiRounds     = 5
)

// What mixed precision costs.
const (
	// mixedShare is that of the sampling in double precision. BenchmarkSetUp has about a half for single precision.
	// The checks add a 64th of each, as two more tasks in every round.
	mixedShare = 0.5

	// secondKernel is what a GPU takes to compile a short kernel in single precision too. Every device must make the
	// same choice, so a run is mixed only where that would be repaid.
	secondKernel = 2e9
)

// in returns the cost in some precision.
func (f forecast) in(precision choice.Precision) planner.Cost {
	if precision != choice.Mixed {
		return planner.Cost{SetUp: f.setUp + f.leastRound, Sampling: f.sampling}
	}
	checks := 2 * quasiRounds * f.leastRound
	return planner.Cost{SetUp: 2*f.setUp + secondKernel + checks, Sampling: mixedShare * f.sampling}
}
