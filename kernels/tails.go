package kernels

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Bounds on the logarithms of moments of S/F.
const (
	// Past this E[S⁴]/E[S²]², a sample variance is too unsteady to plan with.
	heavyKurtosis = 5

	// Past this E[S²], a good part of the mean lies in paths that no run will see.
	hopelessVariance = 9
)

// tameTails decides how the forward is used. With light tails it is a control variate, if
// the job allows one. With heavy tails, a European option that grows with the assets is replaced by
// its bounded twin under put-call parity.
func (p *Problem) tameTails(m model, control bool) {
	heavy, hopeless := false, false
	for i, w := range p.basket.weights {
		if second := m.logMoment(i, 2, p.Maturity); w != 0 {
			heavy = heavy || !(m.logMoment(i, 4, p.Maturity)-2*second < heavyKurtosis)
			hopeless = hopeless || !(second < hopelessVariance)
		}
	}
	if !heavy {
		if control {
			p.Control = make([]float64, len(p.Outputs))
		}
		return
	}

	t, weights := p.payoff.about(), p.basket.weights
	grows := func(w float64) bool { return (w > 0 && t.rising) || (w < 0 && t.falling) }
	shrinks := func(w float64) bool { return w != 0 && !grows(w) }
	switch vanilla, isVanilla := p.payoff.(european); {
	case !slices.ContainsFunc(weights, grows):
	case isVanilla && p.nest == nil && !slices.ContainsFunc(weights, shrinks) && (p.basket.kind == "sum" || p.Assets == 1):
		p.payoff = vanilla.byParity(p.forward())
	case hopeless:
		p.Doubt = "the assets' variance at this maturity is infinite or vast, and this payoff may grow with them, " +
			"so its sampling error cannot be estimated; price a bounded payoff such as a put"
	}
}

// byParity reports whether tameTails has replaced the payoff.
func (p *Problem) byParity() bool {
	vanilla, _ := p.payoff.(european)
	return vanilla.cash != nil
}

// forward returns the mean of Σ weight × price at maturity.
func (p *Problem) forward() float64 { return floats.Sum(p.forwards()) }

// forwards returns each asset's term of that sum.
func (p *Problem) forwards() (terms []float64) {
	for i, w := range p.basket.weights {
		terms = append(terms, w*p.market.spot[i]*math.Exp(p.market.carry(i, 0, p.Maturity)*p.Maturity))
	}
	return terms
}
