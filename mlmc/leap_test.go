package mlmc

import (
	"math"
	"testing"
)

func TestALeapKeepsTheErrorAndSavesWhereVarianceFallsSlowly(t *testing.T) {
	const eps, seeds = 1e-3, 200
	slow := powerLaw(0.7, 0.3)
	for _, c := range []struct {
		name           string
		bias, variance func(float64) float64
		saves          bool
	}{
		{"slow variance", powerLaw(0.01, 1), slow, true},
		{"no bias", powerLaw(0, 1), slow, true},
		{"much bias", powerLaw(0.1, 1), slow, true},
		{"slow bias", powerLaw(0.01, 0.6), slow, false},
		{"sign change", func(l float64) float64 { return 0.096*math.Exp2(-l) - 0.256*math.Exp2(-2*l) }, slow, false},
		{"fast variance", powerLaw(0.2, 1), powerLaw(0.05, 2), false},
	} {
		t.Run(c.name, func(t *testing.T) {
			var squares, covered, with, without float64
			for seed := range uint64(seeds) {
				r := estimate(t, hierarchy(seed, c.bias, c.variance), Settings{Eps: eps, WeakOrder: 1, Leap: 2})
				o := r.Outputs[0]
				if !r.Converged || !(o.RMSE <= eps) {
					t.Fatalf("seed %d: %+v", seed, r)
				}
				if low, high := o.Interval(); low <= 1 && 1 <= high {
					covered++
				}
				squares += math.Pow(o.Value-1, 2)
				with += r.Cost
				without += estimate(t, hierarchy(seed, c.bias, c.variance), Settings{Eps: eps, WeakOrder: 1}).Cost
			}
			rmse := math.Sqrt(squares/seeds) / eps
			t.Logf("error %.2f eps, covered %.2f, cost %.2f of that without", rmse, covered/seeds, with/without)
			if limit := 1 + 3/math.Sqrt(2*seeds); !(rmse <= limit) {
				t.Errorf("the true error is above %.2f eps", limit)
			}
			if covered/seeds < 0.95-3*math.Sqrt(0.95*0.05/seeds) {
				t.Error("the interval misses too often")
			}
			if !(with <= 1.1*without) || (c.saves && !(with <= 0.8*without)) {
				t.Error("the leap does not pay")
			}
		})
	}
}

func TestALeapStaysWithinTheLevelsAllowed(t *testing.T) {
	for _, settings := range []Settings{{MaxLevels: 4}, {MaxLevels: 5}, {FixedBase: true}, {MinLevels: 2},
		{Estimator: Richardson}} {
		settings.Eps, settings.WeakOrder, settings.Leap = 1e-3, 1, 2
		r := estimate(t, hierarchy(1, powerLaw(0, 1), powerLaw(0.7, 0.3)), settings)
		finest := r.Levels[len(r.Levels)-1].Level.Index
		if !r.Converged || (settings.MaxLevels > 0 && finest >= settings.MaxLevels) ||
			(settings.MaxLevels == 0 && len(r.Levels) < 2) {
			t.Errorf("%+v: %+v", settings, r)
		}
	}
}
