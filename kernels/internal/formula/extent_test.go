package formula

import (
	"math"
	"testing"
)

// sizeOf returns that of a formula of a price x at 100, whose typical move is 20.
func sizeOf(t *testing.T, text string) Extent {
	t.Helper()
	f, err := Parse(text, scope)
	if err != nil {
		t.Fatal(err)
	}
	return f.Extent(func(*Node) Extent {
		return Extent{Near: Point(100), Move: 20, Bounds: Interval{0, math.Inf(1)}}
	})
}

// Each size is within a factor of 4 of what the formula pays beyond its usual value, when it does.
func TestSizesOfRarePayments(t *testing.T) {
	for text, want := range map[string]float64{
		"max(x - 300, 0)":                 20,
		"max(20 - x, 0)":                  10,
		"min(x/50, 1)":                    0.2,
		"x + 1e9*(x > 250)":               1e9,
		"x > 250 ? 5000 : 0":              5000,
		"max(x - 200, 0)^2":               800,
		"max(x - 200, 0)*max(x - 300, 0)": 1000,
		"1e9*min(max(x - 200, 0), 1e-9)":  1,
		"max(x - 100 - 1e9*(x > 150), 0)": 20,
		"1/(1 + exp(200 - x))":            1,
		"exp(-(x - 200)^2)":               1,
		"x/max(x > 120, 1e-9)":            50,
		"log(x)":                          0.2,
	} {
		size := sizeOf(t, text).Size()
		if !(size >= want/4 && size <= want*4) {
			t.Errorf("%s has the size %v, and pays about %v", text, size, want)
		}
		if scaled := sizeOf(t, "1e6*("+text+")").Size(); !(math.Abs(scaled/size-1e6) <= 1e-6) {
			t.Errorf("a million times %s has %v times its size", text, scaled/size)
		}
	}
}

func TestCertainPayments(t *testing.T) {
	for text, want := range map[string]bool{
		"0.1": true, "0*x + k": true, "max(-1 - x, 0)": true, "x < 0": true, "k > 5 ? x : 1": true,
		"x > 1e9": false, "max(1e-9 - x, 0)": false,
	} {
		if e := sizeOf(t, text); e.Certain() != want || (e.Size() == 0) != want || math.IsNaN(e.Size()) {
			t.Errorf("%s: %+v", text, e)
		}
	}
}

func TestSteepness(t *testing.T) {
	for text, want := range map[string]float64{
		"max(x - 100, 0)":                    0,
		"1e4/x":                              0,
		"1000*(x - 100) > 0":                 0,
		"min(max(x - 100, 0), 5)":            4,
		"10*min(max((x - 100)/0.01, 0), 1)":  2000,
		"x + tanh(50*(x - 100))":             1000,
		"max(x - 100, 0)/max(x - 100, 0.01)": 2000,
		"abs(x - 130)/(x - 130)":             math.Inf(1),
		"log(x/100)/abs(log(x/100))":         math.Inf(1),
	} {
		if got := sizeOf(t, text).Steepness; got != want && !(math.Abs(got/want-1) < 1e-9) {
			t.Errorf("%s has the steepness %v, not %v", text, got, want)
		}
	}
}
