package elliptic

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gpumlmc/mlmc"
)

func TestFieldsHaveTheirCovariance(t *testing.T) {
	const n, length = 64, 0.3
	for _, kl := range []bool{false, true} {
		f, random := &fields{Problem: Problem{Dimension: 2, Variance: 2, CorrelationLength: length, KL: kl}},
			rand.New(rand.NewPCG(1, 2))
		var fineProduct, coarseProduct mlmc.Moments
		for range 1500 {
			both := f.draw(f.cube(n), []int{3}, random)
			fine, coarse := both[0].logK, both[1].logK
			fineProduct.Add(fine[10+20*n] * fine[18+16*n])
			coarseProduct.Add(coarse[5+10*n/2] * coarse[9+8*n/2])
		}
		for _, m := range []mlmc.Moments{fineProduct, coarseProduct} {
			if want := 2 * math.Exp(-12./n/length); !(math.Abs(m.Mean-want) <= 4*math.Sqrt(m.Variance()/float64(m.N))) {
				t.Errorf("KL %v: the covariance is %v, want %v", kl, m.Mean, want)
			}
		}
	}
}

// Layers across the flow act in series, and layers along it side by side.
func TestLayersHaveTheirKnownFlux(t *testing.T) {
	const n = 16
	for d := 1; d <= 3; d++ {
		for axis := range d {
			logK, harmonic, arithmetic := make([]float64, power(n, d)), 0.0, 0.0
			for cell := range logK {
				logK[cell] = 2 * math.Sin(float64(cell/power(n, axis)%n))
				harmonic, arithmetic = harmonic+math.Exp(-logK[cell]), arithmetic+math.Exp(logK[cell])
			}
			want := float64(len(logK)) / harmonic
			flux, centre := newMedium(Problem{Dimension: d}.cube(n), logK, unitInflow).flow()
			if axis > 0 {
				want = arithmetic / float64(len(logK))
			}
			if !(math.Abs(flux/want-1) <= 1e-6) || (axis > 0 && !(math.Abs(centre-0.5) <= 1e-6)) {
				t.Errorf("%d dimensions, axis %d: flux %v, want %v; pressure %v", d, axis, flux, want, centre)
			}
		}
	}
}

func TestIterationsHardlyGrowWithTheGrid(t *testing.T) {
	for d, grids := range map[int][]sides{2: {{32, 32, 1}, {512, 512, 1}, {4, 512, 1}}, 3: {{16, 16, 16}, {64, 64, 64}, {64, 4, 16}}} {
		f, random := &fields{Problem: Problem{Dimension: d, Variance: 1, CorrelationLength: 0.3}}, rand.New(rand.NewPCG(1, 2))
		var iterations []int
		for _, s := range grids {
			m := newMedium(s, f.draw(s, nil, random)[0].logK, unitInflow)
			iterations = append(iterations, m.solve(m.pressure, m.source))
		}
		if t.Logf("%v cells: %v iterations", grids, iterations); slices.Max(iterations) > 3*iterations[0]/2 {
			t.Error("the cost is not linear in the cells")
		}
	}
}

// A mixed difference of a constant is 0, and so is a plain one.
func TestTheCorrectionsOfAConstantVanish(t *testing.T) {
	for _, mixedFrom := range []int{0, 2} {
		p := Problem{Dimension: 2, Variance: 1, CorrelationLength: 0.3, MixedFrom: mixedFrom}
		p.Value = func(_, _ float64) float64 { return 1 }
		batch := mlmc.Batch{Level: mlmc.Level{Index: 2, Others: [2]int{mixedFrom / 2}}, Count: 2}
		got, err := p.Sampler()(1).Sample(t.Context(), []mlmc.Batch{batch})
		if err != nil || !(math.Abs(got[0].Term[0].Mean) <= 1e-15) || got[0].Fine[0].Mean != 1 {
			t.Errorf("mixed from %d: got %+v, %v", mixedFrom, got, err)
		}
	}
}

// Galerkin's projection has the least dissipation in its space, and the true solution the least of all.
func TestALargerBasisComesNearerTheFlux(t *testing.T) {
	f, random := &fields{Problem: Problem{Dimension: 2, Variance: 1, CorrelationLength: 0.3}}, rand.New(rand.NewPCG(1, 2))
	s := f.cube(8)
	basis, logK := principalSolutions(f, s, random), f.draw(s, nil, random)[0].logK
	flux, _ := newMedium(s, logK, unitInflow).flow()
	before := math.Inf(1)
	for _, size := range []int{0, 2, 8, 32} {
		m := newMedium(s, logK, unitInflow)
		m.project(basis[:size])
		excess := m.dissipation()/flux - 1
		if !(excess > 0 && excess < before) {
			t.Errorf("%d vectors leave the error %v, and fewer %v", size, excess, before)
		}
		before = excess
	}
}
