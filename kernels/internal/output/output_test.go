package output

import (
	"math"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
)

// cubic is a Simulation without noise. Its approximation with n steps is x³·(1 + 1/n).
type cubic struct{ x float64 }

func (cubic) Outputs() []payoff.Output               { return []payoff.Output{{Name: "price"}} }
func (cubic) Cost(g coupling.Grid) int               { return g.Steps }
func (cubic) PathGrid(g coupling.Grid) coupling.Grid { return g }

func (c cubic) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	x := tracetest.Varying(b, c.x)
	at := func(steps int) num { return x.Square().Mul(x).Mul(b.Param(1 + 1/float64(steps))) }
	term := at(l.Steps)
	if !l.Base {
		term = term.Sub(at(l.Steps / 2))
	}
	emit(b.Index(0), term, at(l.Steps))
}

// sum returns each output's telescoping sum, from one step to 16.
func sum(t *testing.T, s coupling.Simulation) []float64 {
	t.Helper()
	b := program.NewBuilder(program.Double)
	sums := b.Sums(len(s.Outputs()))
	for steps := 1; steps <= 16; steps *= 2 {
		s.Trace(b, coupling.LevelOf(coupling.Grid{Steps: steps, Base: steps == 1}), func(k index, term, _ num) {
			sums.Add(k, term)
		})
	}
	return tracetest.Sums(t, b, 0, 1)
}

const finest = 1 + 1./16

func TestGreeksTelescopeToTheFinestDifference(t *testing.T) {
	const x, width = 2, 0.4
	greek := func(first int, second bool) Greek {
		return Greek{Second: second, Width: width, factor: 1, place: place{first, 1}}
	}
	got := sum(t, Greeks{
		GreekList: GreekList{List: []Greek{greek(1, false), greek(2, false), greek(3, true)}, outputs: make([]payoff.Output, 4)},
		Levels:    Levels{BaseSteps: 1, Refinement: 2}, WeakOrder: 1, Widths: []float64{width, width, width},
		Price:  cubic{x},
		Nudged: []coupling.Simulation{cubic{x + greek(1, false).Nudge().By}, nil, nil},
		Moved:  func(v Variant) (coupling.Simulation, bool) { return cubic{x + v.Moves[0].By}, true },
	})

	// The squared width has halved four times, and is the bias of a cubic's first difference.
	for k, want := range []float64{x * x * x, 3 * x * x, 3*x*x + width*width/16, 6 * x} {
		if math.Abs(got[k]-want*finest) > 1e-6 {
			t.Errorf("output %d is %v, want %v", k, got[k], want*finest)
		}
	}
}

func TestASweepTelescopesToItsPoints(t *testing.T) {
	s := Sweep{Levels: Levels{BaseSteps: 1, Refinement: 2}, Prices: map[float64]coupling.Simulation{}}
	for i := range 11 {
		s.Points = append(s.Points, evenlySpaced(-1, 3, i, 11))
	}
	for _, x := range s.Values() {
		s.Prices[x] = cubic{x}
	}
	for k, got := range sum(t, s) {
		if want := math.Pow(s.Points[k], 3) * finest; math.Abs(got-want) > 1e-9 {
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
		if math.Abs(e.Mean) > 1e-7 {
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
			slots[c.Slot(knot)/2] = c.Slot(knot) < 2*c.Knots()
		}
		pointsAreKnots := (c.Knots()-1)%(c.Points-1) == 0
		if len(slots) != c.Knots() || c.Knots() > maxKnots || c.Slot(c.Knots()/2) != 0 || (c.inverted && !pointsAreKnots) {
			t.Errorf("%+v has %d knots in %d slots", c, c.Knots(), len(slots))
		}
	}
}
