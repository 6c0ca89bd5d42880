package regression

import (
	"math"
	"math/rand/v2"
	"testing"

	"gpumlmc/internal/program"
)

// On the second date, going on is worth 100 + 10x, less 5 in a regime, and a call costs 100. Nothing is learnt after the first
// date, so going on from there is worth the lesser of the two.
func TestAPolicyCallsWhereThatIsCheaper(t *testing.T) {
	shape, random := Shape{Dates: 2, Features: 1, Regimes: 1}, rand.New(rand.NewPCG(1, 2))
	var records [][]float64
	for range 50_000 {
		x, regime := random.NormFloat64(), float64(random.IntN(2))
		const coupon, never = 2, 1000
		total := coupon + 100 + 10*x - 5*regime + 3*random.NormFloat64()
		records = append(records, []float64{1, never, 0, x, regime, 1, 100, coupon, x, regime, total})
	}
	numbers := shape.Fit(records)
	for _, c := range []struct {
		date            int
		x, regime, want float64
	}{{2, 0, 0, 100}, {2, 1, 1, 105}, {1, -1, 0, 92}, {1, -1, 1, 87}, {1, 1.2, 0, 102}, {0, 1, 0, math.Inf(-1)}} {
		b := program.NewBuilder(program.Double)
		got, _ := shape.Trace(b, numbers)(b.Index(c.date), []program.Real{b.Param(c.x)}, []program.Real{b.Param(c.regime)}).Known()
		if got != c.want && !(math.Abs(got-c.want) < 0.3) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
