package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// This file couples the levels of a scheme that has no paths, but only the law of one asset on each date.

// LawWeights returns those of the fine law, and unless the level is a base, of the coarse one.
func LawWeights(base bool) []Weights {
	if base {
		return []Weights{{Term: 1, Fine: 1}}
	}
	return []Weights{{Term: 1, Fine: 1}, {Term: -1}}
}

// DrawLaws draws a level under a scheme that is a Law. It shows reached the laws of S/S₀ at each date after today, in
// the order of LawWeights.
func (p Paths) DrawLaws(b *builder, l Level, scheme model.Law, reached func(date index, laws []model.Lognormal)) {
	drawLaws(p.setting(b, l), scheme, reached)
}

// drawLaws also returns the laws at the maturity.
func drawLaws(s model.Setting, scheme model.Law, reached func(date index, laws []model.Lognormal)) []model.Lognormal {
	b, growths := s.B, scheme.Growths(s)
	var logMeans, variances []program.Var
	for range LawWeights(s.Base) {
		logMeans, variances = append(logMeans, b.Var(b.Const(0))), append(variances, b.Var(b.Const(0)))
	}
	soFar := func() (laws []model.Lognormal) {
		for i := range logMeans {
			laws = append(laws, model.Lognormal{LogMean: logMeans[i].Get(), Variance: variances[i].Get()})
		}
		return laws
	}

	b.Repeat(s.Timeline.Intervals(), func(interval index) {
		fine, coarse := growths(interval)
		for i, before := range soFar() {
			after := before.Times([]model.Lognormal{fine, coarse}[i])
			logMeans[i].Set(after.LogMean)
			variances[i].Set(after.Variance)
		}
		reached(interval.Plus(1), soFar())
	})
	return soFar()
}

// traceLaws pays one contract.
func (p Paths) traceLaws(s model.Setting, scheme model.Law, c payoff.Payoff, a Accumulator) {
	holding := s.B.Param(p.Basket.Weights[0] * p.Market.Spot[0])
	pay := c.Trace(s.B)(nil)
	for i, law := range drawLaws(s, scheme, func(index, []model.Lognormal) {}) {
		mean := holding.Mul(law.LogMean.Exp())
		end := payoff.Observation{Underlying: mean, Holdings: mean, Lognormal: true, Variance: &law.Variance}
		a.enter(LawWeights(s.Base)[i], s.B.Const(1), pay, end)
	}
}
