package reference

import "math"

// Bermudan returns the price of an option that may be exercised on some dates after today, by backward induction.
func (g GBM) Bermudan(o Option, exercises []float64) float64 {
	steps := g.steps(exercises)
	nodes := newGrid(steps, fine, math.Log(o.Strike/g.Spot))
	values := make([]float64, nodes.size) // in today's money
	for k := len(steps) - 1; ; k-- {
		discount := g.Discount(exercises[k])
		for i, held := range values {
			values[i] = max(held, discount*o.Payoff(g.Spot*math.Exp(nodes.node(i))))
		}
		if k == 0 {
			return nodes.mean(values, 0, steps[0])
		}
		values = nodes.convolve(values, steps[k])
	}
}
