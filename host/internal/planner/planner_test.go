package planner

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gpumlmc/internal/choice"
)

// synthetic is a Forecaster of made-up costs. Any choices that it does not list are not allowed.
type synthetic struct {
	sampling map[string]float64 // in double precision and with the twin, by scheme and sampling
	twin     float64            // what is left of that without the twin
	inner    map[int]float64    // and with each number of inner paths
	trial    float64
	jumps    bool

	piloted []string
}

// The set-up of every run, and what mixed precision adds to it.
const setUp, secondKernels = 10, 1000

func (*synthetic) key(c choice.Set) string { return c.Scheme + " " + string(c.Sampling) }

func (s *synthetic) Allows(c choice.Set) bool { return s.sampling[s.key(c)] > 0 }

func (s *synthetic) Guess(c choice.Set) (Cost, error) {
	return Cost{SetUp: setUp, Sampling: 3 * s.sampling[s.key(c)]}, nil
}

func (s *synthetic) Trial(c, known choice.Set) float64 {
	inOtherPrecision := known
	inOtherPrecision.Precision = c.Precision
	if c != known && c == inOtherPrecision {
		return 0
	}
	return s.trial
}

func (s *synthetic) Forecast(c choice.Set, _ float64) (Cost, error) {
	if c.Scheme == "broken" {
		return Cost{}, errBroken
	}
	if pilot := fmt.Sprint(s.key(c), c.Twin); !slices.Contains(s.piloted, pilot) {
		s.piloted = append(s.piloted, pilot)
	}
	return s.cost(c), nil
}

var errBroken = errors.New("the pilot failed")

func (s *synthetic) cost(c choice.Set) Cost {
	cost := Cost{SetUp: setUp, Sampling: s.sampling[s.key(c)]}
	if !c.Twin {
		cost.Sampling *= s.twin
	}
	if c.InnerPaths > 0 {
		cost.Sampling *= s.inner[c.InnerPaths]
	}
	if c.Precision == choice.Mixed {
		cost = Cost{SetUp: setUp + secondKernels, Sampling: cost.Sampling / 2}
	}
	cost.Jumps = s.jumps
	return cost
}

// openJob returns one that names nothing.
func openJob(schemes ...string) Job {
	job := Job{Open: choice.Open{Scheme: true, Sampling: true, Twin: true, Precision: true}}
	job.Named.Controls = true
	for _, name := range schemes {
		usual := choice.Set{Scheme: name, Controls: true, Sampling: choice.Random, Twin: true, Precision: choice.Double}
		job.Schemes = append(job.Schemes, usual)
	}
	return job
}

func choose(t *testing.T, job Job, s *synthetic) Explanation {
	t.Helper()
	e, err := Choose(job, s)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestChoices(t *testing.T) {
	type costs = map[string]float64
	for _, c := range []struct {
		name     string
		sampling costs
		twin     float64
		want     string
		pilots   int
	}{
		{"too small for any pilot", costs{"a random": 10, "a sobol": 1, "b random": 1}, 0.6, "a, random, antithetic, double", 0},
		{"too small for a rival", costs{"a random": 30, "a sobol": 1, "b random": 1}, 0.6, "a, random, antithetic, double", 1},
		{"small once it has Sobol points", costs{"a random": 900, "a sobol": 30, "b random": 1}, 0.6, "a, sobol, antithetic, double", 2},
		{"a rival wins", costs{"a random": 900, "a sobol": 800, "b random": 90}, 1.2, "b, random, antithetic, double", 3},
		{"only with Sobol points", costs{"a random": 900, "b random": 5000, "b sobol": 90}, 1.2, "b, sobol, antithetic, double", 3},
		{"not even with them", costs{"a random": 900, "b random": 1e5, "b sobol": 1000}, 1.2, "a, random, antithetic, double", 3},
		{"long, with a useless twin", costs{"a random": 1e5, "a sobol": 2e5, "b random": 3e5}, 0.7, "a, random, mixed", 4},
		{"out of reach at first", costs{"a random": math.Inf(1), "b random": 90}, 2, "b, random, antithetic, double", 2},
	} {
		s := &synthetic{sampling: c.sampling, twin: c.twin, trial: 10}
		if e := choose(t, openJob("a", "b"), s); e.Chosen.String() != c.want || len(s.piloted) != c.pilots {
			t.Errorf("%s: want %s after %d pilots; got %q and\n%v", c.name, c.want, c.pilots, s.piloted, e)
		}
	}
}

func TestSobolPointsNeedALongerRunWhereThePayoffJumps(t *testing.T) {
	for _, c := range []struct {
		jumps    bool
		sampling float64
		want     choice.Sampling
	}{{false, 100, choice.Sobol}, {true, 100, choice.Random}, {true, 200, choice.Sobol}} {
		s := &synthetic{sampling: map[string]float64{"a random": c.sampling, "a sobol": 1}, twin: 2, trial: 10, jumps: c.jumps}
		if e := choose(t, openJob("a"), s); e.Chosen.Sampling != c.want {
			t.Errorf("%+v: got\n%v", c, e)
		}
	}
}

func TestTheInnerPathsAreWeighedUnlessTheyAreNamed(t *testing.T) {
	for _, c := range []struct {
		inner       map[int]float64
		named, want int
	}{
		{map[int]float64{4: 1.5, 16: 1, 64: 0.7}, 0, 64},
		{map[int]float64{4: 0.8, 16: 1, 64: 2}, 0, 4},
		{map[int]float64{4: 1.5, 16: 1, 64: 1.1}, 0, 16},
		{map[int]float64{4: 1.5, 16: 1, 64: 0.7}, 10, 10},
	} {
		job := openJob("a")
		job.Schemes[0].InnerPaths, job.Named.InnerPaths, job.Open.InnerPaths = 16, c.named, c.named == 0
		s := &synthetic{sampling: map[string]float64{"a random": 1e5}, twin: 2, inner: c.inner, trial: 10}
		if e := choose(t, job, s); e.Chosen.InnerPaths != c.want {
			t.Errorf("want %d inner paths at the costs %v; got\n%v", c.want, c.inner, e)
		}
	}
}

// randomCosts returns those of three schemes, each within the savings that the planner takes to be plausible.
func randomCosts(random *rand.Rand) *synthetic {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	s := &synthetic{sampling: map[string]float64{}, twin: between(0.6, 3), trial: 10}
	size := between(1, 1e7)
	for _, scheme := range []string{"a", "b", "c"} {
		s.sampling[scheme+" random"] = size * between(1, 10)
		if random.IntN(4) > 0 {
			s.sampling[scheme+" sobol"] = s.sampling[scheme+" random"] * between(0.02, 2)
		}
	}
	return s
}

// naming returns a job that names one of some choices, as its reader would give it.
func naming(key string, c choice.Set, s *synthetic) Job {
	job := openJob("a", "b", "c")
	job.Named = c
	switch key {
	case "scheme":
		job.Open.Scheme, job.Schemes = false, openJob(c.Scheme).Schemes
	case "sampling":
		job.Open.Sampling = false
		for i := range job.Schemes {
			job.Schemes[i].Sampling = c.Sampling
		}
		job.Schemes = slices.DeleteFunc(job.Schemes, func(c choice.Set) bool { return !s.Allows(c) })
	case "twin":
		job.Open.Twin = false
	case "precision":
		job.Open.Precision = false
	}
	return job
}

func TestOnRandomCosts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		s := randomCosts(random)
		e := choose(t, openJob("a", "b", "c"), s)

		// A job that is far above a trial gets the cheapest scheme and sampling, however they are ordered.
		least := slices.Min(slices.Collect(maps.Values(s.sampling)))
		long := least > 100*s.trial
		if got := s.sampling[s.key(e.Chosen)]; long && got != least {
			t.Fatalf("the least is %v of %v, and it chose\n%v", least, s.sampling, e)
		}

		// A trial never adds more than a share of what the first plan costs, which is twice as much for Sobol points.
		first := s.cost(openJob("a").Schemes[0]).Sampling
		for _, pilot := range s.piloted[min(1, len(s.piloted)):] {
			most := first / odds
			if strings.Contains(pilot, "sobol") {
				most *= 2
			}
			if !(s.trial < most) {
				t.Fatalf("a trial of %s for a run of %v", pilot, first)
			}
		}

		// Where a rival is too small to try, naming a sampling that rules out the first scheme may bring it in.
		for _, key := range []string{"scheme", "sampling", "twin", "precision"} {
			named := choose(t, naming(key, e.Chosen, s), s)
			if named.Chosen != e.Chosen && (key != "sampling" || long) {
				t.Fatalf("with the %s named, the choices go from\n%v\nto\n%v", key, e, named)
			}
		}
	}
}

func TestAJobThatNamesEverythingRunsNoPilot(t *testing.T) {
	job, s := openJob("a"), &synthetic{sampling: map[string]float64{"a random": 1e9}, twin: 1, trial: 1}
	job.Open, job.Named = choice.Open{}, choice.Set{Scheme: "a", Sampling: choice.Random, Precision: choice.Single}
	if e := choose(t, job, s); e.Chosen != job.Named || s.piloted != nil {
		t.Errorf("it ran %q, and chose %v", s.piloted, e.Chosen)
	}
}

func TestAFailedPilotEndsThePlanning(t *testing.T) {
	s := &synthetic{sampling: map[string]float64{"a random": 1e9, "c random": 1}, twin: 1, trial: 1}
	if _, err := Choose(openJob("a", "broken", "c"), s); !errors.Is(err, errBroken) || len(s.piloted) != 1 {
		t.Errorf("got %v after %q", err, s.piloted)
	}
}

func TestTheExplanationGivesEachForecastAndReason(t *testing.T) {
	s := &synthetic{sampling: map[string]float64{"a random": 9e8, "b random": 1e8, "b sobol": 5e7}, twin: 1.5, trial: 2e7}
	job := openJob("a", "b")
	job.Open.Precision, job.Named.Precision = false, choice.Double
	const want = `choices                        forecast  verdict
a, random, antithetic, double  0 + 900   the starting point, from a pilot
a, random, antithetic, mixed   0 + 450   cheaper, from the same pilot
a, sobol, antithetic, double   -         not tried: this job does not allow it
b, random, antithetic, double  0 + 100   cheaper; tried since it could save 405, for a trial of 20
b, random, antithetic, mixed   0 + 50    cheaper, from the same pilot
b, sobol, antithetic, double   -         not tried: it could save only 50, for a trial of 20
b, random, mixed               -         not tried: it could save only 20, for a trial of 20
chosen, with whatever the job names: b, random, antithetic, double
`
	if got := choose(t, job, s).String(); !strings.HasPrefix(got, want) {
		t.Errorf("got\n%s", got)
	}
}
