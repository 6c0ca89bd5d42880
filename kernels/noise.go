package kernels

import (
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/variate"
)

// increments gives the Brownian increments of asset i over one step, one for each factor.
type increments func(i index) []num

// source draws what drives a scheme.
type source interface {
	// draw returns the increments of the given steps of length h, which make up one pass of
	// the time loop. It is called for one pass after another.
	draw(stream, pass index, steps int, h num) []increments

	// join returns the increments of one step that spans the given ones.
	join(steps []increments) increments
}

func (p *Problem) source(l level) source {
	if p.scheme.source != nil {
		return p.scheme.source(l)
	}
	n := brownian{b: l.b, assets: p.Assets, factors: p.factors(), own: l.stream, mixers: p.mixers(l.b)}
	if p.Quasi() && p.Maturity > 0 {
		layout := p.layout(l.Steps)
		point := l.normalPoint(layout.Size())
		n.quasi = variate.NewQuasi(l.b, l.Steps, layout, constructions[p.sampling.construction], point)
	}
	return n
}

// factors returns the number of Brownian motions that each asset takes.
func (p *Problem) factors() int {
	if p.quasiBridge() {
		return p.scheme.factors + 1
	}
	return p.scheme.factors
}

// mixers starts a program, and returns what correlates each factor across the assets.
func (p *Problem) mixers(b *builder) []correlation.Mixer {
	mixers := make([]correlation.Mixer, max(p.factors(), 1))
	mixers[0] = p.market.correlation.Trace(b)
	if p.Assets > 1 && p.sampling.principal() {
		mixers[0] = p.market.correlation.Principal(b)
	}

	// The variances' own noises are independent, but a basket feels their mean the most.
	if p.Assets > 1 && p.sampling.construction == ranked && p.scheme.factors > 1 {
		mixers[1] = correlation.Equal{N: p.Assets}.Principal(b)
	}
	if p.scheme.areas != nil {
		mixers[2] = p.scheme.areas(b)
	}
	return mixers
}

// quasiBridge reports whether the first bridge's number is quasi-random too, as one more increment.
func (p *Problem) quasiBridge() bool {
	return p.Quasi() && p.Assets == 1 && p.payoff.about().bridges > 0
}

// brownian is the source of Brownian increments.
type brownian struct {
	b               *builder
	assets, factors int
	mixers          []correlation.Mixer // by factor; nil where the assets are independent

	// quasi, if set, has its say in the level's own stream.
	quasi *variate.Quasi
	own   index
}

func (n brownian) draw(stream, pass index, steps int, h num) []increments {
	b, draws := n.b, (steps*n.factors*n.assets+3)/4
	normals := b.Array(4 * draws)
	b.Each(draws, func(d index) {
		for j, z := range b.Normals(stream, pass.Times(draws).Add(d), h) {
			normals.Set(d.Times(4).Plus(j), z)
		}
	})

	all := make([]increments, steps)
	for step := range all {
		if n.quasi != nil && stream == n.own {
			n.quasi.Next(pass.Times(steps).Plus(step), normals, step*n.factors*n.assets, h)
		}
		factors := make([]func(i index) num, len(n.mixers))
		for f, mix := range n.mixers {
			factors[f] = func(i index) num { return normals.At(i.Plus((step*n.factors + f) * n.assets)) }
			if mix != nil {
				factors[f] = mix(factors[f]).At
			}
		}
		all[step] = func(i index) (dW []num) {
			for _, factor := range factors {
				dW = append(dW, factor(i))
			}
			return dW
		}
	}
	return all
}

func (brownian) join(steps []increments) increments {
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
