package coupling

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/variate"
)

// JumpAdapted reports whether the grids must hold the times of the jumps, for a payoff that follows some
// quantities all the time. Otherwise an interval's jumps can all come at once.
func JumpAdapted(j model.Jumps, bridges int) bool { return j.Exist() && (!j.Commute || bridges > 0) }

// OnJumpAdaptedGrids is what those grids allow.
const OnJumpAdaptedGrids = feature.Curves | feature.Dividends | feature.Swap | feature.Negation

// An interval of a jump-adapted grid has at most jumpsInInterval on average. The chance of maxStretches
// is then under 10⁻⁵⁰.
const (
	jumpsInInterval = 4
	maxStretches    = 64
)

// JumpDates returns up to some dates that keep the intervals that short.
func JumpDates(j model.Jumps, maturity float64, most int) (dates []float64) {
	intervals := min(math.Ceil(j.Rate()*maturity/jumpsInInterval), float64(most+1))
	for n := 1.0; n < intervals; n++ {
		dates = append(dates, maturity*n/intervals)
	}
	return dates
}

// traverse takes every track through the first passes of an interval, and through its jumps.
func (s *Sample) traverse(in stretch, passes index) {
	switch {
	case !s.Jumps.Exist() || s.jumpsByStep():
		s.walk(in, passes)
	case JumpAdapted(s.Jumps, s.bridges):
		s.walkBetweenJumps(in, passes)
	case s.watch != nil: // whoever watches is to see each jump about when it comes
		s.b.Loop(passes, func(n index) {
			s.addJumps(in.serial.Mul(s.passes).Add(n), in.h().Times(float64(s.inPass)))
			s.advance(s.draw(in, n))
		})
	default:
		s.addJumps(in.serial, in.h().Mul(s.b.Param(float64(s.perInterval()))))
		s.addExtraJump(in.interval)
		s.walk(in, passes)
	}
}

// jumpsByStep reports whether each step has its own jumps, as it must where its end stands for a fixing.
func (s *Sample) jumpsByStep() bool { return s.Jumps.Exist() && s.Fixings != nil }

// jumpsOfStep returns what those of a pass's fine step n add to the logarithm of each asset.
func (s *Sample) jumpsOfStep(p Pass, n int) func(i index) num {
	totals := s.drawJumps(p.inAll.Plus(n), p.h)
	if s.Extra == nil {
		return totals
	}
	time, _ := s.Extra.Draw(s.setting)
	falls, extra := p.Time(n).Less(time).And(time.LessEqual(p.Time(n+1))), s.extraJump()
	return func(i index) num { return totals(i).Add(falls.Select(extra(i), s.b.Const(0))) }
}

// addJumps gives every track all the jumps of some time at once.
func (s *Sample) addJumps(serial index, length num) {
	totals := s.drawJumps(serial, length)
	for _, t := range s.Tracks() {
		s.shift(t, totals)
	}
}

// drawJumps returns the sum of each asset's over some time. That of N of them is normal.
func (s *Sample) drawJumps(serial index, length num) func(i index) num {
	b, n := s.b, s.Market.Assets()
	totals, mean, stddev := b.Array(n), b.Table(s.Jumps.Mean), b.Table(s.Jumps.StdDev)
	b.Loop(b.Index(n), func(i index) {
		count, z := s.Jumps.Count(s.setting, serial.Times(n).Add(i), i, length)
		totals.Set(i, count.Mul(mean.At(i)).Add(count.Sqrt().Mul(z).Mul(stddev.At(i))))
	})
	return totals.At
}

// shift adds to the logarithm of each asset.
func (s *Sample) shift(t *Track, by func(i index) num) {
	for _, p := range t.ownPaths() {
		s.b.Each(p.Width, func(i index) { p.SetCoordinate(i, s.assets.State.Grown(p.Coordinate(i), by(i))) })
	}
}

// walkBetweenJumps cuts an interval at its jumps, and walks each stretch as if it were the interval. So fine
// and coarse paths jump at the same times, and keep the coupling of their diffusion (Xia and Giles, 2012).
func (s *Sample) walkBetweenJumps(in stretch, passes index) {
	b, stream := s.b, s.setting.Stream.Side(variate.Jumps)
	steps := b.Param(float64(s.perInterval()))
	left := b.Var(in.h().Mul(steps))
	first := s.awaitExtraJump(in.interval)
	b.While(b.Always(), func(n index) mask {
		serial := in.serial.Times(maxStretches).Add(n)
		remaining := left.Get()
		u := stream.Uniforms(serial)
		z := stream.StandardNormals(serial)[2]
		wait := u[0].LogPositive().Mul(b.Param(-1 / s.Jumps.Rate()))
		start := s.date(in.interval.Plus(1)).Sub(remaining)
		next := first(start, arrival{wait, func(time num) { s.jump(in.interval, s.during(in.interval, time), u[1], z) }})

		h := next.wait.Min(remaining).AtLeast(1e-12).Div(steps)
		s.walk(stretch{in.interval, serial, func() num { return h }, func() num { return start }}, passes)

		left.Set(remaining.Sub(next.wait))
		jumps := next.wait.Less(remaining)
		b.If(jumps, func() { next.jump(start.Add(next.wait)) })
		return jumps
	})
}

// jump takes the tracks through one jump, whose size comes from a normal z. A uniform u decides whose it
// is, or whether a candidate is one.
func (s *Sample) jump(interval index, time formula.Time, u, z num) {
	b, j, n := s.b, s.Jumps, s.Market.Assets()
	shares := floats.CumSum(make([]float64, n+1), append([]float64{0}, j.Intensity...))
	floats.Scale(1/max(shares[n], 1e-300), shares)
	edges, mean, stddev := b.Table(shares), b.Table(j.Mean), b.Table(j.StdDev)
	hits := func(i index) mask { return edges.At(i).Less(u).And(u.LessEqual(edges.At(i.Plus(1)))) }
	if j.Thinned() {
		accepted := s.thin(interval, time, u)
		hits = func(index) mask { return accepted }
	}

	for _, t := range s.Tracks() {
		s.shift(t, func(i index) num { return hits(i).Select(mean.At(i).Add(stddev.At(i).Mul(z)), b.Const(0)) })
	}
	s.restartBridges(time)
}

// thin accepts a candidate for all the tracks or for none. Each would do so with its own chance p, and makes
// up for the common chance q by the weight p/q or (1 − p)/(1 − q). Xia and Giles take q = ½; the mean of the
// p keeps the weights near 1 however many jumps there are. Where the intensity passes the candidates' rate,
// a weight is negative, and the mean is still right.
func (s *Sample) thin(interval index, time formula.Time, u num) (accepted mask) {
	b, tracks := s.b, s.Tracks()
	p := make([]num, len(tracks))
	yes, no := b.Const(0), b.Const(0)
	for n, t := range tracks {
		p[n] = s.intensity(t, interval, time).Div(b.Param(s.Jumps.Rate()))
		yes = yes.Add(p[n])
		no = no.Add(p[n].OneMinus().Max(p[n].Plus(-1)))
	}
	q := yes.Div(yes.Add(no))
	for n, t := range tracks {
		before := t.likelihood.Get()
		weight := u.Less(q).Select(p[n].Div(q), p[n].OneMinus().Div(q.OneMinus()))
		t.likelihood.Set(before.Mul(weight))
	}
	return u.Less(q)
}

// intensity returns the formula for it on a track.
func (s *Sample) intensity(t *Track, interval index, time formula.Time) num {
	first := s.b.Index(0)
	values := map[string]num{
		"s": s.Observe(t, time.Now).Price(0),
		"v": s.assets.Dynamics(interval, first).Variance(t.State(first), time.Now),
	}
	variable := func(n *formula.Node) num { return values[n.Name] }
	return formula.NewTracer(s.b).Trace(s.Jumps.Formula, time, variable).AtLeast(0)
}

// compensate takes a step's λκh out of a track's drift, where the intensity λ is a formula.
func (s *Sample) compensate(t *Track, interval index, time formula.Time, h num) {
	if !s.Jumps.Thinned() {
		return
	}
	drift := s.intensity(t, interval, time).Mul(h).Mul(s.b.Param(-s.Jumps.Kappa(0, 1)))
	s.shift(t, func(index) num { return drift })
}
