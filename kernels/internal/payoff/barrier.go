package payoff

import (
	"math"
	"strings"

	"gpumlmc/internal/job"
)

// barrier is a European option that dies, or comes alive, when the underlying touches a level. If it ends
// dead, the rebate is paid at maturity.
type barrier struct {
	Option
	fixings       schedule
	side          float64 // +1 for a level that is reached from below
	in            bool
	level, rebate float64
	capped        bool // it dies before it can be worth much
	reached       bool // today
	clearances    Clearances
}

// ReadBarrier is the Reader of a barrier option.
func ReadBarrier(t Terms) Contract {
	kind := t.Choice("kind", []string{"down-and-out", "down-and-in", "up-and-out", "up-and-in"})
	o := barrier{
		Option:  t.option(),
		fixings: t.schedule("fixings"),
		side:    -1,
		in:      strings.HasSuffix(kind, "in"),
		level:   t.Number("barrier", job.Any),
		rebate:  t.Number("rebate", job.Any, 0),
	}
	if strings.HasPrefix(kind, "up") {
		o.side = 1
	}
	o.capped = !o.in && o.side == o.Sign && o.fixings.has(t.Maturity)
	if t.Failed() || !o.fixings.has(0) {
		return o
	}
	o.clearances = t.clearancesOf(o.level)
	start := t.Basket.Value(t.Market.Spot)
	if o.side*(start-o.level) >= 0 {
		o.reached = true
		t.Warn("barrier", "the underlying starts at %.6g, so this %s barrier is already reached", start, kind)
	}
	return o
}

func (o barrier) About() Traits {
	t := o.traits().following(o.fixings)
	t.LogBridge, t.Survival = true, o.fixings.continuous()
	t.HasBarrier, t.JumpsBefore = true, !o.fixings.continuous()
	t.Cash, t.Clearances = math.Abs(o.rebate), o.clearances
	if o.capped {
		t.Rising, t.Falling = false, false
	}
	for k, strike := range o.Strikes {
		diesFirst := o.capped && o.side*(strike-o.level) >= 0
		neverPays := (t.Certain[k] || diesFirst) && o.rebate == 0
		t.Certain[k] = neverPays || (o.reached && !o.in)
	}
	return t
}

func (o barrier) Trace(b *builder) func(*Statistics) Payment {
	intrinsic, side, level, rebate := o.intrinsic(b), b.Param(o.side), b.Param(o.level), b.Param(o.rebate)
	return func(s *Statistics) Payment {
		untouched := s.survival(side, level, o.fixings)
		return func(k index, end Observation) num {
			alive := untouched.Get()
			if o.in {
				alive = alive.OneMinus()
			}
			return alive.Mul(intrinsic(k, end.Underlying, end)).Add(alive.OneMinus().Mul(rebate))
		}
	}
}
