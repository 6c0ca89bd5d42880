package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/model"
)

// gaussian is the law of the assets' coordinates after a last step: mean + spread·ΔW.
type gaussian struct{ mean, spread program.Array }

func (s *Sample) gaussian(end lastStep) gaussian {
	n := s.Market.Assets()
	g := gaussian{s.b.Array(n), s.b.Array(n)}
	s.b.Each(n, func(i index) {
		x := end.Coordinate(i)
		step := s.eulerStep(end, i)
		move, spread := step.mean, step.sigma
		if s.Logarithmic() {
			move = move.Sub(spread.Square().Mul(step.length).Times(0.5))
		} else {
			move, spread = move.Mul(x), spread.Mul(x)
		}
		g.mean.Set(i, x.Add(move))
		g.spread.Set(i, spread.Square().AtLeast(1e-16).Sqrt()) // so that the law has a density
	})
	return g
}

// at returns the point that some increments lead to.
func (g gaussian) at(w func(i index) num) func(i index) num {
	return func(i index) num { return g.mean.At(i).Add(g.spread.At(i).Mul(w(i))) }
}

// changeMeasure ends a fine and a coarse path on the same two points, one drawn from the law of each.
//
// With p and q their densities, a path weighs a point by its own share p/(p + q) there, which unlike the
// plain ratio p/q is bounded. What its two weights lack of 1 goes to the path's mean, so that they add no
// noise where the payoff is flat.
func (s *Sample) changeMeasure(a Accumulator, ends []lastStep, dW model.Increments) {
	b, restore := s.b, s.Save()
	enter := func(end lastStep, share num, coordinate func(i index) num) {
		if date := end.pass.interval.Plus(1); end.Statistics.WantsDates() {
			end.Statistics.ObserveDate(date, s.observe(formula.Time{Now: s.date(date)}, coordinate))
		}
		last := s.observe(formula.Time{Now: b.Param(s.Maturity())}, coordinate)
		a.enter(end.Weights, share, end.Pay, s.netAtEnd(end.Track, last))
		restore()
	}
	w := func(i index) num { return dW(i)[0] }
	laws := []gaussian{s.gaussian(ends[0])}
	if len(ends) == 1 {
		enter(ends[0], b.Const(1), laws[0].at(w))
		return
	}
	laws = append(laws, s.gaussian(ends[1]))

	inverse, h := s.Market.Correlation.Inverse()(b), ends[0].pass.h
	own := []num{s.shareOfDensity(laws[0], laws[1], w, h, inverse), s.shareOfDensity(laws[1], laws[0], w, h, inverse)}
	for j, end := range ends {
		other := 1 - j
		enter(end, own[j], laws[j].at(w))
		enter(end, own[other].OneMinus(), laws[other].at(w))
		enter(end, own[other].Sub(own[j]), laws[j].mean.At)
	}
}

// shareOfDensity returns p/(p + q) at the point that p reaches by the increments w. If q reaches it by u,
//
//	log q/p = (wᵀC⁻¹w − uᵀC⁻¹u)/2h + Σ log(spread of p/spread of q)
func (s *Sample) shareOfDensity(p, q gaussian, w func(i index) num, h num, inverse correlation.QuadraticForm) num {
	n := s.Market.Assets()
	u := s.b.Array(n)
	logJacobian := s.b.Total(n, func(i index) num {
		ratio := p.spread.At(i).Div(q.spread.At(i))
		offset := p.mean.At(i).Sub(q.mean.At(i)).Div(q.spread.At(i))
		u.Set(i, offset.Add(ratio.Mul(w(i))))
		return ratio.Log()
	})
	logRatio := inverse(w).Sub(inverse(u.At)).Div(h.Times(2)).Add(logJacobian)
	return logRatio.Exp().Plus(1).Inverse()
}
