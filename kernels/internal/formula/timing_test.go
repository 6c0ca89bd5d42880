package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/program"
)

func ofTime(t *testing.T, text string) *Node {
	t.Helper()
	months := func(text any) (n float64, err error) {
		_, err = fmt.Sscanf(fmt.Sprint(text), "%fm", &n)
		return n / 12, err
	}
	f, err := Parse(text, Scope{Variables: []string{"t", "x"}, ParseTime: months})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestSwitchesAreFoundHoweverTheyAreWritten(t *testing.T) {
	for text, want := range map[string][]float64{
		"t >= 0.3 ? x : 0":              {0.3},
		`x*(t > "6M")`:                  {0.5},
		"365*t > 100 and t - 0.5 <= .1": {100. / 365, 0.6},
		"abs(t - 0.3) < 0.002":          {0.298, 0.302},
		"(t - 0.7)*(t - 0.7) < 1e-10":   {0.69999, 0.70001},
		"exp(-t) < 0.5":                 {math.Ln2},
		"cos(2*pi*t) > 0":               {0.25, 0.75},
		"t == 0.123":                    {0.123},
		"max(t - 0.4, 0) ? x : 1":       {0.4},
		"x > 100*(t > 0.2)":             {0.2},
		"x > t":                         nil,
		"t > 2":                         nil,
	} {
		got := TimingOf(1, ofTime(t, text))
		if len(got.Switches) != len(want) || !floats.EqualApprox(got.Switches, want, 1e-12) || got.Bends != nil {
			t.Errorf("%s: got %+v, want %v", text, got, want)
		}
	}
}

// On the dates of a Timing, with four steps between each two, the midpoint rule is near the integral.
func TestBendsResolveWhatMovesFast(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		centre, width := 0.1+0.8*random.Float64(), math.Pow(10, -2-3*random.Float64())
		for text, want := range map[string]float64{
			"exp(-((t - C)/W)^2)":                 math.SqrtPi * width,
			"max(0, 1 - abs(t - C)/W)":            width,
			"t > C ? exp(-(t>C)*(t - C)/W) : 0":   width * -math.Expm1(-(1-centre)/width),
			"tanh((t - C)/W) - tanh((t-C)/W - 2)": 4 * width,
		} {
			f := ofTime(t, strings.NewReplacer("C", fmt.Sprint(centre), "W", fmt.Sprint(width)).Replace(text))
			dates, integral := inOrder(append(TimingOf(1, f).Dates(), 0, 1)), 0.0
			for i, to := range dates[1:] {
				h := (to - dates[i]) / 4
				for step := 0.5; step < 4; step++ {
					integral += h * f.Evaluate(map[string]float64{"t": dates[i] + step*h})
				}
			}
			if !(math.Abs(integral/want-1) <= 0.05) || len(dates) > 100 {
				t.Errorf("%s at %v, %v wide: %d dates give %v, not %v", text, centre, width, len(dates), integral, want)
			}
		}
	}
}

func TestOnlyFastFunctionsAddDates(t *testing.T) {
	for text, want := range map[string]Timing{
		"exp(-0.05*t)*x + t^2 + sqrt(t)": {},
		"sin(2*pi*t)":                    {},
		"exp(0.1*t - 0.1*t)":             {},
		"max(t - t, 0)":                  {},
		"sqrt(t < 0.3 ? 0.04 : 0.09)":    {Switches: []float64{0.3}},
		"cos(1e6*t)":                     {Unresolved: true},
		"sin(1e6*t) > 0":                 {Unresolved: true},
	} {
		if got := TimingOf(1, ofTime(t, text)); !slices.Equal(got.Dates(), want.Dates()) || got.Unresolved != want.Unresolved {
			t.Errorf("%s: got %+v", text, got)
		}
	}
	if bends := TimingOf(1, ofTime(t, "cos(2*pi*256*t)")).Bends; len(bends) < 4*256 {
		t.Errorf("256 waves have %d dates", len(bends))
	}
}

func TestASwitchHoldsOnItsOwnDay(t *testing.T) {
	for day := 1.0; day < 2000; day++ {
		for _, form := range []string{"365*t >= D", "t*365 <= D", "365*t - D == 0", "not (t - 0.1 > D/365 - 0.1)"} {
			f := ofTime(t, strings.ReplaceAll(form, "D", fmt.Sprint(day)))
			if f.Evaluate(map[string]float64{"t": day / 365}) != 1 {
				t.Fatalf("%s fails on day %v", form, day)
			}
		}
	}
}

func TestASwitchIsReadWithinItsStep(t *testing.T) {
	b := program.NewBuilder(program.Double)
	at := Time{Now: b.Param(0.5), Within: new(b.Param(0.4))}
	if got, _ := NewTracer(b).Trace(ofTime(t, "t + (t >= 0.5)"), at, nil).Known(); got != 0.5 {
		t.Errorf("got %v", got)
	}
}

func TestTimesMustBeQuoted(t *testing.T) {
	for _, text := range []string{"t >= 21/11/2027", "t < 20271121", "t < 6M", `t > "1M" and t < 1y6m`} {
		_, err := Parse(text, Scope{Variables: []string{"t"}, ParseTime: func(any) (float64, error) { return 0, nil }})
		if err == nil || !strings.Contains(err.Error(), "in quotes") {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestADateNeedsNoQuotes(t *testing.T) {
	years := func(text any) (float64, error) { return map[any]float64{"20271121": 0.5, "2027-12-01": 2}[text], nil }
	scope := Scope{ParseTime: years}
	if f, err := Parse(`2027-11-21 + 2027/11/21*"2027-12-01"`, scope); err != nil || f.Constant() != 1.5 {
		t.Errorf("got %v, %v", f, err)
	}
	if _, err := Parse("2027-11-21 + x", scope); err == nil || !strings.Contains(err.Error(), "at character 14") {
		t.Errorf("got %v", err)
	}
}
