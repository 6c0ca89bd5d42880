package job

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// A portfolio is a job with many trades, each of which has its own keys of the payoff. They come from a book, or
// from the job's own list, which is also how an echoed job holds them.

const (
	portfolioKey    = "portfolio.trades"
	underlyingKey   = "underlying"
	quantityKey     = "quantity"
	sideKey         = "side"
	contractSizeKey = "contract_size"

	// maxPositions keeps the sums of one sample within a megabyte.
	maxPositions = 20_000
)

// positionKeys say how much of a trade is held.
var positionKeys = []string{quantityKey, sideKey, contractSizeKey}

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

	// Keys are those of its payoff and its quantity, as they are echoed.
	Keys map[string]any

	// Terms are the same for two positions in one contract. Only a survey has them.
	Terms string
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
	job.portfolio, job.trade, job.isPosition = nil, h.place, true
	job.entries = slices.Concat(job.entries, h.cells)
	job.faults, job.warnings = h.faults, h.warnings
	return &job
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
		p := Position{Row: h.Row, Place: h.place, Quantity: readQuantity(keys)}
		read(keys, p)
		own.refuseUnused()
		if r.source.isSurvey {
			p.Terms = own.terms()
		}
		p.Keys, _ = own.Echo()["payoff"].(map[string]any)
		r.positions, echoes = append(r.positions, p), append(echoes, p.Keys)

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

// terms returns a digest of all that a position has been read as, but its quantity.
func (r *Reader) terms() string {
	terms := maps.Clone(r.echo)
	delete(terms, "payoff."+quantityKey)
	digest := sha256.Sum256(fmt.Append(nil, terms))
	return string(digest[:])
}

var (
	sales = strings.Fields("sell sold sld short s sell_to_open sell_to_close sell_short verkauf vente")
	sides = append(strings.Fields("buy bought bot long b l buy_to_open buy_to_close buy_to_cover kauf achat"), sales...)
)

func isSale(side string) bool { return slices.Contains(sales, side) }

// readQuantity returns the units that are held, with the sign of any side.
func readQuantity(keys Section) float64 {
	quantity := keys.Number(quantityKey, Any, 1)
	if keys.Has(contractSizeKey) {
		quantity *= keys.Number(contractSizeKey, Positive)
		keys.Forget(contractSizeKey)
	}
	if keys.Has(sideKey) {
		switch side := keys.Choice(sideKey, sides); {
		case isSale(side):
			quantity = -math.Abs(quantity)
		case quantity < 0:
			keys.Fault(quantityKey, "is negative beside a buy, so its sign is unclear; "+
				"make it positive, or start the name of the side's column with #")
		}
		keys.Forget(sideKey)
	}
	keys.Record(quantityKey, quantity)
	return quantity
}
