package coupling_test

import (
	"fmt"
	"strings"
	"testing"

	"gpumlmc/internal/reference"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/plan/plantest"
)

const (
	lognormal = "gbm, spot: 100, rate: 0.05, volatility: 0.3"
	thinned   = "method.thin_fixings=true"
)

// businessDays returns those of a year of 364 days between two days, and the key for them.
func businessDays(from, to int) (times []float64, key string) {
	for day := from; day <= to; day++ {
		if day%7 != 3 && day%7 != 4 {
			times = append(times, float64(day)/364)
		}
	}
	return times, "payoff.fixings=" + strings.ReplaceAll(fmt.Sprint(times), " ", ", ")
}

func TestThinnedBarriersHaveThePriceOfTheirFixings(t *testing.T) {
	g := reference.GBM{Market: reference.Market{Spot: 100, Rate: reference.Flat(0.05), Dividend: reference.Flat(0)}}
	g.Volatility = reference.Flat(0.3)
	for name, c := range map[string]struct {
		level           float64
		from, to, steps int
	}{
		"far":            {80, 1, 364, 32},
		"beside":         {99.5, 1, 364, 16},
		"already beyond": {101, 1, 364, 16},
		"in a window":    {90, 200, 364, 16},
	} {
		times, fixings := businessDays(c.from, c.to)
		want := reference.Barrier{Option: reference.Option{Strike: 70}, Level: c.level, Maturity: 1}.Discrete(g, times)
		for _, payoff := range []string{
			fmt.Sprintf("barrier, kind: down-and-out, option: call, strike: 70, barrier: %v", c.level),
			plantest.Formula(fmt.Sprintf("(maximum(-s) < -%v) * max(s - 70, 0)", c.level)),
		} {
			j := plantest.Read(t, lognormal, payoff, fixings, thinned)
			got := couplingtest.Draw(t, j.Simulation, couplingtest.Base(c.steps*j.Intervals), 1<<18)[0].Term
			if !got.Holds(want) || j.Intervals > 8 {
				t.Errorf("%s, %s: got %v on %d intervals, want %v", name, payoff, got, j.Intervals, want)
			}
		}
	}
}

// On a grid that holds every fixing the two have the same law, and on a coarse one the thinning must come close.
func TestThinnedFixingsAgreeWithWholeOnes(t *testing.T) {
	const (
		pair     = "gbm, spot: [100, 95], volatility: [0.4, 0.2], correlation: 0.7"
		merton   = "merton, spot: 100, volatility: 0.2, jumps: {intensity: 3, mean: -0.1, stddev: 0.15}"
		cash     = lognormal + ", dividends: [{time: 0.5, cash: 15}]"
		corridor = "barrier, kind: double-out, barrier: [70, 130], option: put, strike: 150"
		asian    = "asian, option: call, strike: 90"
	)
	for _, c := range [][3]string{
		{pair, plantest.Formula("(minimum(s) <= 75) * 100") + ", basket: {type: min}"},
		{pair, plantest.Formula("max(average(s1) - average(s2), 0)")},
		{merton, corridor},
		{merton, asian},
		{merton, corridor, "outputs.greeks=d_jumps_intensity"},
		{cash, corridor},
		{cash, asian + ", past_fixings: [80, 85]"},
		{lognormal, corridor, "model.rate={times: [0.3, 1], values: [-0.5, 0.3]}"},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			draw := func(thins bool, steps int) tracetest.Estimate {
				j := plantest.Read(t, c[0], c[1], c[2], "payoff.fixings=160", fmt.Sprint("method.thin_fixings=", thins))
				base := couplingtest.Base((steps + j.Intervals - 1) / j.Intervals * j.Intervals)
				means := couplingtest.Draw(t, j.Simulation, base, 1<<17)
				return means[len(means)-1].Term
			}
			want := draw(false, 160)
			for _, steps := range []int{40, 160} {
				if got := draw(true, steps); !agree(got, want) {
					t.Errorf("on %d steps it is %v, want %v", steps, got, want)
				}
			}
		})
	}
}
