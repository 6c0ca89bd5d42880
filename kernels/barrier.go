package kernels

import (
	"math"
	"strings"

	"gpumlmc/internal/job"
)

// barrier is a European option that dies, or comes alive, when the underlying touches a level.
// If it ends dead, the rebate is paid at maturity.
type barrier struct {
	option
	fixings       schedule
	side          float64 // +1 for a level that is reached from below
	in            bool
	level, rebate float64
	capped        bool // it dies before it can be worth much
}

func readBarrier(c contract) payoff {
	kind := c.Choice("kind", []string{"down-and-out", "down-and-in", "up-and-out", "up-and-in"})
	b := barrier{
		option: c.option(false), fixings: c.schedule("fixings"), side: -1, in: strings.HasSuffix(kind, "in"),
		level: c.Number("barrier", job.Any), rebate: c.Number("rebate", job.Any, 0),
	}
	if strings.HasPrefix(kind, "up") {
		b.side = 1
	}
	b.capped = !b.in && b.side == b.sign && b.fixings.has(c.maturity)
	if !c.Failed() && b.fixings.has(0) && b.side*(c.basket.value(c.spot)-b.level) >= 0 {
		c.Warn("barrier", "the underlying starts at %.6g, so this %s barrier is already reached", c.basket.value(c.spot), kind)
	}
	return b
}

func (o barrier) about() traits {
	t := o.fixings.added(o.traits())
	t.breaks, t.edged = !o.fixings.continuous(), true
	if t.logBridge, t.cash = true, math.Abs(o.rebate); o.capped {
		t.rising, t.falling = false, false
	}
	return t
}

func (o barrier) trace(b *builder) func(*ledger) payment {
	intrinsic, side, level, rebate := o.intrinsic(b), b.Param(o.side), b.Param(o.level), b.Param(o.rebate)
	return func(l *ledger) payment {
		untouched := l.survival(side, level, o.fixings)
		return func(k index, end moment) num {
			alive := untouched.get()
			if o.in {
				alive = alive.From(1)
			}
			return alive.Mul(intrinsic(k, end.underlying, end)).Add(alive.From(1).Mul(rebate))
		}
	}
}
