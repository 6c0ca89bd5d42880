package payoff

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/kernels/internal/market"
)

// asian is an option on the average of the underlying, or one whose strike is that average.
type asian struct {
	Option
	fixings   schedule
	past      []float64
	geometric bool
	maturity  float64
	wipesOut  bool // a cash dividend may take a price to 0
}

// ReadAsian is the Reader of an Asian option.
func ReadAsian(t Terms) Contract {
	a := asian{Option: t.floatingOption(), maturity: t.Maturity, wipesOut: t.mayWipeOut()}
	a.geometric = t.Choice("average", []string{"arithmetic", "geometric"}, "arithmetic") == "geometric"
	a.fixings, a.past = t.seasoned()
	if (t.Dates.Start < 0 || t.HasMatured()) && a.fixings.continuous() {
		t.Fault("start", "lies in the past, which needs payoff.fixings, such as daily")
	} else if a.past != nil && a.fixings.continuous() {
		t.Fault("past_fixings", "needs payoff.fixings too: the fixings still to come, or [] if there are none")
	}
	negative := func(x float64) bool { return x < 0 }
	if a.geometric && slices.ContainsFunc(slices.Concat(t.Basket.Weights, a.past), negative) {
		t.Fault("average", "a geometric average needs an underlying that is never negative; use arithmetic")
	}
	if !a.geometric && len(a.past) > 0 && a.least == 0 {
		a.least = floats.Sum(a.past) / float64(len(a.past)+len(a.fixings))
	} else if len(a.past) > 0 {
		a.least = min(a.least, slices.Min(a.past))
	}
	return a
}

func (a asian) About() Traits {
	t := a.traits().thinning(a.fixings)
	t.LogBridge, t.SeesZero = a.geometric, a.geometric
	t.Reach = reachUntil(a.fixings.last(a.maturity), a.maturity)
	t.IgnoresUnderlying = a.Strikes != nil && a.fixings.isOver()
	t.NonDifferentiable = a.geometric && a.wipesOut // since a root has no slope at 0
	return t
}

// logarithm is that of the underlying. One of 0 makes the whole average 0, however many fixings there are.
func (a asian) logarithm(o Observation) (num, func(index) num) {
	log, slope := logUnderlying(o)
	if a.wipesOut && !o.Lognormal {
		log = o.Underlying.LessEqual(log.Constant(0)).Select(log.Constant(market.LogOfNothing), log)
	}
	return log, slope
}

func (a asian) Trace(b *builder) func(*Statistics) Payment {
	of, past := underlying, 0.0
	for _, x := range a.past {
		if a.geometric {
			x = math.Log(x)
		}
		past += x / float64(len(a.past)+len(a.fixings))
	}
	if a.geometric {
		of = a.logarithm
	}
	intrinsic, fixed := a.intrinsic(b), b.Param(past)
	return func(s *Statistics) Payment {
		toCome := s.average(of, a.fixings, len(a.past))
		return func(k index, end Observation) num {
			average := fixed.Add(toCome.Get())
			if a.geometric {
				average = average.Exp()
			}
			return intrinsic(k, average, end)
		}
	}
}
