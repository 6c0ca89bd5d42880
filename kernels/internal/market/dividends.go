package market

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"

	"gpumlmc/internal/job"
)

// Dividend is a fall in one asset's price on a date: S′ = max(Keep·S − Cash, 0).
type Dividend struct{ Time, Keep, Cash float64 }

// Early is the share of its time by which a dividend may come sooner, if a timeline has a date there. That is
// half a minute in a year.
const Early = 1e-6

// due is the time after which it has been paid.
func (d Dividend) due() float64 { return d.Time * (1 - 1.5*Early) }

// between returns those of asset i that are paid after one time, and by another.
func (m *Market) between(i int, from, to float64) []Dividend {
	if m.Dividends == nil {
		return nil
	}
	all := m.Dividends[i]
	paidBy := func(t float64) int { return sort.Search(len(all), func(n int) bool { return all[n].due() > t }) }
	return all[paidBy(min(from, to)):paidBy(to)]
}

// Fall returns the dividends of asset i in an interval as one, at its end.
func (m *Market) Fall(i int, from, to float64) Dividend {
	fall := Dividend{Time: to, Keep: 1}
	for _, d := range m.between(i, from, to) {
		fall.Keep *= d.Keep
		fall.Cash = fall.Cash*d.Keep + d.Cash
	}
	return fall
}

// DividendDates returns the times of all the assets' dividends, after one time and up to another.
func (m *Market) DividendDates(from, to float64) (times []float64) {
	for i := range m.Dividends {
		for _, d := range m.between(i, from, to) {
			times = append(times, d.Time)
		}
	}
	return times
}

// PaysCash reports whether any asset has a dividend in cash up to a time.
func (m *Market) PaysCash(until float64) bool {
	for i := range m.Dividends {
		if m.Fall(i, 0, until).Cash > 0 {
			return true
		}
	}
	return false
}

// readDividends returns those to come, by asset and in order. Today's price is already without today's.
func (m *Market) readDividends(keys job.Section) [][]Dividend {
	const key = "dividends"
	if !keys.Has(key) {
		return nil
	}
	byAsset := job.Value(keys, key, func(value any) ([][]Dividend, error) { return m.parseDividends(keys, value) })
	keys.ByAsset(key, m.dividendsOf)
	for i, all := range byAsset {
		for _, d := range all {
			if d.Cash >= m.Spot[i] && d.Cash > 0 {
				keys.Warn(key, "the cash of %v is as much as the spot, %v; give both in the same unit", d.Cash, m.Spot[i])
				return byAsset
			}
		}
	}
	return byAsset
}

// dividendsOf is the job.Narrower of their list.
func (m *Market) dividendsOf(list any, assets []int) any {
	own := slices.DeleteFunc(slices.Clone(job.Items(list)), func(item any) bool {
		terms, _ := item.(map[string]any)
		asset, _, _ := m.parseDividend(terms)
		return !slices.Contains(assets, asset)
	})
	if len(own) == 0 {
		return nil
	}
	return own
}

func (m *Market) parseDividends(keys job.Section, value any) ([][]Dividend, error) {
	var items []map[string]any
	var written []any
	for _, item := range job.Items(value) {
		terms, isMapping := item.(map[string]any)
		if !isMapping || terms["time"] == nil {
			return nil, errors.New("give a list such as [{time: 6M, cash: 2.5}, {time: 18M, share: 2%}]; " +
				"a yield is model.dividend")
		}
		items, written = append(items, terms), append(written, terms["time"])
	}
	times, err := keys.ParseTimes(written)
	if err != nil {
		return nil, err
	}

	byAsset := make([][]Dividend, m.Assets())
	for n, terms := range items {
		i, d, err := m.parseDividend(terms)
		if err != nil {
			return nil, fmt.Errorf("item %d: %w", n+1, err)
		}
		d.Time = times[n]
		if d.Time > 0 && m.Spot[i] > 0 {
			byAsset[i] = append(byAsset[i], d)
		}
	}
	for i := range byAsset {
		byAsset[i] = oneToADate(byAsset[i])
	}
	return byAsset, nil
}

// parseDividend reads all of an item but its time.
func (m *Market) parseDividend(terms map[string]any) (asset int, d Dividend, err error) {
	share := 0.0
	for _, key := range slices.Sorted(maps.Keys(terms)) {
		switch value := terms[key]; key {
		case "time":
		case "asset":
			asset, err = m.ParseAsset(value)
		case "share":
			share, err = job.Between(0, 0.99).Parse(value)
		case "cash":
			d.Cash, err = job.NotNegative.Parse(value)
			if strings.HasSuffix(fmt.Sprint(value), "%") {
				err = errors.New("is an amount; give a percentage of the price as share")
			}
		default:
			err = errors.New("unknown key; a dividend has time, cash, share and asset")
		}
		if err != nil {
			return 0, d, fmt.Errorf("%.40s: %w", key, err)
		}
	}
	switch {
	case terms["cash"] == nil && terms["share"] == nil:
		return 0, d, errors.New("has no amount; add cash or share")
	case terms["asset"] == nil && m.Assets() > 1:
		return 0, d, errors.New("has no asset; add its name, or its number from 1")
	}
	d.Keep = 1 - share
	return asset, d, nil
}

// oneToADate sorts some dividends, and joins those of one date.
func oneToADate(all []Dividend) (joined []Dividend) {
	slices.SortStableFunc(all, func(a, b Dividend) int { return cmp.Compare(a.Time, b.Time) })
	for _, d := range all {
		last := len(joined) - 1
		if last < 0 || joined[last].Time != d.Time {
			joined = append(joined, d)
			continue
		}
		joined[last].Keep *= d.Keep
		joined[last].Cash += d.Cash
	}
	return joined
}

// LogOfNothing stands for the logarithm of a price that a dividend has wiped out. Its exponential is 0, even if it is one of
// ten thousand in a mean, and unlike −∞ it can take a step.
const LogOfNothing = -1e6
