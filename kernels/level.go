package kernels

import (
	"math"

	"gpumlmc/internal/program"
)

// Grid is the time grid of one level.
type Grid struct {
	Steps int // of the fine path; a multiple of the problem's Pieces

	// Base asks for the fine path alone. Otherwise Steps must be a multiple of
	// Pieces·Refinement, and a coarse path is subtracted.
	Base bool

	// Replicate counts the randomisations of quasi-random points from 1.
	Replicate int

	// Others, if set, are the steps along the second and third axes of mimc: an elliptic problem's
	// cells, or what stands for the inner paths. The term is then a mixed difference.
	Others [2]int
}

func (g Grid) stream() uint32 {
	if g.Base {
		return uint32(2*g.Steps + 1)
	}
	return uint32(2 * g.Steps)
}

// Pieces returns the number of stretches between the dates that every grid holds.
func (p *Problem) Pieces() int { return p.timeline.pieces() }

// Cost returns the time steps of all the paths in one sample, or the cells of all its grids.
func (p *Problem) Cost(g Grid) int {
	if p.Elliptic != nil {
		return p.Elliptic.Cells(p.EllipticLevel(g))
	}
	if p.greeks != nil {
		return p.greeksCost(g)
	}
	if p.Nested() {
		return p.nestedCost(g)
	}
	if p.sweep != nil {
		fine, coarse := p.knotsOf(g)
		one := p.sweep.problems[fine[0]]
		return len(coarse)*one.Cost(p.Timed(g)) + (len(fine)-len(coarse))*one.Cost(p.Timed(Grid{Steps: g.Steps, Base: true}))
	}
	cost := g.Steps + (p.splits(g)-1)*p.stepsInPass(g)
	switch {
	case g.Base:
	case p.antithetic:
		cost = 2*cost + cost/p.Refinement
	default:
		cost += cost / p.Refinement
	}
	if p.mirrored {
		return 2 * cost
	}
	return cost
}

// Timed returns the grid of a level's paths, where the level refines something else too or instead.
func (p *Problem) Timed(g Grid) Grid {
	if p.timeless {
		g.Steps, g.Base = p.Pieces(), true
	} else if p.Nested() && g.Steps == p.BaseSteps {
		g.Base = true
	}
	return g
}

// indexOf returns the index of a grid's level.
func (p *Problem) indexOf(g Grid) (level int) {
	for steps := p.BaseSteps; steps < g.Steps; steps *= p.Refinement {
		level++
	}
	return level
}

// level is a grid as it is being traced.
type level struct {
	b *builder
	Grid
	timeline   timeline
	refinement int
	sampling   sampling
	memory     *memory

	// stream keeps the random numbers of different levels apart. It goes by the steps, so
	// that a level draws the same samples whichever level is the base.
	stream index
}

// streamBits is the number of bits that a level's stream takes. The rest number its side
// streams: from 1 the passes of rejection sampling, and then these.
const streamBits = 22

const (
	jumpStream   = 128 // and its own passes
	splitStream  = 255 + iota
	priceStream  // of a scheme whose variance takes the level's own, or of a point's last coordinates
	bridgeStream // and one more for each further bridge
)

func (l level) side(stream int) index { return l.stream.Plus(stream << streamBits) }

func (p *Problem) level(b *builder, g Grid, stream uint32) level {
	return level{b, g, p.timeline, p.Refinement, p.sampling, &memory{b: b}, b.IndexParam(stream)}
}

// Trace records one sample of a level. For each output k it hands emit the level's term of
// the telescoping sum, and the payoff of the fine path.
func (p *Problem) Trace(b *program.Builder, g Grid, emit func(k program.Index, term, fine program.Real)) {
	switch {
	case p.sweep != nil:
		p.traceSweep(b, g, emit)
	case p.greeks != nil:
		b.Fail(p.traceGreeks(b, g, emit))
	case p.Nested():
		p.traceNested(b, g, emit)
	default:
		p.trace(b, g, g.stream(), emit)
	}
}

func (p *Problem) trace(b *builder, g Grid, stream uint32, emit func(k index, term, fine num)) {
	l, a := p.level(b, g, stream), p.openAccount(b)
	if e, exits := p.payoff.(exit); exits {
		p.couple(l).leave(e, a)
	} else if p.conditional {
		p.enterLaws(l, a)
	} else {
		p.couple(l).simulate(a)
	}
	discount := b.Const(1) // a distribution is that of the payoff as it is paid
	if p.curves == nil {
		discount = p.discount(b)
	}
	b.Each(len(p.Outputs), func(k index) { emit(k, discount.Mul(a.term.At(k)), discount.Mul(a.fine.At(k))) })
}

func (p *Problem) discount(b *builder) num {
	return b.Param(math.Exp(-p.market.interest(0, p.Maturity)))
}

// enterLaws prices under a conditional scheme.
func (p *Problem) enterLaws(l level, a account) {
	holding, pay := l.b.Param(p.basket.weights[0]*p.market.spot[0]), p.payoff.trace(l.b)(nil)
	enter := func(r role, law lognormal) {
		mean := holding.Mul(law.logMean.Exp())
		a.enter(r, l.b.Const(1), pay, moment{underlying: mean, holdings: mean, lognormal: true, variance: &law.variance})
	}
	fine, coarse := p.scheme.conditional(l)
	if enter(role{1, 1}, fine); !l.Base {
		enter(role{-1, 0}, coarse)
	}
}
