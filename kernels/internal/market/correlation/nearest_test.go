package correlation

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func never() error { return nil }

// By symmetry the nearest matrix has a beside its diagonal and b in its corners, and is singular: b = 2a² − 1.
// The least of 4(1 − a)² + 2b² is then at the root of 4a³ − a − 1, which is 0.76069.
func TestTheNearestMatrix(t *testing.T) {
	rows := [][]float64{{1, 1, 0}, {1, 1, 1}, {0, 1, 1}}
	if _, warning := mend(rows, false, never); warning != "" {
		t.Errorf("it is mended unasked: %s", warning)
	}
	got, warning := mend(rows, true, never)
	if !floats.EqualApprox(got[2], []float64{0.1573, 0.7607, 1}, 1e-4) || !strings.Contains(warning, "from 1 to 0.76") {
		t.Errorf("got %v: %s", got, warning)
	}
}

// Each matrix is that of 30 assets on 10 factors, so it is singular before it is rounded.
func TestRoundingIsMended(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for decimals := 2; decimals <= 6; decimals++ {
		loadings := make([][]float64, 30)
		for i := range loadings {
			for range 10 {
				loadings[i] = append(loadings[i], random.NormFloat64()+0.5)
			}
			floats.Scale(1/floats.Norm(loadings[i], 2), loadings[i])
		}
		unit := math.Pow10(decimals)
		rounded := fill(30, func(i, j int) float64 { return math.Round(unit*floats.Dot(loadings[i], loadings[j])) / unit })
		mended, warning := mend(rounded, false, never)
		if !(lowestEigenvalue(mended) >= leastEigenvalue) || !strings.Contains(warning, "rounding") {
			t.Errorf("%d decimals: %q", decimals, warning)
		}

		rounded[1][0] += math.Copysign(0.3, -rounded[1][0])
		rounded[0][1] = rounded[1][0]
		if _, warning := mend(rounded, false, never); warning != "" {
			t.Errorf("%d decimals explain an entry that is off by 0.3: %s", decimals, warning)
		}
	}
}
