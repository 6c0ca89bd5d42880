package mlmc_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gpumlmc/mlmc"
)

// The second moment at time 1 of the Ornstein-Uhlenbeck process dX = −X dt + dW from
// X = 1, by Euler steps. The answer is (1 + e⁻²)/2 = 0.5677.
func Example() {
	sampler := mlmc.Func{
		Draw: func(level mlmc.Level, random *rand.Rand, fine, coarse []float64) {
			steps := 2 << level.Index
			h := 1 / float64(steps)
			x, y := 1.0, 1.0
			for range steps / 2 {
				// The coarse path y takes both fine increments in one step.
				dW1, dW2 := math.Sqrt(h)*random.NormFloat64(), math.Sqrt(h)*random.NormFloat64()
				x += -x*h + dW1
				x += -x*h + dW2
				y += -y*2*h + dW1 + dW2
			}
			fine[0], coarse[0] = x*x, y*y
		},
	}
	result, err := mlmc.Estimate(context.Background(), sampler, mlmc.Settings{Eps: 0.002})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("converged: %v, value: %.1f, rmse: %.3f\n", result.Converged, result.Outputs[0].Value,
		result.Outputs[0].RMSE)
	// Output: converged: true, value: 0.6, rmse: 0.002
}

// An unknown rate θ with a standard normal prior is seen through noise, as 0.8 ± 0.5, in the
// solution at time 1 of y′ = θ − y. Level l solves that with 2ˡ⁺¹ Euler steps. The exact map is
// linear, with the slope g = 1 − 1/e, so the posterior mean is 0.8·g/(g² + 0.25) = 0.7785.
func ExamplePosterior() {
	posterior := mlmc.Posterior{Dimension: 1, Step: 0.8, BurnIn: 10, Length: 20,
		Model: func(level int, theta []float64) (misfit, quantity float64) {
			y, steps := 0.0, 2<<level
			for range steps {
				y += (theta[0] - y) / float64(steps)
			}
			return math.Pow((y-0.8)/0.5, 2) / 2, theta[0]
		},
	}
	result, err := mlmc.Estimate(context.Background(), posterior.Sampler(), mlmc.Settings{Eps: 0.003, WeakOrder: 1})
	if err != nil {
		panic(err)
	}
	fmt.Println(result.Converged, math.Abs(result.Outputs[0].Value-0.7785) < 4*0.003)
	// Output: true true
}
