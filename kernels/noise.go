package kernels

import "gpumlmc/internal/program"

// increments gives the Brownian increments of asset i over one step, one for each factor.
type increments func(i index) []num

// noise draws the Brownian motions of one level.
type noise struct {
	b               *builder
	stream          index
	assets, factors int
	correlate       func(z func(index) num) program.Array
}

// draw returns the increments of the given steps of length h, which make up one pass of
// the time loop.
func (n noise) draw(pass index, steps int, h num) []increments {
	b, draws := n.b, (steps*n.factors*n.assets+3)/4
	normals := b.Array(4 * draws)
	b.Each(draws, func(d index) {
		for j, z := range b.Normals(n.stream, pass.Times(draws).Add(d), h) {
			normals.Set(d.Times(4).Plus(j), z)
		}
	})

	all := make([]increments, steps)
	for step := range all {
		factor := func(f int, i index) num { return normals.At(i.Plus((step*n.factors + f) * n.assets)) }
		first := n.correlate(func(i index) num { return factor(0, i) })
		all[step] = func(i index) []num {
			dW := []num{first.At(i)}
			for f := 1; f < n.factors; f++ {
				dW = append(dW, factor(f, i))
			}
			return dW
		}
	}
	return all
}

// joined returns the increments over several steps together.
func joined(steps []increments) increments {
	return func(i index) []num {
		total := steps[0](i)
		for _, step := range steps[1:] {
			for f, dW := range step(i) {
				total[f] = total[f].Add(dW)
			}
		}
		return total
	}
}
