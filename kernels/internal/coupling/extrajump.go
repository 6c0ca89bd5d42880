package coupling

import "math"

// This file gives paths the model.ExtraJump that a Greek by an intensity asks for.

// addExtraJump gives it to every track, if it falls in an interval.
func (s *Sample) addExtraJump(interval index) {
	if s.Extra != nil {
		s.b.If(s.Extra.FallsIn(s.setting, interval), s.shiftByExtraJump)
	}
}

func (s *Sample) shiftByExtraJump() {
	jump := s.extraJump()
	for _, t := range s.Tracks() {
		s.shift(t, jump)
	}
}

// extraJump returns what it adds to the logarithm of each asset.
func (s *Sample) extraJump() func(i index) num {
	b, asset := s.b, s.Extra.Asset
	_, z := s.Extra.Draw(s.setting)
	size := z.Mul(b.Param(s.Jumps.StdDev[asset])).Add(b.Param(s.Jumps.Mean[asset]))
	counts := make([]float64, s.Market.Assets())
	counts[asset] = s.Extra.Count
	count := b.Table(counts)
	return func(i index) num { return size.Mul(count.At(i)) }
}

// arrival is the next jump of a jump-adapted grid: the wait for it, and what it does to the tracks.
type arrival struct {
	wait num
	jump func(time num)
}

// awaitExtraJump starts an interval of a jump-adapted grid. Its result returns whichever comes first after some
// start: the extra jump, or an ordinary one. Waits have no memory, so the ordinary one may be drawn again.
func (s *Sample) awaitExtraJump(interval index) func(start num, ordinary arrival) arrival {
	if s.Extra == nil {
		return func(_ num, ordinary arrival) arrival { return ordinary }
	}
	b, never := s.b, s.b.Const(math.Inf(1))
	time, _ := s.Extra.Draw(s.setting)
	due := b.Var(s.Extra.FallsIn(s.setting, interval).Select(time, never))
	return func(start num, ordinary arrival) arrival {
		wait := due.Get().Sub(start)
		isFirst := wait.Less(ordinary.wait)
		return arrival{wait.Min(ordinary.wait), func(time num) {
			b.If(isFirst.Not(), func() { ordinary.jump(time) })
			b.If(isFirst, func() {
				due.Set(never)
				s.shiftByExtraJump()
				s.restartBridges(s.during(interval, time))
			})
		}}
	}
}
