package kernels

import "math"

// lookback is an option on the underlying's most favourable value, or one whose strike is that.
type lookback struct {
	option
	fixings schedule
	past    []float64
}

func readLookback(c contract) payoff {
	l := lookback{option: c.option(true)}
	l.fixings, l.past = c.seasoned()
	return l
}

func (l lookback) about() traits {
	t := l.fixings.added(l.traits())
	t.logBridge = true
	return t
}

func (l lookback) trace(b *builder) func(*ledger) payment {
	// A call wants the highest price, or the lowest strike.
	side := l.sign
	if l.strikes == nil {
		side = -side
	}
	record := math.Inf(-1)
	for _, x := range l.past {
		record = max(record, side*x)
	}
	intrinsic, sign, past := l.intrinsic(b), b.Param(side), b.Param(record)
	return func(path *ledger) payment {
		extreme := path.extremeOfUnderlying(sign, l.fixings)
		return func(k index, end moment) num { return intrinsic(k, extreme().Mul(sign).Max(past).Mul(sign), end) }
	}
}
