// Notes gives the reference prices of configs/autocallable.yaml and configs/cliquet.yaml, in a few minutes.
//
// It shares no code with the engine: it takes plain Euler steps in log S with a fully truncated variance
// (Lord, Koekkoek and van Dijk, 2010), on Go's own random numbers.
package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gpumlmc/internal/reference"
)

// The market of both examples.
const (
	rate        = 0.03
	correlation = 0.5
)

var assets = [...]reference.Heston{
	{V0: 0.04, Kappa: 2, Theta: 0.04, Xi: 0.2, Rho: -0.7},
	{V0: 0.06, Kappa: 3, Theta: 0.05, Xi: 0.3, Rho: -0.5},
	{V0: 0.09, Kappa: 2.5, Theta: 0.08, Xi: 0.35, Rho: -0.3},
}

const (
	paths      = 1_000_000
	stepsAYear = 512
)

// path is each asset's log S/S₀ and variance.
type path struct {
	random *rand.Rand
	x, v   [len(assets)]float64
}

// advance moves the path on by some years, and returns each asset's S/S₀.
func (p *path) advance(years float64) (performances []float64) {
	const h = 1.0 / stepsAYear
	for range int(years * stepsAYear) {
		common := p.random.NormFloat64()
		for i, a := range assets {
			zS := math.Sqrt(correlation)*common + math.Sqrt(1-correlation)*p.random.NormFloat64()
			zV := a.Rho*zS + math.Sqrt(1-a.Rho*a.Rho)*p.random.NormFloat64()
			v := max(p.v[i], 0)
			p.x[i] += (rate-v/2)*h + math.Sqrt(v*h)*zS
			p.v[i] += a.Kappa*(a.Theta-v)*h + a.Xi*math.Sqrt(v*h)*zV
		}
	}
	for _, x := range p.x {
		performances = append(performances, math.Exp(x))
	}
	return performances
}

func autocallable(p *path) float64 {
	const maturity, period, coupon, protection = 3, 0.5, 0.08, 0.6
	var worst float64
	for t := period; t <= maturity; t += period {
		if worst = slices.Min(p.advance(period)); worst >= 1 {
			return 100 * (1 + coupon*t) * math.Exp(-rate*t)
		}
	}
	repaid := 100.0
	if worst < protection {
		repaid *= worst
	}
	return repaid * math.Exp(-rate*maturity)
}

func cliquet(p *path) float64 {
	const maturity, period, floor, ceiling = 2, 0.25, -0.03, 0.05
	spots := []float64{100, 95, 105}
	last, total := 1.0, 0.0
	for t := period; t <= maturity; t += period {
		basket := stat.Mean(p.advance(period), spots)
		total += min(max(basket/last-1, floor), ceiling)
		last = basket
	}
	return 100 * max(total, 0) * math.Exp(-rate*maturity)
}

func report(name string, pay func(*path) float64) {
	random := rand.New(rand.NewPCG(1, 2))
	payments := make([]float64, paths)
	for n := range payments {
		p := path{random: random}
		for i, a := range assets {
			p.v[i] = a.V0
		}
		payments[n] = pay(&p)
	}
	mean, deviation := stat.MeanStdDev(payments, nil)
	fmt.Printf("%s: %.4f, with a standard error of %.4f\n", name, mean, stat.StdErr(deviation, paths))
}

func main() {
	report("autocallable", autocallable)
	report("cliquet", cliquet)
}
