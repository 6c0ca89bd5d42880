package plan_test

import "testing"

func TestWhichJobsThinTheirFixings(t *testing.T) {
	const daily, far = ", fixings: 252", "barrier, kind: down-and-out, barrier: 70" + call
	for _, c := range []struct {
		model, payoff, set string
		intervals          int
	}{
		{heston, far + daily, "", 1},
		{heston, "asian" + call + daily, "", 1},
		{heston, formula("(minimum(s) > 70) * average(s)") + daily, "", 1},
		{gbm, far + daily, "method.thin_fixings=true", 1},
		{gbm, far + daily, "method.scheme=milstein", 1},

		// Beside the barrier they hold the fixings 2, 8 and 32, and the long rest is cut in three.
		{heston, barrier + daily, "", 6},
		{heston, far + daily, "outputs.greeks=theta", 3},

		{gbm, far + daily, "", 252},
		{heston, far + ", fixings: 12", "", 12},
		{heston, far + daily, "method.thin_fixings=false", 252},
		{heston, far + daily, "method.max_level=3", 252},
		{heston, far + daily, "method.base_steps=252", 252},
		{heston, far + daily, "method.revision=2", 252},
		{heston, "lookback" + call + daily, "", 252},
		{heston, formula("minimum(s)") + daily, "", 252},
		{heston, formula("average(s < 70)") + daily, "", 252},
		{heston, formula("average(max(70 - s, 0)) > 0") + daily, "", 252},
		{heston, formula("average(s * cos(16 * pi * t)^2)") + daily, "", 252},
		{root, far + daily, "", 252},
	} {
		if got := read(t, c.model, c.payoff, c.set).Intervals; got != c.intervals {
			t.Errorf("%s under %s with %q has %d intervals, want %d", c.payoff, c.model, c.set, got, c.intervals)
		}
	}
}
