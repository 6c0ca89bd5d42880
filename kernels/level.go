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

// level is a grid as it is being traced.
type level struct {
	b *builder
	Grid
	maturity   float64
	refinement int

	// stream keeps the random numbers of different levels apart. It goes by the steps, so
	// that a level draws the same samples whichever level is the base.
	stream index

	// watch, if set, is shown a path's value at the start and after each of its steps, with
	// the number of fine steps so far.
	watch func(path int, step index, value num)
}

// The paths of a sample.
const (
	finePath = iota
	coarsePath
	antitheticPath
)

// streamBits is the number of bits that a level's stream takes. The rest number the passes
// of rejection sampling.
const streamBits = 22

func (p *Problem) level(b *builder, g Grid) level {
	stream := uint32(2 * g.Steps)
	if g.Base {
		stream++
	}
	return level{b: b, Grid: g, maturity: p.Maturity, refinement: p.Refinement, stream: b.IndexParam(stream)}
}

// h returns the length of a fine step.
func (l level) h() num { return l.b.Param(l.maturity / float64(l.Steps)) }

// passes runs body for each group of the given number of fine steps.
func (l level) passes(steps int, body func(pass index)) {
	passes := l.Steps / steps
	if l.maturity == 0 {
		passes = 0
	}
	l.b.Loop(l.b.IndexParam(uint32(passes)), body)
}

// Trace records one sample of a level. For each output k it hands emit the level's term of
// the telescoping sum, and the payoff of the fine path.
func (p *Problem) Trace(b *program.Builder, g Grid, emit func(k program.Index, term, fine program.Real)) {
	ends, pay := p.simulate(p.level(b, g)), p.payoff.trace(b)
	discount := b.Param(p.market.rate).Mul(b.Param(p.Maturity)).Neg().Exp()
	control, forward := b.Table(p.Control), b.Param(p.forward())

	b.Each(len(p.Outputs), func(k index) {
		value := func(path int) num {
			if p.Control == nil {
				return pay(k, ends[path])
			}
			return pay(k, ends[path]).Sub(control.At(k).Mul(ends[path].holdings.Sub(forward)))
		}
		term := value(finePath)
		if len(ends) > antitheticPath {
			term = term.Add(value(antitheticPath)).Times(0.5)
		}
		if len(ends) > coarsePath {
			term = term.Sub(value(coarsePath))
		}
		emit(k, discount.Mul(term), discount.Mul(value(finePath)))
	})
}

// simulate returns the ending of each path that the level has.
func (p *Problem) simulate(l level) []ending {
	if p.scheme.conditional == nil {
		return p.step(l)
	}
	holding := l.b.Param(p.basket.weights[0] * p.market.spot[0])
	end := func(law lognormal) ending {
		mean := holding.Mul(law.logMean.Exp())
		return ending{mean, &law.variance, mean}
	}
	fine, coarse := p.scheme.conditional(l)
	if l.Base {
		return []ending{end(fine)}
	}
	return []ending{end(fine), end(coarse)}
}
