package quote

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file reads the cells of a quote, wherever they were found.

var noValue = regexp.MustCompile(`^(?i)(|-+|–|—|#?n/?a( n/a)?|#[a-z0-9/]+!|nan|null|none)$`)

// reader reads the cells of a table.
type reader struct {
	*contents
	Assets
	keys   job.Section
	dates  spelling.DateOrder
	assets []string // the names that the file has
}

// learn takes from all the cells what one of them may leave open.
func (r *reader) learn(name string) {
	for _, w := range r.quotes {
		for _, cell := range []string{w.maturity, w.strike, w.weight, w.volatility, w.price, w.bid, w.ask} {
			r.marks.Learn(cell)
		}
		r.dates.Learn(w.maturity)
		if len(r.assets) < 2 && w.asset != "" && !slices.Contains(r.assets, w.asset) {
			r.assets = append(r.assets, w.asset)
		}
	}

	// A heading may say % and yet have fractions under it, so the numbers decide.
	largestFraction := 3.0
	if r.inPercent {
		largestFraction = 1
	}
	percentages, fractions := 0, 0
	for _, w := range r.quotes {
		switch x, err := r.number("volatility", w.volatility, job.Positive); {
		case err != nil:
		case x > largestFraction:
			percentages++
		case !strings.HasSuffix(w.volatility, "%"):
			fractions++
		}
	}
	if percentages > fractions && !r.inPercent {
		r.warnings = append(r.warnings, name+": most of the volatilities are over 3, so all are read as percentages")
	}
	r.inPercent = percentages > fractions
}

func (r *reader) number(key, cell string, in job.Range) (float64, error) {
	number, err := r.marks.Read(key, cell)
	x := 0.0
	if err == nil {
		x, err = in.Parse(number.Text)
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", key, err)
	}
	if key == "strike" && table.Within(number.Other, r.marks.Spot, 10) {
		return number.Other, nil
	}
	return x, nil
}

func (r *reader) read(w written) (q Quote, err error) {
	if q.Asset, err = r.asset(w.asset); err != nil {
		return q, err
	}
	r.marks.Spot = r.Spots[q.Asset]
	if q.Maturity, err = r.maturity(w.maturity); err != nil {
		return q, err
	}
	if q.Strike, err = r.strike(w.strike); err != nil {
		return q, err
	}
	q.Weight = 1
	if w.weight != "" {
		if q.Weight, err = r.number("weight", w.weight, job.NotNegative); err != nil {
			return q, err
		}
	}
	if !noValue.MatchString(w.volatility) {
		q.Value, err = r.volatility(w.volatility)
		return q, err
	}
	if q.Value, q.Bid, err = r.price(w); err != nil {
		return q, err
	}
	q.Option = spelling.Option(w.putOrCall)
	if q.Option == "" {
		return q, fmt.Errorf("option: a price needs call or put, and has %.40q", w.putOrCall)
	}
	return q, nil
}

func (r *reader) asset(cell string) (int, error) {
	if cell == "" && r.Asset < 0 {
		return 0, errors.New("the job has several assets, and the quote names none; add a column asset, " +
			"or give a file for each asset")
	}
	i, err := job.ParseAsset(cell, len(r.Spots), r.Names)
	switch {
	case cell == "" || (err != nil && r.Asset >= 0 && r.Names == nil && len(r.assets) == 1):
		return r.Asset, nil
	case err != nil && r.Names != nil:
		return 0, skip(fmt.Sprintf("%.40q is not among model.names", cell))
	case err != nil:
		return 0, fmt.Errorf("asset: %w", err)
	}
	return i, nil
}

// longestMaturity is in years. A longer one is a count of days.
const longestMaturity = 60

func (r *reader) maturity(cell string) (float64, error) {
	number, err := r.marks.Read("maturity", r.dates.Settle(cell))
	t := 0.0
	if err == nil {
		t, err = r.keys.ParseTime(number.Text)
	}
	if r.perYear > 0 && spelling.IsNumber(number.Text) {
		t /= r.perYear
	}
	switch {
	case err != nil:
		return 0, fmt.Errorf("maturity: %w", err)
	case t > longestMaturity:
		return 0, fmt.Errorf("maturity: %s is over %d years; write days like 30D", cell, longestMaturity)
	case t <= 0:
		return 0, skip("it has expired")
	}
	return t, nil
}

const atTheMoney = "ATM"

func (r *reader) strike(cell string) (float64, error) {
	if strings.EqualFold(cell, atTheMoney) {
		return r.marks.Spot, nil
	}
	x, err := r.number("strike", cell, job.Positive)
	switch {
	case strings.HasSuffix(cell, "%") || (r.asFraction && x < 10):
		return spelling.Typed(x * r.marks.Spot), err
	case r.asFraction:
		return spelling.Typed(x * r.marks.Spot / 100), err
	}
	return x, err
}

func (r *reader) volatility(cell string) (float64, error) {
	x, err := r.number("volatility", cell, job.Any)
	if r.inPercent && !strings.HasSuffix(cell, "%") {
		x = spelling.Typed(x / 100)
	}
	if x > 10 {
		return 0, fmt.Errorf("volatility: %s means %.6g%%; write 25%% or 0.25 throughout", cell, 100*x)
	}
	return x, err
}

// price falls back on the middle of the bid and the ask.
func (r *reader) price(w written) (price, bid float64, err error) {
	switch {
	case !noValue.MatchString(w.price):
		price, err = r.number("price", w.price, job.Any)
		return price, 0, err
	case noValue.MatchString(w.bid) || noValue.MatchString(w.ask):
		return 0, 0, skip("it has no volatility and no price")
	}
	bid, errBid := r.number("bid", w.bid, job.Any)
	ask, errAsk := r.number("ask", w.ask, job.Any)
	if err := errors.Join(errBid, errAsk); err != nil || (bid > 0 && bid <= ask) {
		return (bid + ask) / 2, bid, err
	}
	return 0, 0, skip("its bid is 0, or above its ask")
}

// unitsPerYear returns those that a heading gives its maturities, or 0.
func unitsPerYear(heading string) float64 {
	for word := range strings.SplitSeq(spelling.Words(heading), "_") {
		if n := map[string]float64{"days": 365, "dte": 365, "weeks": 365.0 / 7, "months": 12}[word]; n > 0 {
			return n
		}
	}
	return 0
}
