// Cbc writes the generating vector of an extensible rank-1 lattice, one component after another.
//
// Each component is the best of some random odd candidates. The measure is the worst-case error
// in the Korobov space of smoothness 2 with the weights 1/j², for each of the embedded rules of
// 2⁴ to 2¹⁷ points; the winner is the one whose worst ratio to the best at any size is least
// (Cools, Kuo and Nuyens, 2006).
package main

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

const (
	dimensions, candidates = 128, 400
	smallest, largest      = 4, 17
	points                 = 1 << largest
)

func main() {
	kernel, product := make([]float64, points), slices.Repeat([]float64{1}, points)
	for k := range kernel {
		x := float64(k) / points
		kernel[k] = 2 * math.Pi * math.Pi * (x*x - x + 1./6)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for j := 1.0; j <= dimensions; j++ {
		z, weight := 1, 1/(j*j)
		if j > 1 {
			z = choose(random, func(z int) []float64 { return errors(product, kernel, z, weight) })
		}
		for k := range product {
			product[k] *= 1 + weight*kernel[k*z%points]
		}
		fmt.Println(z)
	}
}

// errors returns the squared error of each embedded rule, were z the next component.
func errors(product, kernel []float64, z int, weight float64) (squares []float64) {
	var added [largest + 1]float64 // by the size of the first rule that has the point
	for k, p := range product {
		added[largest-min(bits.TrailingZeros(uint(k)), largest)] += p*(1+weight*kernel[k*z%points]) - 1
	}
	total := 0.0
	for m, sum := range added {
		if total += sum; m >= smallest {
			squares = append(squares, math.Ldexp(total, -m))
		}
	}
	return squares
}

func choose(random *rand.Rand, errors func(z int) []float64) (best int) {
	tried, squares := make([]int, candidates), make([][]float64, candidates)
	least := slices.Repeat([]float64{math.Inf(1)}, largest-smallest+1)
	for i := range tried {
		tried[i] = random.IntN(1<<30) | 1
		squares[i] = errors(tried[i])
		for m, square := range squares[i] {
			least[m] = min(least[m], square)
		}
	}
	record := math.Inf(1)
	for i, z := range tried {
		worst := 0.0
		for m, square := range squares[i] {
			worst = max(worst, square/least[m])
		}
		if worst < record {
			best, record = z, worst
		}
	}
	return best
}
