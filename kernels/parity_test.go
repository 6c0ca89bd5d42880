package kernels

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// Parities hold path by path, and so to rounding on the same samples.
func TestParities(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 20 {
		model := []string{oneAsset, fiveAssets, mildHeston, hestonTrio}[random.IntN(4)]
		fixings := []string{"", ", fixings: 4"}[random.IntN(2)]
		strike, level, rebate := 80+40*random.Float64(), 70+60*random.Float64(), 5*random.Float64()
		mean := func(format string, args ...any) float64 {
			p := read(t, model, fmt.Sprintf(format, args...), "method={scheme: milstein, smoothing: none}")
			return draw(t, p, Grid{Steps: 8}, 2000)[0].fine.Mean
		}
		check := func(name string, gap float64) {
			if !(math.Abs(gap) < 1e-9) {
				t.Errorf("%s%s, strike %v, barrier %v: %s parity is off by %v", model, fixings, strike, level, name, gap)
			}
		}
		discount := math.Exp(-0.05)

		barrier := fmt.Sprintf("type: barrier, option: put, strike: %v, barrier: %v, rebate: %v%s, kind: %s",
			strike, level, rebate, fixings, []string{"up", "down"}[random.IntN(2)])
		check("in-out", mean("%s-and-in", barrier)+mean("%s-and-out",
			barrier)-rebate*discount-mean("type: european, option: put, strike: %v", strike))

		for kind, forward := range map[string]string{"type: european": "s", "type: asian" + fixings: "average(s)"} {
			both := mean("%s, option: call, strike: %v", kind, strike) - mean("%s, option: put, strike: %v", kind, strike)
			check("put-call", both+strike*discount-mean("%s%s", formulaOf(forward), fixings))
		}
		check("digital", mean("type: digital, option: call, strike: %v",
			strike)+mean("type: digital, option: put, strike: %v", strike)-discount)
	}
}
