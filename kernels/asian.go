package kernels

import (
	"math"
	"slices"
)

// asian is an option on the average of the underlying, or one whose strike is that average.
type asian struct {
	option
	fixings   schedule
	past      []float64
	geometric bool
}

func readAsian(c contract) payoff {
	a := asian{option: c.option(true), geometric: c.Choice("average", []string{"arithmetic", "geometric"}, "arithmetic") == "geometric"}
	if a.fixings, a.past = c.seasoned(); a.past != nil && a.fixings.continuous() {
		c.Fault("past_fixings", "needs payoff.fixings too: the fixings still to come, or [] if there are none")
	}
	negative := func(x float64) bool { return x < 0 }
	if a.geometric && (slices.ContainsFunc(c.basket.weights, negative) || slices.ContainsFunc(a.past, negative)) {
		c.Fault("average", "a geometric average needs an underlying that is never negative; use arithmetic")
	}
	return a
}

func (a asian) about() traits {
	t := a.fixings.added(a.traits())
	t.logBridge = a.geometric
	return t
}

func (a asian) trace(b *builder) func(*ledger) payment {
	of, past := underlying, 0.0
	for _, x := range a.past {
		if a.geometric {
			x = math.Log(x)
		}
		past += x / float64(len(a.past)+len(a.fixings))
	}
	if a.geometric {
		of = logUnderlying
	}
	intrinsic, fixed := a.intrinsic(b), b.Param(past)
	return func(l *ledger) payment {
		toCome := l.average(of, a.fixings, len(a.past))
		return func(k index, end moment) num {
			average := fixed.Add(toCome.get())
			if a.geometric {
				average = average.Exp()
			}
			return intrinsic(k, average, end)
		}
	}
}
