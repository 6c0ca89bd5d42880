package market

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// businessDays returns those of some weeks, in days from a Sunday.
func businessDays(weeks int) (f Fixings) {
	for day := 1; day < 7*weeks; day++ {
		if day%7 != 0 && day%7 != 6 {
			f = append(f, float64(day))
		}
	}
	return f
}

func TestTheEndsOfRunsOfFixings(t *testing.T) {
	for _, c := range []struct {
		fixings Fixings
		want    []float64
	}{
		{nil, nil},
		{businessDays(4), []float64{26}},
		{Fixings{20, 21, 22, 23, 24}, []float64{0, 20, 24}},
		{Fixings{0, 1, 2, 3, 30, 31, 32}, []float64{3, 30, 32}},
	} {
		if got := c.fixings.Ends(); !slices.Equal(got, c.want) {
			t.Errorf("%v has the ends %v, want %v", c.fixings, got, c.want)
		}
	}
}

func TestGradedFixingsGrowFourfold(t *testing.T) {
	f := append(Fixings{0}, businessDays(52)...)
	for from, want := range map[float64][]float64{0: {1, 4, 16}, 5.5: {8, 32}, 50: nil, math.Inf(1): nil} {
		if got := f.Graded(from, 91); !slices.Equal(got, want) {
			t.Errorf("from %v they are %v, want %v", from, got, want)
		}
	}
}

// Interpolation leaves the sum of the fixings' own times as it is, on any grid.
func TestThinnedStepsKeepTheSumOfAStraightLine(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		timeline, perInterval := NewTimeline(1, []float64{random.Float64()}), 1+random.IntN(40)
		var f Fixings
		for range 30 {
			f = append(f, random.Float64())
		}
		slices.Sort(f)
		gap := 0.0
		for _, time := range f {
			gap -= 1 + time
		}
		for k, step := range f.Thinned(timeline, perInterval) {
			h := timeline.Lengths()[k/perInterval] / float64(perInterval)
			start := timeline[k/perInterval] + h*float64(k%perInterval)
			gap += step.AtStart*(1+start) + step.AtEnd*(1+start+h)
		}
		if !(math.Abs(gap) < 1e-12) {
			t.Fatalf("%v on %d steps to an interval of %v is off by %v", f, perInterval, timeline, gap)
		}
	}
}

func TestTheShiftVanishesOnceEachFixingHasItsOwnPoint(t *testing.T) {
	f := businessDays(8)
	for k, step := range f.Thinned(Timeline{0, 56}, 4*56) {
		if step.Seen != slices.Contains(f, float64(k+1)/4) || !(math.Abs(step.Shift) < 1e-12) {
			t.Errorf("step %d is %+v", k, step)
		}
	}
}

// Seen from its extreme, a Brownian path is a Bessel process of three dimensions on either side. The shortfall is the least
// of those at the fixings (Asmussen, Glynn and Pitman, 1995).
func TestTheShiftOfBusinessDays(t *testing.T) {
	random, shortfalls := rand.New(rand.NewPCG(1, 2)), make([]float64, 20_000)
	const weeks = 400
	f := businessDays(weeks)
	for n := range shortfalls {
		extreme, least := 7*(weeks/2+random.Float64()), math.Inf(1)
		next, _ := slices.BinarySearch(f, extreme)
		before := slices.Clone(f[:next])
		slices.Reverse(before)
		for _, side := range []Fixings{f[next:], before} {
			var x, y, z float64
			last := extreme
			for _, time := range side[:400] {
				spread := math.Sqrt(math.Abs(time - last))
				x, y, z = x+spread*random.NormFloat64(), y+spread*random.NormFloat64(), z+spread*random.NormFloat64()
				least, last = min(least, math.Sqrt(x*x+y*y+z*z)), time
			}
		}
		shortfalls[n] = least
	}
	want, deviation := stat.MeanStdDev(shortfalls, nil)

	const h = 7 * weeks / 4
	got := overshoot*math.Sqrt(h) - f.Thinned(Timeline{0, 7 * weeks}, 4)[1].Shift
	if !(math.Abs(got-want) <= 0.01*want+4*stat.StdErr(deviation, float64(len(shortfalls)))) {
		t.Errorf("the fixings are taken to fall short by %v, and do so by %v", got, want)
	}
}
