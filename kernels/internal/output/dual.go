package output

import "gpumlmc/kernels/internal/coupling"

// traceOneStep takes the martingale of the upper bound from a fitted value V, and not from the policy's own, after
// Haugh and Kogan (2004). Its increment is V less the mean of V over inner paths from the date before, so the cost
// is linear in the dates. With Z the payoff, M that martingale and τ the policy's date, the upper bound exceeds the
// lower by the mean of
//
//	max(Z − M) − (Z − M at τ)
//
// Dates on which Z is 0 can be left out, but for the last.
func (o Bounds) traceOneStep(n nestedLevel, a coupling.Accumulator) {
	b, policy, estimates := n.b, o.on(n.Sample), n.estimates()
	holders := policy.hold(b.Index(0))
	martingale, largest, stopped := n.zeros(), n.zeros(), n.zeros()
	for _, most := range largest {
		most.Set(b.Const(-1e30))
	}
	isLast := b.Table(n.Timeline.Count([]float64{n.Maturity()}))

	b.Loop(policy.end, func(before index) {
		date := before.Plus(1)
		expected := n.branch(b.Index(1), 1, func(path index) []num { return policy.valuesAhead(path, before) })
		var alive []mask
		for _, h := range holders {
			alive = append(alive, h.alive())
		}
		n.Traverse(before)
		choices := policy.decide(date, holders)
		for i, e := range estimates {
			c := choices[e.track]
			martingale[i].Set(martingale[i].Get().Add(policy.valueOf(c, date).Sub(expected(e, 0))))
			net := c.value.Sub(martingale[i].Get())
			counts := c.value.Add(isLast.At(date)).IsPositive()
			largest[i].Set(counts.Select(net.Max(largest[i].Get()), largest[i].Get()))
			stopped[i].Set(alive[e.track].Select(net, stopped[i].Get()))
		}
	})
	n.creditBounds(a, policy, holders, func(i int) num { return largest[i].Get().Sub(stopped[i].Get()) })
}

// valueOf returns V, the larger of exercising and the fitted value of going on.
func (p policy) valueOf(c choice, date index) num {
	return c.value.Max(p.goingOn(c.features, date.Plus(p.Timeline.Intervals())))
}

// valuesAhead takes the tracks of a numbered path on by one date, and returns each one's V less its hedge.
func (p policy) valuesAhead(path, from index) (values []num) {
	date, holders := from.Plus(1), p.hold(from)
	p.Walk(path, from, date, func(index) {})
	for _, h := range holders {
		now := p.Observe(h.Track, p.Time(date))
		p.sell(h, from, now)
		values = append(values, p.valueOf(p.face(h.Track, date, now), date).Sub(h.hedge.gains.Get()))
	}
	return values
}
