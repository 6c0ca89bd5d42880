// Package quote reads the quotes of European options from a table, as vendors and desks export it.
package quote

import (
	"errors"
	"fmt"

	"gpumlmc/internal/job"
	"gpumlmc/internal/table"
)

// Quote is that of a European option.
type Quote struct {
	Place                    string // the file and line, for messages
	Line                     int
	Asset                    int
	Maturity, Strike, Weight float64

	// Value is a price if Option is call or put, and else a volatility.
	Value  float64
	Option string
	Bid    float64 // if the price is the middle of a spread
}

// Assets are what the quotes of a file may be of.
type Assets struct {
	Spots []float64
	Names []string // may be nil
	Asset int      // that of a quote that names none, or −1 if each must
}

// written is the cells of a quote. Those that the file lacks are empty.
type written struct {
	line                                   int
	column                                 int // in a grid
	asset, maturity, strike, weight        string
	volatility, price, bid, ask, putOrCall string
}

// contents is a file's quotes as they are written, with what its headings say of their units.
type contents struct {
	quotes                []written
	marks                 table.Marks
	perYear               float64 // the units of a maturity that is a number, or 0 if it is in years
	inPercent, asFraction bool    // of the volatilities and the strikes
	warnings              []string
}

// Read returns the quotes of a file, which has a row for each or is a grid of volatilities, and warnings about what
// it has left out or guessed.
func Read(f *table.File, keys job.Section, of Assets) (quotes []Quote, warnings []string, _ error) {
	t, err := findRows(f)
	if t == nil && err == nil {
		t, err = findGrid(f, keys, of)
	}
	if err != nil {
		return nil, nil, err
	}

	r := reader{contents: t, Assets: of, keys: keys}
	r.learn(f.Name)
	var faults []string
	var skipped Skipped
	for _, w := range t.quotes {
		place := fmt.Sprintf("%s:%d", f.Name, w.line)
		if w.column > 0 {
			place += fmt.Sprintf(": column %d", w.column)
		}
		q, err := r.read(w)
		q.Place, q.Line = place, w.line
		switch reason, isSkip := errors.AsType[skip](err); {
		case isSkip:
			skipped.Add(string(reason), place)
		case err != nil:
			faults = append(faults, place+": "+err.Error())
		default:
			quotes = append(quotes, q)
		}
	}
	if faults != nil {
		return nil, nil, &job.Error{Faults: FirstFew(faults, "faults")}
	}
	return quotes, append(t.warnings, skipped.Warnings()...), nil
}

// FirstFew returns the first of some messages, and one that counts the rest.
func FirstFew(messages []string, noun string) []string {
	const shown = 10
	if len(messages) <= shown {
		return messages
	}
	return append(messages[:shown:shown], fmt.Sprintf("and %d more such %s", len(messages)-shown, noun))
}

// skip is why a quote is left out, though nothing is wrong with the file.
type skip string

func (s skip) Error() string { return string(s) }

// Skipped holds the places of the quotes that are left out, by the reason.
type Skipped struct {
	reasons []string
	places  map[string][]string
}

// Add notes one.
func (s *Skipped) Add(reason, place string) {
	if s.places == nil {
		s.places = map[string][]string{}
	}
	if s.places[reason] == nil {
		s.reasons = append(s.reasons, reason)
	}
	s.places[reason] = append(s.places[reason], place)
}

// Warnings has one for each reason.
func (s *Skipped) Warnings() (warnings []string) {
	for _, reason := range s.reasons {
		warning := fmt.Sprintf("%s: the quote is left out, since %s", s.places[reason][0], reason)
		if more := len(s.places[reason]) - 1; more > 0 {
			warning += fmt.Sprintf("; so are %d more", more)
		}
		warnings = append(warnings, warning)
	}
	return FirstFew(warnings, "warnings")
}
