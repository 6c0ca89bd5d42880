package payoff

import "math"

// lookback is an option on the underlying's most favourable value, or one whose strike is that.
type lookback struct {
	Option
	fixings schedule
	past    []float64
}

// ReadLookback is the Reader of a lookback option.
func ReadLookback(t Terms) Contract {
	l := lookback{Option: t.floatingOption()}
	l.fixings, l.past = t.seasoned()
	for _, x := range l.past {
		l.least = min(l.least, x)
	}
	return l
}

func (l lookback) About() Traits {
	t := l.traits().following(l.fixings)
	t.LogBridge = true
	return t
}

func (l lookback) Trace(b *builder) func(*Statistics) Payment {
	// A call wants the highest price, or the lowest strike.
	side := l.Sign
	if l.Strikes == nil {
		side = -side
	}
	record := math.Inf(-1)
	for _, x := range l.past {
		record = max(record, side*x)
	}
	intrinsic, sign, past := l.intrinsic(b), b.Param(side), b.Param(record)
	return func(s *Statistics) Payment {
		toCome := s.extremeOfUnderlying(sign, l.fixings)
		return func(k index, end Observation) num {
			extreme := toCome().Mul(sign).Max(past).Mul(sign)
			return intrinsic(k, extreme, end)
		}
	}
}
