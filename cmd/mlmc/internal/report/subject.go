package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gpumlmc/host"
)

// This file reads from an echoed job what was priced, and when.

// echoed is such a job.
type echoed map[string]any

// assets returns a name for each. A model without any has none.
func (j echoed) assets() []string {
	names, _ := setting(j, "model", "names").([]string)
	for i := len(names); i < len(j.spots()); i++ {
		names = append(names, fmt.Sprint("asset ", i+1))
	}
	return names
}

func (j echoed) spots() []float64 {
	if spot, isOne := setting(j, "model", "spot").(float64); isOne {
		return []float64{spot}
	}
	spots, _ := setting(j, "model", "spot").([]float64)
	return spots
}

// dateOf returns a time as its date if the job has dates, and else in years.
func (j echoed) dateOf(years float64) string {
	today, err := time.Parse(time.DateOnly, fmt.Sprint(setting(j, "model", "valuation_date")))
	if err != nil {
		return fmt.Sprintf("%.4gY", years)
	}
	return today.AddDate(0, 0, int(math.Round(365*years))).Format(time.DateOnly)
}

// termsOf returns the keys of trade n of its portfolio.
func (j echoed) termsOf(n int) (keys map[string]any) {
	if trades, _ := setting(j, "portfolio", "trades").([]any); n < len(trades) {
		keys, _ = trades[n].(map[string]any)
	}
	return keys
}

// kindOf names a contract, such as "worst-of autocallable note".
func kindOf(keys map[string]any, assets int) string {
	kind := fmt.Sprint(keys["type"])
	switch {
	case keys["autocall"] != nil:
		kind = "autocallable note"
	case keys["issuer_call"] != nil:
		kind = "callable note"
	case kind == "expression":
		kind = "formula"
	case kind == "barrier":
		kind = fmt.Sprint(keys["kind"], " ", keys["option"])
	case keys["option"] != nil:
		kind = fmt.Sprint(kind, " ", keys["option"])
	}
	if leader := map[any]string{"min": "worst-of ", "max": "best-of "}[setting(keys, "basket", "type")]; assets > 1 {
		return leader + kind
	}
	return kind
}

// underlyingOf returns the names of the assets that a contract is on.
func (j echoed) underlyingOf(keys map[string]any) (names []string) {
	if keys["underlying"] == nil {
		return j.assets()
	}
	items, isList := keys["underlying"].([]any)
	if !isList {
		items = []any{keys["underlying"]}
	}
	for _, item := range items {
		name := fmt.Sprint(item)
		number, err := strconv.Atoi(name)
		isNumber := err == nil && number >= 1 && number <= len(j.assets())
		if isNumber && !slices.Contains(j.assets(), name) {
			name = j.assets()[number-1]
		}
		names = append(names, name)
	}
	return names
}

// subjectOf returns the title of a result, and a line on its dates and its model.
func subjectOf(r *host.Result) (title, subtitle string) {
	const mostNamed = 6
	j := echoed(r.Job)
	payoff, _ := j["payoff"].(map[string]any)
	title, assets := kindOf(payoff, len(j.underlyingOf(payoff))), j.underlyingOf(payoff)
	if r.Trades != nil {
		title, assets = "portfolio of "+counted(len(r.Trades), "trade"), j.assets()
	}
	switch hasNames := setting(j, "model", "names") != nil; {
	case len(assets) > mostNamed || (len(assets) > 1 && !hasNames):
		title += " on " + counted(len(assets), "asset")
	case hasNames:
		title += " on " + strings.Join(assets, ", ")
	}

	subtitle = fmt.Sprintf("Valued under the %v model", setting(j, "model", "type"))
	if setting(j, "model", "valuation_date") != nil {
		subtitle = fmt.Sprintf("Valued on %s under the %v model", j.dateOf(0), setting(j, "model", "type"))
	}
	if maturity, has := payoff["maturity"].(float64); has {
		subtitle += "; maturity " + j.dateOf(maturity)
	}
	subtitle += ". Run on " + time.Now().Format("2006-01-02 at 15:04 MST") + "."
	return strings.ToUpper(title[:1]) + title[1:], subtitle
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(uint64(n)) + " " + noun
}

// nameOf returns a trade's id, or else its line.
func nameOf(t host.Position) string { return cmp.Or(t.ID, "line "+strconv.Itoa(t.Line)) }
