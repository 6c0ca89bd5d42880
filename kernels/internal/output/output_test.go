package output

import (
	"math"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/coupling/couplingtest"
)

func TestASweepTelescopesToItsPoints(t *testing.T) {
	s := Sweep{Levels: Levels{BaseSteps: 1, Refinement: 2}, Prices: map[float64]coupling.Simulation{}}
	for i := range 11 {
		s.Points = append(s.Points, evenlySpaced(-1, 3, i, 11))
	}
	for _, x := range s.Values() {
		s.Prices[x] = couplingtest.Cubic{X: x}
	}
	for k, got := range couplingtest.Sum(t, s) {
		if want := math.Pow(s.Points[k], 3) * couplingtest.Finest; !(math.Abs(got-want) <= 1e-9) {
			t.Errorf("at %v it is %v, want %v", s.Points[k], got, want)
		}
	}
}

// On a grid of midpoints over [−1, 1], the spike has the first six moments of a point, and the step is its integral.
func TestTheSmoothingHasThePointsMoments(t *testing.T) {
	const n = 1 << 14
	got := tracetest.Run(t, program.Double, n, func(b *builder) (moments []num) {
		u := b.Sample().Plus(0.5).Times(2. / n).Plus(-1)
		weight := smoothSpike(u).Times(2)
		for range 6 {
			moments = append(moments, weight)
			weight = weight.Mul(u)
		}
		slope := smoothStep(u.Plus(1e-5)).Sub(smoothStep(u.Plus(-1e-5))).Times(1 / 2e-5)
		return append(moments, slope.Sub(smoothSpike(u)).Abs(), smoothStep(u.Plus(-2)).Abs())
	})
	got[0].Mean--
	for i, e := range got {
		if !(math.Abs(e.Mean) <= 1e-7) {
			t.Errorf("quantity %d is off by %v", i, e.Mean)
		}
	}
}

func TestEveryKnotHasItsOwnSlot(t *testing.T) {
	for _, c := range []Curve{
		{To: 1, Points: 2, Width: 1}, {To: 1, Points: 10_001, Width: 1e-6}, {To: 1, Points: 4, Width: 0.01, inverted: true},
	} {
		slots := map[int]bool{}
		for knot := range c.Knots() {
			slot := c.Slot(knot)
			if slot < 0 || slot >= 2*c.Knots() || slot%2 != 0 {
				t.Errorf("%+v has knot %d in slot %d", c, knot, slot)
			}
			slots[slot] = true
		}
		pointsAreKnots := (c.Knots()-1)%(c.Points-1) == 0
		if len(slots) != c.Knots() || c.Knots() > maxKnots || c.Slot(c.Knots()/2) != 0 || (c.inverted && !pointsAreKnots) {
			t.Errorf("%+v has %d knots in %d slots", c, c.Knots(), len(slots))
		}
	}
}
