package coupling

import (
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// thinning is how the steps of a track's grid stand for the fixings that the timeline leaves out.
type thinning func(step index) payoff.Thinned

// traceThinning returns that of a grid with some steps in each interval.
func (p Paths) traceThinning(b *builder, perInterval int) thinning {
	steps := p.Fixings.Thinned(p.Timeline, perInterval)

	// The length of a table is part of a kernel's code. With room to spare, the usual levels all have the same.
	length := 512
	for length < len(steps) {
		length *= 16
	}
	column := func(of func(market.ThinnedStep) float64) func(index) num {
		values := make([]float64, length)
		for k, step := range steps {
			values[k] = of(step)
		}
		return b.Table(values).At
	}
	atStart := column(func(s market.ThinnedStep) float64 { return s.AtStart })
	atEnd := column(func(s market.ThinnedStep) float64 { return s.AtEnd })
	shift := column(func(s market.ThinnedStep) float64 { return s.Shift })
	seen := column(func(s market.ThinnedStep) float64 {
		if s.Seen {
			return 1
		}
		return 0
	})
	return func(k index) payoff.Thinned {
		return payoff.Thinned{AtStart: atStart(k), AtEnd: atEnd(k), Shift: shift(k), Seen: seen(k).IsPositive()}
	}
}

// startThinning sets that of the fine grid and of the coarse one, if the paths have fixings to thin.
func (s *Sample) startThinning() {
	if s.Fixings == nil {
		return
	}
	s.fineThinning = s.traceThinning(s.b, s.perInterval())
	if !s.setting.Base {
		s.coarseThinning = s.traceThinning(s.b, s.perInterval()/s.Refinement)
	}
}

// thinned returns how a step stands for the fixings, or nil if there are none. It spans some fine steps, and ends after
// some of a pass.
func (s *Sample) thinned(p Pass, done, span int) *payoff.Thinned {
	if s.Fixings == nil {
		return nil
	}
	first := p.inAll.Plus(done - span)
	if span == 1 {
		return new(s.fineThinning(first))
	}
	return new(s.coarseThinning(first.Div(s.b.Index(span))))
}
