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
}

// Pieces returns the number of stretches between the dates that every grid holds.
func (p *Problem) Pieces() int { return p.timeline.pieces() }

// Cost returns the time steps of all the paths in one sample.
func (p *Problem) Cost(g Grid) int {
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

// level is a grid as it is being traced.
type level struct {
	b *builder
	Grid
	timeline   timeline
	refinement int

	// stream keeps the random numbers of different levels apart. It goes by the steps, so
	// that a level draws the same samples whichever level is the base.
	stream index
}

// streamBits is the number of bits that a level's stream takes. The rest number its side
// streams: from 1 the passes of rejection sampling, and then these.
const streamBits = 22

const (
	splitStream  = 256 + iota
	priceStream  // of a scheme whose variance takes the level's own
	bridgeStream // and one more for each further bridge
)

func (l level) side(stream int) index { return l.stream.Plus(stream << streamBits) }

func (p *Problem) level(b *builder, g Grid) level {
	stream := uint32(2 * g.Steps)
	if g.Base {
		stream++
	}
	return level{b, g, p.timeline, p.Refinement, b.IndexParam(stream)}
}

// account adds up what a sample's paths are worth, for each output.
type account struct {
	b       *builder
	outputs int

	// term is the level's term of the telescoping sum. fine is the part of it that a base
	// level would have.
	term, fine program.Array

	// hedged takes the control variate off a payment.
	hedged func(k index, value num, end moment) num
}

func (p *Problem) openAccount(b *builder) account {
	n, control, forward := len(p.Outputs), b.Table(p.Control), b.Param(p.forward())
	a := account{b, n, b.Array(n), b.Array(n), func(k index, value num, end moment) num {
		if p.Control == nil {
			return value
		}
		return value.Sub(control.At(k).Mul(end.holdings.Sub(forward)))
	}}
	b.Each(n, func(k index) {
		a.term.Set(k, b.Const(0))
		a.fine.Set(k, b.Const(0))
	})
	return a
}

// role is the weight of a path's payoff in the two totals of an account.
type role struct{ term, fine float64 }

// enter adds a share of a path's payoff.
func (a account) enter(r role, share num, pay payment, end moment) {
	a.b.Each(a.outputs, func(k index) {
		value := a.hedged(k, pay(k, end), end).Mul(share)
		a.term.Set(k, a.term.At(k).Add(value.Times(r.term)))
		if r.fine != 0 {
			a.fine.Set(k, a.fine.At(k).Add(value.Times(r.fine)))
		}
	})
}

// Trace records one sample of a level. For each output k it hands emit the level's term of
// the telescoping sum, and the payoff of the fine path.
func (p *Problem) Trace(b *program.Builder, g Grid, emit func(k program.Index, term, fine program.Real)) {
	l, a := p.level(b, g), p.openAccount(b)
	if p.conditional {
		p.enterLaws(l, a)
	} else {
		p.couple(l).simulate(a)
	}
	discount := b.Param(math.Exp(-p.market.interest(0, p.Maturity)))
	b.Each(len(p.Outputs), func(k index) { emit(k, discount.Mul(a.term.At(k)), discount.Mul(a.fine.At(k))) })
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
