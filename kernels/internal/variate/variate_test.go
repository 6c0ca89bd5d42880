package variate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
)

func TestExponentialHasTheRankOfItsNormal(t *testing.T) {
	for precision, tolerance := range map[program.Precision]float64{program.Double: 5e-9, program.Single: 1e-5} {
		var points []float64
		for z := -0.85; z < 3; z += 0.11 {
			points = append(points, z)
		}
		got := tracetest.Run(t, precision, 1, func(b *builder) (values []num) {
			for _, z := range points {
				values = append(values, Exponential(tracetest.Varying(b, z)))
			}
			return values
		})
		for i, z := range points {
			if want := -math.Log(math.Erfc(z/math.Sqrt2) / 2); !(math.Abs(got[i].Mean-want) <= tolerance) {
				t.Errorf("%v precision, z = %.2f: got %.10f, want %.10f", precision, z, got[i].Mean, want)
			}
		}
	}
}

func TestRankedLayoutsAreSound(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		weights := make([]float64, 1+random.IntN(200))
		for d := range weights {
			weights[d] = math.Exp2(-float64(random.IntN(12)))
		}
		steps, size := 1+random.IntN(400), 1+random.IntN(128)
		layout := Ranked(weights, steps, size)
		if layout.Size() == 0 || layout.Size() > size {
			t.Fatalf("%d coordinates of at most %d", layout.Size(), size)
		}

		groups := make([]int, len(weights))
		for _, block := range layout.blocks {
			for d := range block.drivers {
				groups[block.first+d] += block.groups
			}
		}
		for d, n := range groups {
			if n > 0 && steps%n != 0 {
				t.Fatalf("%d groups of %d steps", n, steps)
			}
			for other := range groups {
				if weights[d] > weights[other] && n < groups[other] {
					t.Fatalf("the weight %v has %d groups, and %v has %d", weights[d], n, weights[other], groups[other])
				}
			}
		}
		for i, rank := range slices.Sorted(slices.Values(layout.ranks)) {
			if rank != i {
				t.Fatalf("the ranks %v are no permutation", layout.ranks)
			}
		}
	}
}

// increments returns those of some drivers over steps of length 1, by step and then by driver, with the
// first coordinate of their point.
func increments(b *builder, drivers, steps int, layout Layout, construction Construction) (all []num, first num) {
	point := tracetest.Normals(b, 1, layout.Size())
	first = point.At(b.Index(0))
	q, z := NewQuasi(b, steps, layout, construction, point), tracetest.Normals(b, 2, drivers*steps)
	for step := range steps {
		q.Next(b.Index(step), z, step*drivers, b.Const(1))
	}
	for i := range drivers * steps {
		all = append(all, z.At(b.Index(i)))
	}
	return all, first
}

func TestQuasiIncrementsAreIndependent(t *testing.T) {
	const drivers, steps = 4, 6
	ranked := Ranked([]float64{0.1, 1, 1e-4, 0.02}, steps, 11)
	for _, c := range []struct {
		layout       Layout
		construction Construction
	}{{ranked, Bridge}, {Even(drivers, steps), Components}, {Even(drivers, steps), Incremental}} {
		var pairs [][2]int
		got := tracetest.Run(t, program.Double, 1<<16, func(b *builder) (products []num) {
			dW, _ := increments(b, drivers, steps, c.layout, c.construction)
			for i := range dW {
				for j := range i + 1 {
					products, pairs = append(products, dW[i].Mul(dW[j])), append(pairs, [2]int{i, j})
				}
			}
			return products
		})
		for n, pair := range pairs {
			want := 0.0
			if pair[0] == pair[1] {
				want = 1
			}
			if !got[n].Holds(want) {
				t.Errorf("%v: increments %v have the covariance %v", c.layout.blocks, pair, got[n])
			}
		}
	}
}

func TestTheFirstDimensionIsTheEndOfTheWeightiestPath(t *testing.T) {
	const drivers, steps = 3, 12
	for weightiest := range drivers {
		t.Run(fmt.Sprint(weightiest), func(t *testing.T) {
			weights := []float64{0.1, 0.2, 0.3}
			weights[weightiest] = 1
			gap := tracetest.Run(t, program.Double, 64, func(b *builder) []num {
				dW, first := increments(b, drivers, steps, Ranked(weights, steps, 9), Bridge)
				gap := first.Times(-math.Sqrt(steps))
				for step := range steps {
					gap = gap.Add(dW[step*drivers+weightiest])
				}
				return []num{gap.Square()}
			})
			if !(gap[0].Mean <= 1e-24) {
				t.Errorf("they differ by %v", math.Sqrt(gap[0].Mean))
			}
		})
	}
}
