package root

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

// noisy returns a function of x ≥ 0 whose estimates are off by their tolerance. It adds up their cost, in runs at some tolerance.
func noisy(f func(float64) float64, random *rand.Rand, unit float64, runs *float64) Function {
	return func(x, eps float64) (Estimate, error) {
		if x < 0 {
			return Estimate{}, ErrOutside
		}
		*runs += unit * unit / (eps * eps)
		return Estimate{f(x) + eps*random.NormFloat64(), eps}, nil
	}
}

func TestARootIsWithinItsError(t *testing.T) {
	const eps, trials = 0.05, 400
	for name, c := range map[string]struct {
		f                     func(float64) float64
		start, root, mostRuns float64
		straight              bool
	}{
		"a coupon":  {func(x float64) float64 { return 87 + 500*x }, 0.02, 0.023, 2, false},
		"from zero": {func(x float64) float64 { return 87 + 500*x }, 0, 0.023, 2, false},
		"a barrier": {func(x float64) float64 { return 100 - 10/(1+math.Exp(15*(0.65-x))) }, 0.6, 0.5, 8, false},
		"far away":  {func(x float64) float64 { return 40 * math.Exp(-x/50) }, 10, 120, 8, false},

		"known to be straight":  {func(x float64) float64 { return 87 + 500*x }, 0.02, 0.023, 1.5, true},
		"straight, by the edge": {func(x float64) float64 { return 87 + 500*x }, 0, 0.00005, 2, true},
		"straight and far away": {func(x float64) float64 { return 87 + 500*x }, 0.02, 0.3, 2, true},
	} {
		random, runs, squares := rand.New(rand.NewPCG(1, 2)), 0.0, 0.0
		for range trials {
			f := noisy(c.f, random, eps, &runs)
			got, err := Problem{F: f, Target: c.f(c.root), Start: c.start, Eps: eps, Straight: c.straight}.Find()
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			squares += math.Pow((got.Value-c.root)/got.RMSE, 2) / trials
		}
		if !(math.Sqrt(squares) <= 1+3/math.Sqrt(2*trials)) || !(runs/trials <= c.mostRuns) {
			t.Errorf("%s: the true error is %.2f of that stated, for %.1f runs", name, math.Sqrt(squares), runs/trials)
		}
	}
}

// The tolerance is not small beside the whole change in the function, or beside what is left of it beyond the root.
func TestARootWhereTheFunctionFlattens(t *testing.T) {
	const trials = 200
	barrier := func(x float64) float64 { return 101 - 7.7/(1+math.Exp(12*(0.76-x))) }
	for _, c := range []struct{ root, eps, epsOfRoot float64 }{{0.76, 0.5, 0}, {0.76, 0.1, 0.001}, {0.5, 0.05, 0}, {0.4, 0.03, 0}} {
		random, squares := rand.New(rand.NewPCG(1, 2)), 0.0
		for range trials {
			f := noisy(barrier, random, 1, new(float64))
			got, err := Problem{F: f, Target: barrier(c.root), Start: 0.6, Eps: c.eps, EpsOfRoot: c.epsOfRoot}.Find()
			if err != nil {
				t.Fatalf("%+v: %v", c, err)
			}
			squares += math.Pow((got.Value-c.root)/got.RMSE, 2) / trials
		}
		if !(math.Sqrt(squares) <= 1+3/math.Sqrt(2*trials)) {
			t.Errorf("%+v: the true error is %.2f of that stated", c, math.Sqrt(squares))
		}
	}
}

func TestNoRootIsMadeUp(t *testing.T) {
	for want, f := range map[error]func(float64) float64{
		ErrFlat:   func(float64) float64 { return 90 },
		ErrNoRoot: func(x float64) float64 { return 101 + 50*x },
	} {
		for _, straight := range []bool{false, true} {
			estimate := noisy(f, rand.New(rand.NewPCG(1, 2)), 1, new(float64))
			got, err := Problem{F: estimate, Target: 95, Start: 1, Eps: 0.05, Straight: straight}.Find()
			if !errors.Is(err, want) || !math.IsNaN(got.Value) {
				t.Errorf("got %v, %v; want %v", got, err, want)
			}
		}
	}
}
