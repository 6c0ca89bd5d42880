package coupling

import (
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/stepper"
)

// Pass is the fine steps of one pass of the time loop: their place on the grid, and their noise.
type Pass struct {
	interval index
	h        num        // the length of a fine step
	start    func() num // the time at which the interval starts

	inInterval, inAll index // the fine steps that come before it in its interval, and in the whole sample
	shocks            []stepper.Shock
}

// Length returns the time that the pass takes.
func (p Pass) Length() num { return p.h.Times(float64(len(p.shocks))) }

// Time returns the time after some of its fine steps.
func (p Pass) Time(done int) num { return p.start().Add(p.inInterval.Plus(done).Real().Mul(p.h)) }

// stretch is a span of time that the passes of one interval cover. It is the whole interval, unless
// jumps cut that up.
type stretch struct {
	interval index

	// serial numbers it among all those of the sample, for its random numbers.
	serial index

	h, start func() num
}

func (s *Sample) wholeInterval(interval, serial index) stretch {
	return stretch{
		interval: interval, serial: serial,
		h:     func() num { return s.h(interval) },
		start: func() num { return s.date(interval) },
	}
}

// draw returns pass n of a stretch.
func (s *Sample) draw(in stretch, n index) Pass {
	number := in.serial.Mul(s.passes).Add(n)
	p := Pass{interval: in.interval, start: in.start, inInterval: n.Times(s.inPass), inAll: number.Times(s.inPass)}
	p.h = in.h()
	p.shocks = s.shocks(number, p.h)
	if s.jumpsByStep() {
		for step := range p.shocks {
			p.shocks[step].Jumps = s.jumpsOfStep(p, step)
		}
	}
	return p
}

// walk takes every track through the first passes of a stretch.
func (s *Sample) walk(in stretch, passes index) {
	for _, t := range s.Tracks() {
		t.Hedger.Start()
	}
	s.openWindows(in.interval, in.start)
	s.b.Loop(passes, func(n index) { s.advance(s.draw(in, n)) })
}

// openWindows starts the bridges of an interval from their values inside it.
func (s *Sample) openWindows(interval index, start func() num) {
	if s.windows {
		s.restartBridges(s.during(interval, start()))
	}
}

func (s *Sample) restartBridges(time formula.Time) {
	for _, t := range s.Tracks() {
		t.Monitor.Restart(time)
	}
}

// Traverse takes every track through an interval, and through its jumps and dividends.
func (s *Sample) Traverse(interval index) {
	s.traverse(s.wholeInterval(interval, interval), s.passes)
	s.payDividends(interval)
}

// Walk takes the tracks of a numbered path from one date to another, and calls reached at each date on the way.
// Paths with different numbers are independent.
func (s *Sample) Walk(path, from, to index, reached func(date index)) {
	first := path.Mul(s.b.IndexParam(uint32(s.Timeline.Intervals())))
	s.b.Loop(to.Sub(from), func(n index) {
		interval := from.Add(n)
		s.traverse(s.wholeInterval(interval, first.Add(interval)), s.passes)
		s.payDividends(interval)
		reached(interval.Plus(1))
	})
}

// simulate takes every track to the maturity, and enters what it is worth.
func (s *Sample) simulate(a Accumulator) {
	if s.Smoothing == Unsmoothed || s.Maturity() == 0 {
		s.ToMaturity()
		s.settle(a, s.b.Const(1))
		return
	}
	intervals, last := s.Timeline.Intervals(), s.b.Index(0)
	if intervals > 1 {
		last = s.b.IndexParam(uint32(intervals - 1))
	}
	s.traverseFirst(intervals - 1)
	allButOne := s.b.IndexParam(uint32(s.perInterval()/s.inPass - 1))
	final := s.wholeInterval(last, last)
	s.traverse(final, allButOne)
	s.finish(a, s.draw(final, allButOne))
}

// ToMaturity takes every track through all the intervals.
func (s *Sample) ToMaturity() {
	switch intervals := s.Timeline.Intervals(); {
	case s.Maturity() == 0:
	case intervals == 1:
		s.Traverse(s.b.Index(0))
		s.ObserveDate(s.b.Index(1))
	case s.inPass > s.perInterval():
		s.traverseInGroups()
	default:
		s.traverseFirst(intervals)
	}
}

// traverseFirst takes every track through some intervals from the start.
func (s *Sample) traverseFirst(intervals int) {
	if intervals == 0 {
		return
	}
	s.b.Loop(s.b.IndexParam(uint32(intervals)), func(interval index) {
		s.Traverse(interval)
		s.ObserveDate(interval.Plus(1))
	})
}

// traverseInGroups is for equal intervals of one step each, where one draw serves several.
func (s *Sample) traverseInGroups() {
	s.b.Loop(s.b.IndexParam(uint32(s.Timeline.Intervals()/s.inPass)), func(group index) {
		h := s.h(group)
		for i, step := range s.shocks(group, h) {
			interval := group.Times(s.inPass).Plus(i)
			start := func() num { return s.date(interval) }
			s.openWindows(interval, start)
			s.advance(Pass{
				interval: interval, h: h, start: start,
				inInterval: s.b.Index(0), inAll: interval, shocks: []stepper.Shock{step},
			})
			s.payDividends(interval)
			s.ObserveDate(interval.Plus(1))
		}
	})
}

// stepTracks takes each fine track through the steps of a pass, and each coarse one through their span.
func (s *Sample) stepTracks(p Pass) {
	for _, pair := range s.pairs {
		shocks := pair.arrange(p.shocks, s.Scheme.About().Factors)
		pair.fine.Hedger.During(p, func() {
			for n := range shocks {
				s.step(pair.fine, p, n+1, shocks[n:n+1])
			}
		})
		if pair.coarse != nil {
			pair.coarse.Hedger.During(p, func() { s.step(pair.coarse, p, len(shocks), shocks) })
		}
	}
}

// step takes a track through one of its own steps, which spans some shocks and ends after some fine steps of a pass.
func (s *Sample) step(t *Track, p Pass, done int, shocks []stepper.Shock) {
	if t.Moves {
		time := s.during(p.interval, p.Time(done-len(shocks)))
		length := p.h.Times(float64(len(shocks)))
		s.compensate(t, p.interval, time, length)
		dW := s.source.Join(incrementsOf(shocks))
		s.stepper.Step(t.Path, p.interval, time, length, dW)
		for _, g := range t.bumped {
			g.stepper.Step(g.Path, p.interval, time, length, dW)
		}
		for _, shock := range shocks {
			if shock.Jumps != nil {
				s.shift(t, shock.Jumps)
			}
		}
	}
	end := func() formula.Time { return s.during(p.interval, p.Time(done)) }
	t.Monitor.Cross(Step{Interval: p.interval, End: end, H: p.h, Shocks: shocks, Thinned: s.thinned(p, done, len(shocks))})
	if s.watch != nil {
		s.watch(t, p.inAll.Plus(done), p.Time(done))
	}
}

// ObserveDate shows every track's statistics its path at a date.
func (s *Sample) ObserveDate(date index) {
	for _, t := range s.Tracks() {
		t.Monitor.ObserveDate(date)
	}
}

// settle enters a share of every track's payoff.
func (s *Sample) settle(a Accumulator, share num) {
	for _, t := range s.Tracks() {
		a.enter(t.Weights, s.Weigh(t, share), t.Hedger.Less(t.Pay), s.netAtEnd(t, s.Observe(t, s.b.Param(s.Maturity()))))
	}
}

// Weigh returns a share of a track's payoff as it counts, apart from the track's Weights.
func (s *Sample) Weigh(t *Track, share num) num {
	if JumpAdapted(s.Jumps, s.bridges) {
		share = share.Mul(t.likelihood.Get())
	}
	if s.BumpedPaths != nil && t.isCoarse() {
		share = share.Mul(s.b.Param(s.BumpedPaths.CoarseShare))
	}
	return share
}
