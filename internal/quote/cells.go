package quote

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file reads which contract a quote is of, wherever its cells were found.

// reader reads the cells of a table.
type reader struct {
	*contents
	Assets
	keys job.Section

	// These are learnt from all the quotes.
	dates                       spelling.DateOrder
	assets                      []string // the first two names that the file has
	hasSpreads, hasSignedDeltas bool
	lastTraded                  time.Time
}

// learn takes from all the cells what one of them may leave open.
func (r *reader) learn() {
	for _, w := range r.quotes {
		if name := w.cells[asset]; len(r.assets) < 2 && name != "" && !slices.Contains(r.assets, name) {
			r.assets = append(r.assets, name)
		}
		r.dates.Learn(w.cells[maturity])
		r.dates.Learn(w.cells[traded])
	}
	for _, w := range r.quotes {
		for _, cell := range w.cells[maturity:volume] {
			r.marks.Learn(cell, table.Size{MayBeLarge: true})
		}
		if i, err := r.asset(w); err == nil {
			r.marks.Learn(w.cells[strike], table.Size{MayBeLarge: true, Near: r.Spots[i]})
		}
		r.hasSignedDeltas = r.hasSignedDeltas || strings.HasPrefix(cmp.Or(w.cells[strike], w.cells[delta]), "-")
		r.hasSpreads = r.hasSpreads || (strings.ContainsAny(w.cells[bid], "123456789") && w.kind() != "")
		if day, err := spelling.ParseDate(r.dates.Settle(w.cells[traded])); err == nil && day.After(r.lastTraded) {
			r.lastTraded = day
		}
	}
	r.learnPercentages()
}

func (r *reader) number(c column, cell string, near float64, in job.Range) (float64, error) {
	number, err := r.marks.Read(cell, table.Size{Near: near})
	x := 0.0
	if err == nil {
		x, err = in.Parse(number.Text)
	}
	if err != nil {
		return 0, fmt.Errorf("%v: %w", c, err)
	}
	return x, nil
}

func (r *reader) read(w written) (q Quote, err error) {
	if q.Asset, err = r.asset(w); err != nil {
		return q, err
	}
	spot := r.Spots[q.Asset]
	if q.Maturity, err = r.maturity(w); err != nil {
		return q, err
	}
	if q.Strike, q.Delta, err = r.strike(cmp.Or(w.cells[strike], w.cells[moneyness], w.cells[delta]), w.kind(), spot); err != nil {
		return q, err
	}
	if r.strikes == asForwardMoneyness {
		q.Strike, q.OfForward = 0, q.Strike/spot
	}
	q.Weight, q.IsWeighted, q.class = 1, w.cells[weight] != "", w.code().root
	if q.IsWeighted {
		if q.Weight, err = r.number(weight, w.cells[weight], 0, job.NotNegative); err != nil {
			return q, err
		}
	}
	if w.cells[forward] != "" {
		if q.Forward, err = r.number(forward, w.cells[forward], spot, job.Positive); err != nil {
			return q, err
		}
	}
	if err = r.value(w, &q); err == nil && q.Strike == 0 && q.Option != "" {
		err = errors.New("a price needs its strike; only a volatility can go by delta or by the forward")
	}
	return q, err
}

// occCode is that of the Options Clearing Corporation: the root, the expiry, the kind and the strike.
var occCode = regexp.MustCompile(`([A-Z][A-Z0-9]{0,5}?) *(\d{6})([CP])\d{8}\b`)

// contract is what such a code says.
type contract struct{ root, expiry, kind string }

func (w written) code() contract {
	if w.cells[code] == "" {
		return contract{}
	}
	parts := occCode.FindStringSubmatch(w.cells[code])
	if parts == nil {
		return contract{}
	}
	return contract{parts[1], "20" + parts[2], parts[3]}
}

// kind returns call, put or "".
func (w written) kind() string {
	if w.cells[option] == "" {
		return spelling.Option(w.code().kind)
	}
	return spelling.Option(strings.TrimRight(strings.ToLower(w.cells[option]), "se")) // as in Calls, or CE for a European one
}

func (r *reader) asset(w written) (int, error) {
	cell := w.cells[asset]
	if cell == "" && len(r.Spots) > 1 {
		if i := job.FindLabel(r.Names, w.code().root); i >= 0 {
			return i, nil
		}
	}
	switch {
	case cell == "" && r.Asset < 0:
		return 0, errors.New("the job has several assets, and the quote names none; add a column asset, " +
			"or give a file for each asset")
	case cell == "":
		return r.Asset, nil
	}
	i, err := job.ParseAsset(cell, len(r.Spots), r.Names)
	switch {
	case err == nil:
		return i, nil
	case r.Asset >= 0 && r.Names == nil && len(r.assets) == 1:
		return r.Asset, nil
	case r.Names != nil && !errors.Is(err, job.ErrAmbiguous):
		return 0, Reason("of assets that are not among model.names")
	}
	return 0, fmt.Errorf("asset: %w", err)
}

// longestMaturity is in years. A longer one is a count of days.
const longestMaturity = 60

func (r *reader) maturity(w written) (float64, error) {
	cell := cmp.Or(w.cells[maturity], w.cells[days])
	if cell == "" {
		cell = w.code().expiry
	}
	number, err := r.marks.Read(r.dates.Settle(cell), table.Size{})
	t := 0.0
	if err == nil {
		t, err = r.keys.ParseTime(number.Text)
	}
	if r.perYear > 0 && spelling.IsNumber(number.Text) && !spelling.CompactDate.MatchString(number.Text) {
		t /= r.perYear
	}
	switch {
	case err != nil:
		return 0, fmt.Errorf("maturity: %w", err)
	case t > longestMaturity:
		return 0, fmt.Errorf("maturity: %s is over %d years; write days like 30D, or add :maturities=days to the file's name",
			cell, longestMaturity)
	case t <= 0:
		return 0, Expired
	}
	return t, nil
}
