package payoff

import "math"

// lookback is an option on the underlying's most favourable value, or one whose strike is that.
type lookback struct {
	Option
	fixings    schedule
	past       []float64
	clearances Clearances
	reach      func(Prices) float64
}

// ReadLookback is the Reader of a lookback option.
func ReadLookback(t Terms) Contract {
	l := lookback{Option: t.floatingOption()}
	l.fixings, l.past = t.seasoned()
	if l.fixings.continuous() {
		l.fixings = t.allTheTime()
	}
	l.reach = l.fixings.reachOfFirst(t.Maturity)
	if l.fixings.has(0) {
		l.past = append(l.past, t.beforeLadder()...)
	}
	for _, x := range l.past {
		l.least = min(l.least, x)
	}
	if l.fixings.has(0) {
		l.clearances = t.clearancesOf(append([]float64{l.record()}, l.Strikes...)...)
	}
	return l
}

func (l lookback) About() Traits {
	t := l.traits().following(l.fixings)
	t.LogBridge, t.Clearances, t.Reach = true, l.clearances, l.reach
	return t
}

// side is +1 if the option wants the highest price, and −1 for the lowest. A call wants the highest, or the
// lowest strike.
func (l lookback) side() float64 {
	if l.Strikes == nil {
		return -l.Sign
	}
	return l.Sign
}

// record returns the most favourable of the past fixings. Without any it is infinitely bad.
func (l lookback) record() float64 {
	best := math.Inf(-1)
	for _, x := range l.past {
		best = max(best, l.side()*x)
	}
	return l.side() * best
}

func (l lookback) Trace(b *builder) func(*Statistics) Payment {
	intrinsic, sign, past := l.intrinsic(b), b.Param(l.side()), b.Param(l.side()*l.record())
	return func(s *Statistics) Payment {
		toCome := s.extremeOfUnderlying(sign, l.fixings)
		return func(k index, end Observation) num {
			extreme := toCome().Mul(sign).Max(past).Mul(sign)
			return intrinsic(k, extreme, end)
		}
	}
}
