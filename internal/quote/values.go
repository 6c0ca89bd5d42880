package quote

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
)

// This file reads a quote's volatility or price.

const empty Reason = "with no value"

// value takes the best that a quote has. A vendor's volatility comes after a bid and an ask, since it rests on the
// vendor's forward, and may be a placeholder.
func (r *reader) value(w written, q *Quote) (err error) {
	has := func(c column) bool { return w.cells[c] != "" }
	hasVolatility := has(volatility) || (has(bidVolatility) && has(askVolatility))
	hasSpread := r.hasSpreads && (has(bid) || has(ask))
	if has(price) && !strings.ContainsAny(w.cells[bid]+w.cells[ask], "123456789") {
		hasSpread = false
	}
	switch {
	case hasVolatility && (!hasSpread || (r.ownVolatility && has(volatility))):
		return r.volatilities(w, q)
	case hasSpread:
		if own := *q; hasVolatility && r.volatilities(w, &own) == nil {
			q.OwnVolatility = own.Value
		}
		err = r.spread(w, q)
	case has(price) || has(settlement):
		q.Value, err = r.number(price, cmp.Or(w.cells[price], w.cells[settlement]), 0, job.Any)
		if q.Value == 0 && err == nil && !has(price) {
			return empty
		}
	case has(last) && !r.hasSpreads:
		err = r.lastPrice(w, q)
	case has(bid) && has(ask):
		err = r.spread(w, q)
	default:
		return empty
	}
	if q.Option = w.kind(); q.Option == "" && err == nil {
		return fmt.Errorf("option: a price needs call or put, and has %.40q", w.cells[option])
	}
	return err
}

// spread takes the middle of the bid and the ask, unless the quote has a price between them.
func (r *reader) spread(w written, q *Quote) error {
	var errBid, errAsk error
	q.Bid, errBid = r.number(bid, cmp.Or(w.cells[bid], "0"), 0, job.Any)
	q.Ask, errAsk = r.number(ask, cmp.Or(w.cells[ask], "0"), 0, job.Any)
	q.Value = (q.Bid + q.Ask) / 2
	if own, err := r.number(price, w.cells[price], 0, job.Any); err == nil && own >= q.Bid && own <= q.Ask {
		q.Value = own
	}
	return cmp.Or(errors.Join(errBid, errAsk), q.checkSpread())
}

func (q Quote) checkSpread() error {
	switch {
	case q.Bid <= 0 || q.Ask <= 0:
		return Reason("with no bid or no ask")
	case q.Bid > q.Ask:
		return stale
	}
	return nil
}

// lastPrice takes that of a trade, unless the file shows that it is from an earlier day.
func (r *reader) lastPrice(w written, q *Quote) (err error) {
	q.Value, err = r.number(last, w.cells[last], 0, job.Any)
	day, errDay := spelling.ParseDate(r.dates.Settle(w.cells[traded]))
	lots, errLots := spelling.ParseNumber(w.cells[volume])
	switch {
	case err != nil:
		return err
	case q.Value == 0:
		return empty
	case (errDay == nil && day.Before(r.lastTraded)) || (errLots == nil && lots == 0):
		return stale
	}
	return nil
}

// placeholder is the largest volatility that stands for none. Vendors write one where their inversion fails.
const placeholder = 1e-3

func (r *reader) volatilities(w written, q *Quote) (err error) {
	if w.cells[bidVolatility] != "" && w.cells[askVolatility] != "" {
		var errBid, errAsk error
		q.Bid, errBid = r.volatility(w.cells[bidVolatility])
		q.Ask, errAsk = r.volatility(w.cells[askVolatility])
		q.Value, err = (q.Bid+q.Ask)/2, cmp.Or(errBid, errAsk, q.checkSpread())
	}
	if w.cells[volatility] != "" && err == nil {
		q.Value, err = r.volatility(w.cells[volatility])
	}
	if err == nil && q.Value >= 0 && q.Value <= placeholder {
		return empty
	}
	return err
}

func (r *reader) volatility(cell string) (float64, error) {
	x, err := r.number(volatility, cell, 0, job.Any)
	if r.inPercent && !strings.HasSuffix(cell, "%") {
		x = spelling.Typed(x / 100)
	}
	if x > 10 {
		return 0, fmt.Errorf("volatility: %s means %.6g%%; write 25%% or 0.25 throughout", cell, 100*x)
	}
	return x, err
}

// learnPercentages settles the unit of the volatilities. A heading may say % and yet have fractions under it, so the
// numbers decide.
func (r *reader) learnPercentages() {
	largestFraction := 3.0
	if r.inPercent {
		largestFraction = 1
	}
	percentages, fractions := 0, 0
	for _, w := range r.quotes {
		cell := cmp.Or(w.cells[volatility], w.cells[askVolatility])
		switch x, err := r.number(volatility, cell, 0, job.Positive); {
		case err != nil || x <= placeholder:
		case x > largestFraction:
			percentages++
		case !strings.HasSuffix(cell, "%"):
			fractions++
		}
	}
	if percentages > fractions && !r.inPercent && (r.ownVolatility || !r.hasSpreads) {
		r.warnings = append(r.warnings, r.Name+": most of the volatilities are over 3, so all are read as percentages")
	}
	r.inPercent = percentages > fractions
}
