package formula

import (
	"math"
	"strings"
	"testing"

	"gpumlmc/internal/program"
)

var scope = Scope{Variables: []string{"x"}, Constants: map[string]float64{"k": 3}, Functions: map[string]int{"at": 2}}

// evaluate returns a formula and its derivative at x.
func evaluate(f *Node, x float64) (value, slope float64) {
	b := program.NewBuilder(program.Double)
	variable := b.Param(x)
	y := NewTracer(b).Trace(f, Time{Now: variable}, func(*Node) program.Real { return variable })
	value, _ = y.Known()
	slope, _ = y.Derivative(variable).Known()
	return value, slope
}

func TestValuesAndSlopes(t *testing.T) {
	const x = 2.0
	nan := math.NaN()
	for text, want := range map[string]float64{
		"1 + 2*X - K/4": 4.25, "-x^2": -4, "2^3^2": 512, "(-x)**k": -8, "x^-2": 0.25, "pow(x, 0.5)": math.Sqrt2, "0^0.5": 0,
		"k^(x/3)":     math.Cbrt(9),
		"1e-3*x + .5": 0.502, "7/2": 3.5, "abs(1 - x)": 1, "max(1, x, 0)": 2, "min(5, k, x*x)": 3,
		"sqrt(x)*exp(x)/log(x)": math.Sqrt2 * math.Exp(x) / math.Ln2, "tanh(x) + tanh(-900)": math.Tanh(x) - 1,
		"sin(x)": math.Sin(x), "sin(-40*x)": math.Sin(-80), "cos(k*x)": math.Cos(6), "cos(pi)": -1,
		"(k<3) + 2*(k<=3) + 4*(k==3) + 8*(k!=3) + 16*(k>=3) + 32*(k>3)": 22,
		"(x<3) + 2*(x<=3) + 4*(x==3) + 8*(x!=3) + 16*(x>=3) + 32*(x>3)": 11,
		"(x<1) + 2*(x<=1) + 4*(x==1) + 8*(x!=1) + 16*(x>=1) + 32*(x>1)": 56,
		"1 < x < 3": 1, "x > 1 AND not (x > 5)": 1, "x < 1 or false": 0, "x > 5 ? 1 : x > 1 ? x*x : 3": 4, "-x and 5": 1,
		"x > 5 and log(-x) > 0": 0, "x > 1 ? 1 : log(-x)": 1,
		"max(0, log(-x))": nan, "min(log(-x), 0)": nan, "log(-x) > 0": nan, "log(-x) != 0 ? 1 : 0": nan, "not log(-x)": nan,
	} {
		f, err := Parse(text, scope)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		got, slope := evaluate(f, x)
		if math.IsNaN(want) {
			if !math.IsNaN(got) {
				t.Errorf("%s is %v, want no number", text, got)
			}
			continue
		}
		if within := f.Bounds(func(*Node) Interval { return Interval{-1, 3} }); !(got >= within.Low && got <= within.High) {
			t.Errorf("%s is %v, outside %v", text, got, within)
		}
		above, _ := evaluate(f, x+1e-6)
		below, _ := evaluate(f, x-1e-6)
		if !(math.Abs(got-want) <= 1e-12 && math.Abs(slope-(above-below)/2e-6) <= 1e-6) {
			t.Errorf("%s is %v with the slope %v; want %v and %v", text, got, slope, want, (above-below)/2e-6)
		}
	}
}

func TestMistakesAreLocated(t *testing.T) {
	for text, want := range map[string]string{
		" ":                             "is empty",
		"x + y":                         "character 5 (\"y\"): y is unknown here; the names are k, x, pi",
		"max(x, 0":                      "ends too soon",
		"2 * foo(x)":                    "character 5",
		"floor(x)":                      "the functions are",
		"x * k(1)":                      "k is unknown",
		"max(x)":                        "two or more",
		"sqrt(x, 2)":                    "takes 1 argument",
		"at(x)":                         "takes 2 argument",
		"x % 2":                         "0.05",
		"x = 2":                         "character 3",
		"x + 'a'":                       "character 5",
		"[1]":                           "expected a number",
		"not x > 1":                     "in brackets",
		"exp + 1":                       "exp is unknown",
		"x in x":                        "in is unknown",
		strings.Repeat("-", 2000) + "x": "deeper than",
		strings.Repeat("(", 30000):      "longer than",
	} {
		if _, err := Parse(text, scope); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", text, err, want)
		}
	}
}

func FuzzFormula(f *testing.F) {
	for _, seed := range []string{"max(x - k, 0)", "x > 1 ? at(x, '6M') : -x^2", "not (x and 1)", "1 < x < 2 < x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text, scope)
		if err != nil {
			return
		}
		if value, _ := evaluate(parsed, 1); !math.IsNaN(parsed.Constant()) && parsed.Constant() != value {
			t.Errorf("%s is the constant %v, and yet %v", parsed, parsed.Constant(), value)
		}
	})
}

// No formula may panic or hang the searches over it, and a grid must be able to take the times that they find.
func FuzzTimingAndSize(f *testing.F) {
	for _, seed := range []string{"abs(t - 0.3) < 0.002 ? x : 0", "sin(1/t) > 0", "x*exp(-(99*t - 9)^2)", "log(t)/x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text, Scope{Variables: []string{"x", "t"}})
		if err != nil {
			return
		}
		for _, date := range TimingOf(1, parsed).Dates() {
			if !(date >= 0 && date <= 1) {
				t.Errorf("%s has the date %v", parsed, date)
			}
		}
		price := Extent{Near: Point(100), Move: 20, Bounds: Interval{0, math.Inf(1)}}
		if size := parsed.Extent(func(*Node) Extent { return price }).Size(); !(size >= 0) {
			t.Errorf("%s has the size %v", parsed, size)
		}
	})
}
