package kernels

import "gpumlmc/internal/program"

// Grid is the time grid of one level.
type Grid struct {
	Steps int // of the fine path

	// Base asks for the fine path alone. Otherwise Steps must be a multiple of the
	// problem's Refinement, and a coarse path is subtracted.
	Base bool
}

// Cost returns the time steps of all the paths in one sample.
func (p *Problem) Cost(g Grid) int {
	switch {
	case g.Base:
		return g.Steps
	case p.antithetic:
		return 2*g.Steps + g.Steps/p.Refinement
	}
	return g.Steps + g.Steps/p.Refinement
}

// Trace records one sample of a level. For each output k it hands emit the level's term of
// the telescoping sum, and the payoff of the fine path.
//
// The coarse path steps by the sum of the fine increments. The antithetic path takes the
// fine increments of each coarse step in reverse, which changes the sign of their Lévy
// area and nothing in their law; its mean with the fine path is then within O(h) of the
// coarse one (Giles and Szpruch, 2014).
func (p *Problem) Trace(b *program.Builder, g Grid, emit func(k program.Index, term, fine program.Real)) {
	asset, h := p.scheme.trace(b), b.Param(p.maturity/float64(g.Steps))
	random := noise{b, b.IndexParam(g.stream()), p.Assets, p.scheme.factors, p.market.correlation.trace(b)}
	fine, antithetic, coarse := newPath(b, p.Assets, asset), newPath(b, p.Assets, asset), newPath(b, p.Assets, asset)
	swap := p.antithetic && !g.Base

	steps := p.stepsInPass(g)
	passes := g.Steps / steps
	if p.maturity == 0 {
		passes = 0
	}
	b.Loop(b.IndexParam(uint32(passes)), func(pass index) {
		dW := random.draw(pass, steps, h)
		for n := range steps {
			if fine.step(h, dW[n]); swap {
				antithetic.step(h, dW[steps-1-n])
			}
		}
		if !g.Base {
			coarse.step(h.Times(float64(steps)), joined(dW))
		}
	})

	underlying, pay := p.basket.trace(b, p.market.spot), p.payoff.trace(b)
	discount := b.Param(p.market.rate).Mul(b.Param(p.maturity)).Neg().Exp()
	sFine, sAntithetic, sCoarse := underlying(fine), underlying(antithetic), underlying(coarse)
	b.Each(len(p.Outputs), func(k index) {
		term := pay(k, sFine)
		if swap {
			term = term.Add(pay(k, sAntithetic)).Times(0.5)
		}
		if !g.Base {
			term = term.Sub(pay(k, sCoarse))
		}
		emit(k, discount.Mul(term), discount.Mul(pay(k, sFine)))
	})
}

// stream keeps the random numbers of different levels apart. It goes by the steps, so
// that a level draws the same samples whichever level is the base.
func (g Grid) stream() uint32 {
	if g.Base {
		return uint32(2*g.Steps + 1)
	}
	return uint32(2 * g.Steps)
}

// stepsInPass returns the fine steps in one pass of the time loop: those of a coarse
// step, or on a base level enough to use up the four numbers of a draw.
func (p *Problem) stepsInPass(g Grid) int {
	if !g.Base {
		return p.Refinement
	}
	steps, normals := 1, p.Assets*p.scheme.factors
	for normals < 8 && steps*normals%4 != 0 && g.Steps%(2*steps) == 0 {
		steps *= 2
	}
	return steps
}
