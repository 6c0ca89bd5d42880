package mlmc

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestMergedMomentsEqualDirectOnes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		xs := make([]float64, 3+random.IntN(200))
		var whole, part Moments
		for i := range xs {
			xs[i] = 1e6 + random.ExpFloat64()
			if part.Add(xs[i]); random.IntN(10) == 0 {
				whole.Merge(part)
				part = Moments{}
			}
		}
		whole.Merge(part)
		n := float64(len(xs))
		got := []float64{whole.Mean, whole.Variance(), whole.M3 / n, whole.M4 / n}
		for i, want := range []float64{stat.Mean(xs, nil), stat.Variance(xs, nil), stat.Moment(3, xs, nil),
			stat.Moment(4, xs, nil)} {
			if !(math.Abs(got[i]-want) <= 1e-7*(1+math.Abs(want))) {
				t.Fatalf("moment %d of %d samples: got %v, want %v", i+1, len(xs), got[i], want)
			}
		}
	}
}
