package kernels

import (
	"math"
	"slices"
)

// Bounds on the logarithms of moments of S/F.
const (
	// Past this E[S⁴]/E[S²]², a sample variance is too unsteady to plan with.
	heavyKurtosis = 5

	// Past this E[S²], a good part of the mean lies in paths that no run will see.
	hopelessVariance = 9
)

// tameTails decides how the forward is used. With light tails it is a control variate, if
// the job allows one. With heavy tails, a payoff that grows with the assets is replaced by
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

	rising := p.payoff.direction()
	grows := func(w float64) bool { return w*rising > 0 }
	shrinks := func(w float64) bool { return w*rising < 0 }
	switch weights := p.basket.weights; {
	case !slices.ContainsFunc(weights, grows):
	case !slices.ContainsFunc(weights, shrinks) && (p.basket.kind == "sum" || p.Assets == 1):
		p.payoff = p.payoff.byParity(p.forward())
	case hopeless:
		p.Doubt = "the assets' variance at this maturity is infinite or vast, and this payoff grows with them, " +
			"so its sampling error cannot be estimated; price a bounded payoff such as a put"
	}
}

// forward returns the mean of Σ weight × price at maturity.
func (p *Problem) forward() (sum float64) {
	for i, w := range p.basket.weights {
		sum += w * p.market.spot[i] * math.Exp((p.market.rate-p.market.dividend[i])*p.Maturity)
	}
	return sum
}
