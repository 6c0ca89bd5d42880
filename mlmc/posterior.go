package mlmc

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// Posterior is a Bayesian inverse problem with a standard normal prior, for multilevel Markov
// chain Monte Carlo.
//
// One sample is the mean along a preconditioned Crank-Nicolson chain. The chains of two levels
// share their proposals' noise and their uniform numbers, so they part only when the levels
// disagree about a move, and then draw together again. Each level burns in for longer than the
// one before, which makes the bias of a short chain a part of the corrections.
type Posterior struct {
	// Dimension is the number of parameters.
	Dimension int

	// Model returns, on a level, the negative log-likelihood of some parameters and the quantity
	// whose posterior mean is wanted. It must not keep the slice.
	Model func(level int, parameters []float64) (misfit, quantity float64)

	// Work returns the cost of one call of Model. If it is nil, level l costs 2ˡ.
	Work func(level int) float64

	// Step is the share of fresh noise in a proposal, up to 1. The default is 0.5.
	Step float64

	// Level l burns in for (l + 1)·BurnIn moves, and then averages over Length. Both default to 50.
	BurnIn, Length int

	Seed uint64
}

// Sampler returns the hierarchy of chains.
func (p Posterior) Sampler() Sampler {
	p.Step, p.BurnIn, p.Length = cmp.Or(p.Step, 0.5), cmp.Or(p.BurnIn, 50), cmp.Or(p.Length, 50)
	if p.Work == nil {
		p.Work = func(level int) float64 { return math.Ldexp(1, level) }
	}
	moves := func(level int) int { return (level+1)*p.BurnIn + p.Length }
	return Func{
		Seed: p.Seed,
		Work: func(l Level) float64 {
			if l.Base {
				return float64(moves(l.Index)) * p.Work(l.Index)
			}
			return float64(moves(l.Index))*p.Work(l.Index) + float64(moves(l.Index-1))*p.Work(l.Index-1)
		},
		Draw: func(l Level, random *rand.Rand, fine, coarse []float64) {
			chains, noise := []*chain{p.chain(l.Index)}, make([]float64, p.Dimension)
			for left := moves(l.Index); left > 0; left-- {
				if !l.Base && left == moves(l.Index-1) {
					chains = append(chains, p.chain(l.Index-1))
				}
				for i := range noise {
					noise[i] = random.NormFloat64()
				}
				threshold := random.ExpFloat64()
				for _, c := range chains {
					if c.move(p, noise, threshold); left <= p.Length {
						c.mean += c.quantity / float64(p.Length)
					}
				}
			}
			fine[0], coarse[0] = chains[0].mean, chains[len(chains)-1].mean
		},
	}
}

type chain struct {
	level                  int
	at, proposal           []float64
	misfit, quantity, mean float64
}

// chain starts one at the prior's mean.
func (p Posterior) chain(level int) *chain {
	c := &chain{level: level, at: make([]float64, p.Dimension), proposal: make([]float64, p.Dimension)}
	c.misfit, c.quantity = p.Model(level, c.at)
	return c
}

func (c *chain) move(p Posterior, noise []float64, threshold float64) {
	for i, x := range c.at {
		c.proposal[i] = math.Sqrt(1-p.Step*p.Step)*x + p.Step*noise[i]
	}
	switch misfit, quantity := p.Model(c.level, c.proposal); {
	case math.IsNaN(misfit):
		c.mean = misfit
	case misfit < c.misfit+threshold:
		c.at, c.proposal, c.misfit, c.quantity = c.proposal, c.at, misfit, quantity
	}
}
