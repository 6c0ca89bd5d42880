package coupling

import (
	"math"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/stepper"
)

// TracePaths records a sample of a correction level whose sums are the paths themselves: the underlying at
// each of the grid's times for the fine path, then the coarse, then any antithetic one. The coarse path's
// is zero between its own times. It returns the times.
func (p Paths) TracePaths(b *builder, g Grid) (times []float64) {
	s := p.Start(b, LevelOf(g), payoff.Underlying{}, Unhedged{})
	values, first := b.Sums(len(s.Tracks())*(g.Steps+1)), map[*Track]int{}
	s.watch = func(t *Track, step index, _ num) {
		values.Add(step.Plus(first[t]), s.Observe(t, b.Const(0)).Underlying)
	}
	for i, t := range s.Tracks() {
		first[t] = i * (g.Steps + 1)
		s.watch(t, b.Index(0), b.Const(0))
	}
	s.simulate(NewAccumulator(b, nil))

	for interval, length := range p.Timeline.Lengths() {
		for n := range s.perInterval() {
			times = append(times, p.Timeline[interval]+length*float64(n)/float64(s.perInterval()))
		}
	}
	return append(times, p.Maturity())
}

// TraceBlowUps records a sample whose two sums are 1 if a path of the level gets too large to square twice,
// and the time at which it first does.
func (p Paths) TraceBlowUps(b *builder, g Grid) {
	s := p.Start(b, LevelOf(g), payoff.Underlying{}, Unhedged{})
	infinity := b.Const(math.Inf(1))
	first := b.Var(infinity)
	s.watch = func(t *Track, _ index, time num) {
		size := b.Total(t.Width, func(i index) num { return t.Coordinate(i).Square().Square() })
		first.Set(size.Less(infinity).Select(first.Get(), first.Get().Min(time)))
	}
	s.simulate(NewAccumulator(b, nil))

	sums, blown := b.Sums(2), first.Get().Less(infinity)
	sums.Add(b.Index(0), blown.Indicator())
	sums.Add(b.Index(1), blown.Select(first.Get(), b.Const(0)))
}

// TraceClockRate records a sample of a base level whose sum is the share of the time that passes on its path, under
// a system that slows its clock.
func (p Paths) TraceClockRate(b *builder, g Grid) {
	s := p.Start(b, LevelOf(g), payoff.Underlying{}, Unhedged{})
	system, _ := s.stepper.(stepper.System)
	passed, before := b.Var(b.Const(0)), b.Var(b.Const(0))
	s.watch = func(t *Track, _ index, time num) {
		h := time.Sub(before.Get())
		middle := formula.Time{Now: time.Sub(h.Times(0.5))}
		passed.Set(passed.Get().Add(h.Mul(system.Equations.ClockRate(system.Get(t.Path), middle, h))))
		before.Set(time)
	}
	s.simulate(NewAccumulator(b, nil))
	b.Sums(1).Add(b.Index(0), passed.Get().Div(b.Param(p.Maturity())))
}
