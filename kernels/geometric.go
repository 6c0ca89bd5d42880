package kernels

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// geometric is a lognormal stand-in G for a sum of lognormal holdings, after Kemna and Vorst (1990):
//
//	log G = Σ shareᵢ·log(Sᵢ/Sᵢ(0)) + shift
//
// The shares are those of the holdings in the forward, and the shift makes that forward the mean of G.
// An option on G then has Black's price, and moves with the option on the sum.
type geometric struct {
	shares          []float64
	shift, variance float64
}

// standIn returns nil unless the job is a European option on a long basket, under exact steps of GBM.
func (p *Problem) standIn(m model) *geometric {
	g, lognormal := m.(gbm)
	if _, vanilla := p.payoff.(european); !vanilla || !lognormal || !p.scheme.exact || p.smoothing != unsmoothed || p.nest != nil ||
		p.differentiated || p.Assets == 1 || p.basket.kind != "sum" || slices.Min(p.basket.weights) < 0 || p.spread == 0 || !(p.forward() > 0) {
		return nil
	}
	s := &geometric{shares: p.forwards(), shift: math.Log(p.forward())}
	floats.Scale(1/p.forward(), s.shares)
	for piece, length := range p.timeline.lengths() {
		from, to, loads := p.timeline[piece], p.timeline[piece+1], make([]float64, p.Assets)
		for i, share := range s.shares {
			sigma := g.sigma[i].Mean(from, to)
			loads[i], s.shift = share*sigma, s.shift-share*(g.carry(i, from, to)-sigma*sigma/2)*length
		}
		s.variance += g.correlation.Variance(loads) * length
	}
	s.shift -= s.variance / 2
	return s
}

// at returns G at the end of a path, and its law.
func (s *geometric) at(b *builder, end moment, forward num) (point, law moment) {
	shares := b.Table(s.shares)
	log := b.Total(len(s.shares), func(i index) num { return shares.At(i).Mul(end.state(i)) }).Add(b.Param(s.shift))
	return moment{underlying: log.Exp()}, moment{underlying: forward, lognormal: true, variance: new(b.Param(s.variance))}
}
