package formula

import (
	"math"
	"testing"

	"gpumlmc/internal/program"
)

// smoother takes x for a price.
var smoother = Smoother{
	Own:  func(*Node) Nature { return Nature{Random: true} },
	Kept: func(*Node) bool { return false },
}

func parse(t *testing.T, text string) *Node {
	t.Helper()
	f, err := Parse(text, scope)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// A smoothed formula is continuous, and has the formula's own value outside its widths.
func TestSmoothedFormulas(t *testing.T) {
	const width, step = 0.25, 1e-3
	for _, text := range []string{
		"x > 1", "x <= 1 ? 2*x : 7", "x > 1 and x < 3", "not (x >= 1) or 3 < x", "(x > 1)*(x < 3) == 1 ? x : -1",
		"max((x > 1) + 2*(x > 3) - 0.5, 0)",
	} {
		f := parse(t, text)
		if !smoother.Suits(f, func(*Node) bool { return false }) {
			t.Errorf("%s does not suit", text)
		}
		smooth := func(x float64) float64 {
			b := program.NewBuilder(program.Double)
			tracer := NewTracer(b).Smoothed(smoother, func(*Node) num { return b.Param(width) })
			value, _ := tracer.Trace(f, Time{}, func(*Node) program.Real { return b.Param(x) }).Known()
			return value
		}
		for x := 0.0; x < 4; x += step {
			sharp, _ := evaluate(f, x)
			withinWidth := math.Abs(x-1) < width || math.Abs(x-3) < width
			if !(math.Abs(smooth(x+step)-smooth(x)) <= 20*step) || (!withinWidth && !(math.Abs(smooth(x)-sharp) <= 1e-12)) {
				t.Fatalf("%s at %v is %v, and next %v; it was %v", text, x, smooth(x), smooth(x+step), sharp)
			}
		}
	}
}

func TestFormulasThatCannotBeSmoothed(t *testing.T) {
	for _, text := range []string{
		"x == 1", "max(x - 1, 0) > 0", "(x > 1) + (x > 2) >= 2", "x > 1 ? log(x - 1) : 0",
		"max(x - 1, 0) ? 1 : 0", "sqrt(x) > 1",
	} {
		if smoother.Suits(parse(t, text), func(*Node) bool { return false }) {
			t.Errorf("%s suits", text)
		}
	}
}
