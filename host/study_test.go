package host_test

import (
	"math"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

func TestOrders(t *testing.T) {
	for scheme, strong := range map[string]float64{"euler": 0.5, "milstein": 1} {
		j := GBM(t, "method={scheme: "+scheme+", refinement: 2, eps: 0.5}")
		o := Study(t, j, host.StudyPlan{Levels: 5, Samples: 500_000, Orders: true}).Orders
		if t.Logf("%s: strong %.2f, weak %.2f", scheme, o.Strong, o.Weak); !(math.Abs(float64(o.Strong)-strong) < 0.05 &&
			math.Abs(float64(o.Weak)-1) < 0.35) {
			t.Errorf("want %v and 1", strong)
		}
	}
}

// The limits are the costs in table 2.1 of Pezoldt's thesis.
func TestEulerCostsNoMoreThanPezoldts(t *testing.T) {
	j := GBM(t, "model.spot=1", "payoff.strike=1", "method={scheme: euler, refinement: 4, control_variate: false}")
	s := Study(t, j, host.StudyPlan{Levels: 2, Samples: 10_000, Tolerances: []float64{2e-4, 1e-4, 5e-5}})
	for i, limit := range []host.Figure{3.6e6, 14.3e6, 57e6} {
		c := s.Complexity[i]
		if t.Logf("ε = %v: cost %.3g", c.Eps, c.Cost); !c.Converged || !(c.Cost <= limit) ||
			!(math.Abs(float64(c.Value)-AtTheMoney.BlackScholes(0.2)/100) <= 4*c.Eps) {
			t.Errorf("got %+v, want a cost of at most %v", c, limit)
		}
	}
}

func TestSamplePathsAreTheLevelsOwn(t *testing.T) {
	j := GBM(t, "method.scheme=exact")
	paths, err := host.SamplePaths(t.Context(), j, 8, 2, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths.Samples {
		for n, fine := range path.Fine {
			// Exact steps land on the same price however long they are.
			coarse := float64(path.Coarse[n])
			sound := math.Abs(coarse-float64(fine)) <= 1e-10
			if n%2 == 1 {
				sound = math.IsNaN(coarse) && fine > 0
			}
			if !sound || (fine == 100) != (n == 0) {
				t.Errorf("step %d: fine %v, coarse %v", n, fine, coarse)
			}
		}
	}
}
