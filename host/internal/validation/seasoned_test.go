//go:build validate

package validation

import (
	"math"

	"gpumlmc/internal/reference"
)

// seasoned is notes partway through their lives, with every kind of Greek.
var seasoned = family{seasonedNote}

// seasonedKind never names its scheme. Under euler or milstein, the gamma of a note with a date tomorrow takes minutes.
const seasonedKind = "a seasoned note"

const day = 1. / 365

// seasonedDates returns up to eight, of which the first is from one day away. Some follow the one before within days.
func (d draw) seasonedDates() []float64 {
	gap := oneOf(d, 1./12, 0.25, 0.5, 1)
	dates := []float64{round(oneOf(d, day, d.spread(day, 10*day), d.spread(day, gap)))}
	for range 1 + d.IntN(7) {
		next := gap * d.between(0.7, 1.3)
		if d.chance(0.1) {
			next = d.spread(day, 7*day)
		}
		dates = append(dates, roundTo(6, dates[len(dates)-1]+next))
	}
	return dates
}

// near returns a price that is on a level, beside it or far from it, for some typical move.
func (d draw) near(price, move float64) float64 {
	return level(price * math.Exp(oneOf(d, 0, d.between(-2, 2)*move, d.between(-2, 2)*move, d.between(-0.25, 0.25))))
}

func seasonedNote(d draw) trial {
	n := reference.Note{Dates: d.seasonedDates(), Coupon: d.spread(0.5, 8), Initial: d.spread(5, 5000)}
	n.Trigger, n.CouponLevel = level(n.Initial*d.between(0.95, 1.05)), level(n.Initial*d.between(0.7, 0.9))
	n.KnockIn = level(n.Initial * d.between(0.5, 0.68))
	first, maturity := n.Dates[0], n.Dates[len(n.Dates)-1]

	g := reference.GBM{Market: d.market(maturity), Volatility: reference.Flat(d.between(0.15, 0.5))}
	firstMove := math.Sqrt(g.LogReturn(0, first).Variance)
	g.Spot = d.near(oneOf(d, n.Trigger, n.CouponLevel, n.CouponLevel, n.KnockIn), firstMove)

	// The lowest price so far is on the knock-in, just beside it, or far from it.
	low := n.KnockIn * oneOf(d, 1, 1+d.spread(1e-7, 1e-2), 1+d.spread(1e-7, 1e-2), 1-d.spread(1e-7, 0.1), d.between(1.05, 1.6))
	n.KnockedIn = low <= n.KnockIn
	payoff := keys{
		"type": "expression", "maturity": maturity, "observations": n.Dates,
		"parameters": keys{
			"coupon": n.Coupon, "coupon_level": n.CouponLevel, "trigger": n.Trigger, "knock_in": n.KnockIn, "initial": n.Initial,
		},
		"state":    keys{"alive": 1, "low": low},
		"cashflow": "alive * (coupon * (s >= coupon_level) + 100 * (s >= trigger))",
		"update":   keys{"alive": "alive and s < trigger", "low": "min(low, s)"},
		"value":    "alive * 100 * (low > knock_in ? 1 : min(s / initial, 1))",
	}

	a := gbmAsset(g, maturity)
	all := byGBM(g, a, 0, func(g reference.GBM) float64 { return n.Value(g, 0) })
	delta, gamma := &all[0], &all[1]
	delta.room, gamma.room = g.Spot*firstMove/25, g.Spot*firstMove/25

	// Gamma and theta come of the move to the first date as much as of the move to the last, and so do their units.
	gamma.unit = math.Sqrt(gamma.unit * g.Spot * firstMove)
	later := func(shift float64) float64 { return n.Value(g, shift) }
	all = append(all, greek{"theta", later, math.Sqrt(first * maturity), first / 50})

	// A Greek that an early date makes large is asked for to a few percent.
	c := d.withGreeks(seasonedKind, a, payoff, 100*min(a.deviation, 0.3), all)
	for i := 1; i < len(c.answers); i++ {
		c.answers[i].eps = round(max(c.answers[i].eps, d.spread(0.02, 0.1)*math.Abs(c.answers[i].value)))
	}
	return c
}
