// Package quote reads the quotes of European options from a table, as exchanges, vendors and desks export it.
package quote

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/job"
	"gpumlmc/internal/table"
)

// Quote is that of a European option.
type Quote struct {
	Place    string // the file and line, for messages
	Line     int
	Asset    int
	Maturity float64

	// Strike is 0 if the file gives a share of the forward in its place, or a Delta, which is that of the call.
	Strike, OfForward, Delta float64

	// Value is a price if Option is call or put, and else a volatility. Bid and Ask are in its unit, or are both 0.
	Value, Bid, Ask float64
	Option          string

	// Weight is the file's own if it IsWeighted, and otherwise 1.
	Weight     float64
	IsWeighted bool

	// These are as the file gives them, or 0. The volatility is one that stands beside a price.
	Forward, OwnVolatility float64

	class string // the root of its contract's code, if it has one
}

// HasSpread reports whether it has a bid and an ask.
func (q Quote) HasSpread() bool { return q.Ask > 0 }

// StrikeAt returns its strike for some forward. A delta is Black's N(d₁), with no discount and no premium.
func (q Quote) StrikeAt(forward float64) float64 {
	if q.Delta == 0 {
		return q.Strike + q.OfForward*forward
	}
	deviation := q.Value * math.Sqrt(q.Maturity)
	d1 := distuv.UnitNormal.Quantile(q.Delta)
	return forward * math.Exp(deviation*deviation/2-d1*deviation)
}

// Assets are what the quotes of a file may be of.
type Assets struct {
	Spots []float64
	Names []string // may be nil
	Asset int      // that of a quote that names none, or −1 if each must
}

// written is the cells of a quote, by their columns. Those that the file lacks, or that have no value, are empty.
type written struct {
	line   int
	column int // in a grid
	cells  [columns]string
}

// contents is a file's quotes as they are written, with what its headings say of their units.
type contents struct {
	*table.File
	quotes   []written
	marks    table.Marks
	warnings []string

	perYear       float64 // the units of a maturity that is a number, or 0 if nothing says
	strikes       string  // one of the choices of table.Hints, or "" if nothing says
	inPercent     bool    // of the volatilities
	ownVolatility bool    // its heading is ours, so it is no vendor's own inversion of the prices beside it
}

func newContents(f *table.File, separator rune) *contents {
	return &contents{File: f, marks: f.Marks(separator), warnings: slices.Clone(f.Warnings)}
}

// Read returns the quotes of a file, which has a row for each or is a grid of volatilities, and warnings about what
// it has guessed. It adds those that it leaves out to a tally.
func Read(f *table.File, keys job.Section, of Assets, tally *Tally) (quotes []Quote, warnings []string, _ error) {
	t, err := findRows(f)
	if t == nil && err == nil {
		t, err = findGrid(f, keys, of)
	}
	if err != nil {
		return nil, nil, &job.Error{Faults: append([]string{err.Error()}, f.Warnings...)}
	}

	r := reader{contents: t, Assets: of, keys: keys, dates: f.DateOrder()}
	r.learn()
	var faults []string
	for _, w := range t.quotes {
		place := fmt.Sprintf("%s:%d", f.Name, w.line)
		if w.column > 0 {
			place += fmt.Sprintf(": column %d", w.column)
		}
		q, err := r.read(w)
		q.Place, q.Line = place, w.line
		switch reason, isSkip := errors.AsType[Reason](err); {
		case isSkip:
			tally.LeaveOut(q, reason)
		case err != nil:
			faults = append(faults, place+": "+err.Error())
		default:
			quotes = append(quotes, q)
		}
	}
	if faults != nil {
		return nil, nil, &job.Error{Faults: append(job.FirstFew(faults, "faults"), f.Warnings...)}
	}
	tally.read += len(t.quotes)
	return withoutStale(ofOneClass(quotes, tally), tally), append(t.warnings, r.doubts(quotes)...), nil
}
