package job

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A portfolio is a job with many trades, each of which has its own keys of the payoff. They come from a book, or
// from the job's own list, which is also how an echoed job holds them.

const (
	portfolioKey = "portfolio.trades"
	quantityKey  = "quantity"
	sideKey      = "side"

	// maxPositions keeps the sums of one sample within a megabyte.
	maxPositions = 20_000
)

// holding is a position that has not been read.
type holding struct {
	Row
	place            string
	cells            []entry
	faults, warnings []string
}

// Position is a trade of a portfolio.
type Position struct {
	Row
	Place    string // for messages
	Quantity float64
}

// Portfolio returns the job whose portfolio is the book's rows.
func (b *Book) Portfolio(job *Source, keys Keys) (*Source, error) {
	switch {
	case job.portfolio != nil:
		return nil, Errorf("%s: %s: the job has a portfolio of its own; remove that, or the file", job.name, portfolioKey)
	case len(b.rows) > maxPositions:
		return nil, Errorf("%s: a portfolio has at most %d trades; split it, or price it as a book", b.Name, maxPositions)
	}
	keys.Own = append(slices.Clip(keys.Own), "payoff."+quantityKey, "payoff."+sideKey)
	t, err := b.Over(job, keys)
	if err != nil {
		return nil, err
	}
	if err := t.checkPayoffColumns(keys); err != nil {
		return nil, err
	}

	whole := *job
	whole.warnings = slices.Concat(job.warnings, t.Warnings)
	t.job = Source{}
	for n := range t.Len() {
		row := t.Job(n)
		whole.portfolio = append(whole.portfolio, holding{t.Row(n), row.trade, row.entries, row.faults, row.warnings})
	}
	return &whole, nil
}

// checkPayoffColumns refuses any that sets a key of another section.
func (t *Trades) checkPayoffColumns(keys Keys) error {
	notOfPayoff := func(key string) bool { return !strings.HasPrefix(key, "payoff.") }
	own := slices.DeleteFunc(slices.Clone(keys.Own), notOfPayoff)
	isOfPayoff := func(column string) bool {
		return isAmong(column, own) || isAmong(column, slices.DeleteFunc(slices.Clone(keys.All()), notOfPayoff))
	}
	var faults []string
	for i, c := range t.columns {
		if c.role == setsKey && !isOfPayoff(c.key) {
			faults = append(faults, fmt.Sprintf("%s: %s: the trades of a portfolio share their model and "+
				"method, so a row sets only keys of the payoff and quantity; set this in the job, and remove the column "+
				"or start its name with #", t.place(i), c.key))
		}
	}
	if faults != nil {
		return &Error{faults}
	}
	return nil
}

// takePortfolio turns the job's own list into holdings, in place of any earlier ones.
func (s *Source) takePortfolio() {
	i := slices.IndexFunc(s.entries, func(e entry) bool { return e.key == portfolioKey })
	if i < 0 {
		return
	}
	list := s.entries[i]
	s.entries, s.portfolio = slices.Delete(s.entries, i, i+1), nil
	if list.value == nil {
		return
	}
	items := Items(list.value)
	if len(items) == 0 || len(items) > maxPositions {
		s.faults = append(s.faults, fmt.Sprintf("%s: %s: give from 1 to %d trades", list.origin, portfolioKey, maxPositions))
		return
	}
	for n, item := range items {
		h := holding{Row: Row{Line: n + 1}, place: fmt.Sprintf("%s: trade %d", list.origin, n+1)}
		keys, isMapping := item.(map[string]any)
		if !isMapping {
			h.faults = []string{h.place + ": give its keys, as in {strike: 100, quantity: 2}"}
		}
		h.ID, _ = keys["id"].(string)
		delete(keys, "id")
		h.addCells("", keys)
		s.portfolio = append(s.portfolio, h)
	}
}

func (h *holding) addCells(prefix string, keys map[string]any) {
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		value := keys[key]
		if inner, isMapping := value.(map[string]any); isMapping {
			h.addCells(prefix+key+".", inner)
			continue
		}
		if value == "null" {
			value = nil
		}
		h.cells = append(h.cells, entry{key: prefix + key, value: value, origin: h.place, layer: fromBook})
	}
}

// with returns a job with the holding laid over it.
func (h holding) with(job Source) *Source {
	job.portfolio, job.trade = nil, h.place
	job.entries = slices.Concat(job.entries, h.cells)
	job.faults, job.warnings = h.faults, h.warnings
	return &job
}

// Alone returns the job of one unit of position n. It has none of the portfolio's warnings.
func (r *Reader) Alone(n int) *Source {
	alone := r.source.portfolio[n].with(*r.source)
	alone.warnings = nil
	alone.entries = slices.DeleteFunc(alone.entries, func(e entry) bool {
		name := strings.TrimPrefix(e.key, "payoff.")
		return name == quantityKey || name == sideKey
	})
	return alone
}

// HasPortfolio reports whether the job has one.
func (r *Reader) HasPortfolio() bool { return r.source.portfolio != nil }

// Positions returns those that EachPosition has read.
func (r *Reader) Positions() []Position { return r.positions }

// EachPosition hands on the payoff section of each. A portfolio with a faulty trade has no total, so their faults
// are the job's.
func (r *Reader) EachPosition(read func(keys Section, p Position)) {
	const shown = 5 // of the faulty ones
	payoffOnly := *r.source
	payoffOnly.entries = slices.DeleteFunc(slices.Clone(payoffOnly.entries), func(e entry) bool {
		return !strings.HasPrefix(e.key, "payoff.")
	})

	var echoes []any
	faulty, heard := 0, map[string]bool{}
	for n, h := range r.source.portfolio {
		own := h.with(payoffOnly).newReader()
		own.job, own.position, own.today, own.unmoved = r, n, r.today, r.unmoved
		keys := own.Section("payoff")
		p := Position{h.Row, h.place, readQuantity(keys)}
		read(keys, p)
		own.refuseUnused()
		r.positions, echoes = append(r.positions, p), append(echoes, own.Echo()["payoff"])

		for _, warning := range own.warnings {
			if text := strings.TrimPrefix(warning, h.place); !heard[text] {
				heard[text], r.warnings = true, append(r.warnings, warning)
			}
		}
		if own.Failed() {
			faulty++
		}
		if faulty <= shown {
			r.faults = append(r.faults, own.faults...)
		}
	}
	if faulty > shown {
		r.faults = append(r.faults, fmt.Sprintf("%d more of the portfolio's trades have faults too", faulty-shown))
	}
	r.echo[portfolioKey] = echoes
}

// readQuantity gives it the sign of any side.
func readQuantity(keys Section) float64 {
	quantity := keys.Number(quantityKey, Any, 1)
	if !keys.Has(sideKey) {
		return quantity
	}
	side := keys.Choice(sideKey, []string{"buy", "bought", "long", "b", "l", "sell", "sold", "short", "s"})
	sold := strings.HasPrefix(side, "s")
	switch {
	case quantity < 0:
		keys.Fault(quantityKey, "is negative beside a side, so its sign is unclear; "+
			"make it positive, or start the name of the side's column with #")
	case sold:
		quantity = -quantity
	}
	keys.Forget(sideKey)
	keys.Record(quantityKey, quantity)
	return quantity
}
