package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// This file couples the levels of a scheme that has no paths, but only the law of one asset on each date.

// lawWeights returns those of the fine law, and of any coarse one.
func lawWeights(s model.Setting) []Weights {
	if s.Base {
		return []Weights{{Term: 1, Fine: 1}}
	}
	return []Weights{{Term: 1, Fine: 1}, {Term: -1}}
}

// drawLaws returns the laws of S/S₀ at the maturity, in the order of lawWeights. It shows reached those at each date
// after today.
func drawLaws(s model.Setting, scheme model.Law, reached func(date index, laws []model.Lognormal)) []model.Lognormal {
	b, growths := s.B, scheme.Growths(s)
	var logMeans, variances []program.Var
	for range lawWeights(s) {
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
		a.enter(lawWeights(s)[i], s.B.Const(1), pay, end)
	}
}

// outcomesOfLaws keeps the laws at every date, for a portfolio.
func (p Paths) outcomesOfLaws(s model.Setting, scheme model.Law) (outcomes []outcome) {
	b, dates := s.B, len(p.Timeline)
	var histories []map[int]program.Array
	record := func(date index, laws []model.Lognormal) {
		for i, law := range laws {
			histories[i][coordinateList].Set(date, law.LogMean)
			histories[i][growthList].Set(date, law.LogMean.Exp())
			histories[i][varianceList].Set(date, law.Variance)
		}
	}

	var today []model.Lognormal
	for _, weights := range lawWeights(s) {
		lists := map[int]program.Array{coordinateList: b.Array(dates), growthList: b.Array(dates), varianceList: b.Array(dates)}
		histories = append(histories, lists)
		today = append(today, model.Lognormal{LogMean: b.Const(0), Variance: b.Const(0)})
		outcomes = append(outcomes, outcome{
			row: row{stage: settling, scheme: scheme, logarithmic: true}, weights: weights, share: b.Const(1),
			past: func(list int, date index) num { return lists[list].At(date) },
		})
	}
	record(b.Index(0), today)
	drawLaws(s, scheme, record)
	return outcomes
}
