package job

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// A job is priced in parts, each of which is a job too: some of its trades, on the assets that those use. A part has the
// model as the whole job echoes it, so it reads no file of the market and fits nothing.

// AssetNumbersKey has the number that each of a part's assets has in the whole job. Its payoff knows them by those.
const AssetNumbersKey = "asset_numbers"

const numbersKey = "model." + AssetNumbersKey

// Surveyed returns the job for a reading that only finds out what its parts are. That reading plans nothing.
func (s Source) Surveyed() *Source {
	s.isSurvey = true
	return &s
}

// IsSurvey reports whether this is such a reading.
func (s Section) IsSurvey() bool { return s.r.source.isSurvey }

// AssetNumbers returns those of a part's n assets, from 1. It is nil for a job that has all of its own.
func (s Section) AssetNumbers(n int) (numbers []int) {
	const key, most = AssetNumbersKey, 1e4
	if isOurs := s.r.source.isPart || s.r.source.noFiles; !isOurs || !s.Has(key) {
		return nil
	}
	for _, number := range s.PerAsset(key, n, Between(1, most)) {
		numbers = append(numbers, max(int(number), 1))
	}
	delete(s.r.bumpable, numbersKey)
	return numbers
}

// IsOfPortfolio reports whether the job has one, or is a position of one.
func (s Section) IsOfPortfolio() bool { return s.r.source.isPosition || s.r.HasPortfolio() }

// Texts returns all those that the section's keys have been read as so far.
func (s Section) Texts() (texts []string) {
	for key, value := range s.r.echo {
		if strings.HasPrefix(key, s.name+".") {
			texts = appendTexts(texts, value)
		}
	}
	return texts
}

func appendTexts(texts []string, value any) []string {
	switch value := value.(type) {
	case string:
		return append(texts, value)
	case []any:
		for _, item := range value {
			texts = appendTexts(texts, item)
		}
	}
	return texts
}

// Narrower returns a key's value for some of the assets, given that which the job echoes. It is nil if they have none.
type Narrower func(echo any, assets []int) any

// ByAsset declares that a key says something of each asset.
func (s Section) ByAsset(key string, narrow Narrower) {
	if s.IsSurvey() && s.r.job == nil && s.name != "payoff" {
		s.r.narrowers[s.path(key)] = narrow
	}
}

// ItemsOf is the Narrower of a list by asset, or of one value for all.
func ItemsOf(echo any, assets []int) any {
	list := reflect.ValueOf(echo)
	if list.Kind() != reflect.Slice {
		return echo
	}
	var picked []any
	for _, i := range assets {
		picked = append(picked, list.Index(i).Interface())
	}
	return picked
}

// columnsOf is the Narrower of a table that has a column for each asset.
func columnsOf(echo any, assets []int) any {
	table, rows := reflect.ValueOf(echo), []any{}
	if table.Kind() != reflect.Slice {
		return echo
	}
	for n := range table.Len() {
		rows = append(rows, ItemsOf(table.Index(n).Interface(), assets))
	}
	return rows
}

// pairsOf is that of a matrix of the assets.
func pairsOf(echo any, assets []int) any { return columnsOf(ItemsOf(echo, assets), assets) }

// Whole is a job that has been surveyed. Its methods may be called from any goroutine.
type Whole struct {
	source    Source
	echo      map[string]any // of the model, and of any other key that goes by asset
	narrowers map[string]Narrower
	assets    int
}

// Whole returns the job of a survey that has found no fault.
func (r *Reader) Whole() *Whole {
	w := &Whole{source: *r.source, echo: maps.Clone(r.echo), narrowers: r.narrowers, assets: len(r.bumpable[spotKey])}
	w.source.isSurvey, w.source.isPart = false, true
	isEchoed := func(key string) bool { return strings.HasPrefix(key, "model.") || r.narrowers[key] != nil }
	maps.DeleteFunc(w.echo, func(key string, _ any) bool { return !isEchoed(key) })

	// A book's cell may give a key under a shorter name.
	replaced, stillRead := map[string]bool{}, map[string]bool{}
	for _, key := range r.asked {
		switch e := r.lookUp(key); {
		case e == nil:
		case isEchoed(key):
			replaced[e.key] = true
		default:
			stillRead[e.key] = true
		}
	}
	w.source.Clear("model")
	w.source.entries = slices.DeleteFunc(w.source.entries, func(e entry) bool { return replaced[e.key] && !stillRead[e.key] })
	return w
}

// Job returns that of a whole which has no portfolio, on some of its assets.
func (w *Whole) Job(assets []int) *Source {
	values := maps.Clone(w.echo)
	if len(assets) < w.assets {
		var numbers []int
		for _, i := range assets {
			numbers = append(numbers, i+1)
		}
		for key, narrow := range w.narrowers {
			if echo, has := values[key]; has {
				values[key] = narrow(echo, assets)
			}
		}
		values[numbersKey] = numbers
	}

	part := w.source
	part.entries = slices.Clip(part.entries)
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if value := values[key]; value != nil {
			part.entries = append(part.entries, entry{key: key, value: asWritten(value), origin: part.name, layer: fromOverride})
		}
	}
	return &part
}

// asWritten returns an echoed value as an entry has it: in texts, lists and mappings.
func asWritten(echo any) any {
	switch value := reflect.ValueOf(echo); value.Kind() {
	case reflect.Invalid:
		return "null"
	case reflect.Slice:
		items := make([]any, value.Len())
		for i := range items {
			items[i] = asWritten(value.Index(i).Interface())
		}
		return items
	case reflect.Map:
		keys := map[string]any{}
		for key, item := range value.Seq2() {
			keys[key.String()] = asWritten(item.Interface())
		}
		return keys
	}
	return fmt.Sprint(echo)
}

// Alone returns the job of one unit of position n, on some of the assets.
func (w *Whole) Alone(n int, assets []int) *Source {
	alone := w.source.portfolio[n].with(*w.Job(assets))
	alone.entries = slices.DeleteFunc(alone.entries, func(e entry) bool {
		return slices.Contains(positionKeys, strings.TrimPrefix(e.key, "payoff."))
	})
	return alone
}

// Together returns the job whose portfolio is some of the positions, on some of the assets.
func (w *Whole) Together(positions, assets []int) *Source {
	together := w.Job(assets)
	together.portfolio = nil
	for _, n := range positions {
		together.portfolio = append(together.portfolio, w.source.portfolio[n])
	}
	return together
}

// Widen gives the echoed job of a part the model of the whole, and its other keys that go by asset.
func (w *Whole) Widen(echo map[string]any) {
	delete(echo, "model")
	for key, value := range w.echo {
		setNested(echo, key, value)
	}
}

// Clear takes away every key of some sections, from the environment too.
func (s *Source) Clear(sections ...string) {
	s.cleared = append(slices.Clip(s.cleared), sections...)
	s.entries = slices.DeleteFunc(slices.Clone(s.entries), func(e entry) bool { return slices.Contains(sections, sectionOf(e.key)) })
}

func (s *Source) isCleared(key string) bool { return slices.Contains(s.cleared, sectionOf(key)) }

func sectionOf(key string) string {
	section, _, _ := strings.Cut(key, ".")
	return section
}
