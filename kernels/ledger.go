package kernels

import (
	"math"
	"slices"
)

// ledger keeps what a payoff needs to know of one path.
//
// Between two grid times a quantity is taken to be a Brownian bridge, whose integral,
// extreme and chance of crossing a level are known (Giles, "Improved multilevel Monte Carlo
// convergence using the Milstein scheme", 2008).
type ledger struct {
	*memory
	timeline timeline
	start    moment

	dated   []func(knot index, now moment)
	bridged []bridged
	paid    *cell // the cash so far, if the payoff has any
}

// quantity is a function of the assets. It returns its value, and its change for a unit
// change in the logarithm of each asset.
type quantity func(m moment) (value num, slope func(i index) num)

func underlying(m moment) (num, func(index) num) { return m.underlying, m.share }

// logUnderlying has a floor, since a coarse step on the price can take it below zero.
func logUnderlying(m moment) (num, func(index) num) {
	const floor = 1e-30
	if m.lognormal {
		return m.log, func(index) num { return m.log.Constant(1) }
	}
	inverse := m.underlying.Constant(floor).Less(m.underlying).Select(m.underlying.Inverse(), m.underlying.Constant(0))
	return m.underlying.AtLeast(floor).Log(), func(i index) num { return m.share(i).Mul(inverse) }
}

// bridge is a quantity over one step.
type bridge struct {
	from, to, h num
	variance    num // of the change that the step was to bring

	// Two independent numbers that belong to the step.
	uniform, normal num
}

// bridged is a quantity that is followed all the time.
type bridged struct {
	of    quantity
	last  cell
	cross func(bridge)
}

func (l *ledger) follow(of quantity, cross func(bridge)) {
	first, _ := of(l.start)
	l.bridged = append(l.bridged, bridged{of, l.cell(first), cross})
}

// on calls update at every knot. It is handed the number of the dates that fall there, and a
// function that sets a cell only if any does.
func (l *ledger) on(dates schedule, update func(knot index, now moment, count num, set func(cell, num))) {
	if len(dates) == 0 {
		return
	}
	b, counts := l.b, l.timeline.count(dates)
	later := lookup(b, counts[1:])
	l.dated = append(l.dated, func(knot index, now moment) {
		count := later(knot.Plus(-1))
		update(knot, now, count, func(c cell, x num) {
			if slices.Contains(counts[1:], 0) {
				x = b.Const(0).Less(count).Select(x, c.get())
			}
			c.set(x)
		})
	})
	if counts[0] > 0 {
		update(b.Index(0), l.start, b.Param(counts[0]), cell.set)
	}
}

// average returns the mean of a quantity on a schedule, in which some past fixings count as zero.
func (l *ledger) average(of quantity, dates schedule, past int) cell {
	mean, maturity := l.cell(l.b.Const(0)), l.timeline.maturity()
	if dates.continuous() && maturity == 0 {
		dates = schedule{0}
	}
	if !dates.continuous() {
		weight := l.b.Param(1 / float64(len(dates)+past))
		l.on(dates, func(_ index, now moment, count num, set func(cell, num)) {
			value, _ := of(now)
			set(mean, mean.get().Add(value.Mul(count.Mul(weight))))
		})
		return mean
	}

	// A bridge's mean over its step is that of its ends, plus a normal of variance σ²h/12.
	span := l.b.Param(maturity)
	l.follow(of, func(s bridge) {
		over := s.from.Add(s.to).Times(0.5).Add(s.variance.Times(1. / 12).Sqrt().Mul(s.normal))
		mean.set(mean.get().Add(over.Mul(s.h.Div(span))))
	})
	return mean
}

// extreme returns the highest value of a quantity on a schedule, or the lowest if the sign is negative.
func (l *ledger) extreme(sign num, of quantity, dates schedule) func() num {
	record := l.cell(l.b.Const(math.Inf(-1)))
	raised := func(x num) num { // a NaN on either side stays
		return x.Max(record.get()).Add(record.get().AtLeast(0).Min(l.b.Const(0)))
	}
	l.on(dates, func(_ index, now moment, _ num, set func(cell, num)) {
		value, _ := of(now)
		set(record, raised(value.Mul(sign)))
	})
	if dates.continuous() {
		first, _ := of(l.start)
		record.set(first.Mul(sign))

		// A bridge's maximum is ½(a + b + √((b − a)² − 2σ²h·log U)).
		l.follow(of, func(s bridge) {
			reach := s.to.Sub(s.from).Square().Sub(s.variance.Mul(s.uniform.LogPositive()).Times(2)).Sqrt()
			record.set(raised(s.from.Add(s.to).Mul(sign).Add(reach).Times(0.5)))
		})
	}
	return func() num { return record.get().Mul(sign) }
}

// extremeOfUnderlying goes by the logarithm where that is what the scheme moves.
func (l *ledger) extremeOfUnderlying(sign num, dates schedule) func() num {
	if !l.start.lognormal {
		return l.extreme(sign, underlying, dates)
	}
	log := l.extreme(sign, logUnderlying, dates)
	if dates != nil && len(dates) == 0 {
		return log
	}
	return func() num { return log().Sub(l.start.log).Exp().Mul(l.start.underlying) }
}

// survival returns the chance that the underlying has stayed under a level, or over it if
// the side is negative.
func (l *ledger) survival(side, level num, dates schedule) cell {
	b, of := l.b, underlying
	inside := func(x num) num { return level.Sub(x).Mul(side).AtLeast(0) }
	stays := func(x num) num { return b.Const(0).Less(inside(x)).Select(b.Const(1), inside(x)) }
	chance := l.cell(b.Const(1))
	if dates.continuous() {
		chance.set(stays(l.start.underlying))
	}
	if l.start.lognormal {
		of, level = logUnderlying, level.AtLeast(1e-300).Log()
	}
	l.on(dates, func(_ index, now moment, _ num, set func(cell, num)) {
		value, _ := of(now)
		set(chance, chance.get().Mul(stays(value)))
	})

	// A bridge that starts and ends inside by a and b crosses with the chance exp(−2ab/σ²h).
	if dates.continuous() {
		l.follow(of, func(s bridge) {
			crossing := inside(s.from).Mul(inside(s.to)).Times(-2).Div(s.variance.AtLeast(1e-30)).Exp()
			chance.set(chance.get().Mul(crossing.From(1)))
		})
	}
	return chance
}
