package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"gpumlmc/host"
)

// This file has a page's sections on Greeks and scenarios.

// point is one of volatility.
const point = 0.01

// cashGreek is a column of the Greeks in cash, which may be had from either of two outputs.
type cashGreek struct {
	heading     string
	name, plain string
	fromPlain   func(spot float64) float64
}

var cashGreeks = []cashGreek{
	{"cash delta", "cash_delta", "delta", func(spot float64) float64 { return spot }},
	{"cash gamma", "cash_gamma", "gamma", func(spot float64) float64 { return spot * spot / 100 }},
	{"vega, a point", "", "vega", func(float64) float64 { return point }},
}

const aboutCash = "Cash delta is spot × delta, and cash gamma is spot² × gamma ÷ 100. Vega is for one volatility point."

// assetOf returns the place of an output's. A job with one asset does not say.
func assetOf(o host.Output) int { return max(int(o.At["asset"])-1, 0) }

// byAsset returns the Greek for each asset that has it among some outputs.
func (g cashGreek) byAsset(outputs []host.Output, spots []float64) map[int]host.Output {
	found := map[int]host.Output{}
	for _, o := range outputs {
		_, isKnown := found[assetOf(o)]
		switch {
		case o.Name == g.name:
			found[assetOf(o)] = o
		case o.Name == g.plain && !isKnown && assetOf(o) < len(spots):
			found[assetOf(o)] = times(o, g.fromPlain(spots[assetOf(o)]))
		}
	}
	return found
}

// byUnderlying has each asset's Greeks in cash, and for a portfolio the trades on it.
func (s *sheet) byUnderlying() section {
	names, spots := s.job.assets(), s.job.spots()
	greeks := s.take(func(o host.Output) bool {
		isInCash := slices.ContainsFunc(cashGreeks, func(g cashGreek) bool { return o.Name == g.name || o.Name == g.plain })
		return isInCash && spots != nil && (s.isBy(o, "asset") || s.isBy(o))
	})
	if greeks == nil && (s.Trades == nil || len(names) < 2) {
		return section{}
	}

	t := table{Headings: []string{"underlying", "spot"}, Sortable: len(names) > 3}
	for i, name := range names {
		t.Rows = append(t.Rows, []field{textField(name), numberField("%.7g", host.Figure(spots[i]))})
	}
	risk := section{Title: "Greeks in cash"}
	if s.Trades != nil {
		risk = section{Title: "By underlying", About: []string{"A trade on several assets counts in full under each."}}
		s.addHoldings(&t)
	}
	for _, g := range cashGreeks {
		found := g.byAsset(greeks, spots)
		for i := 0; i < len(names) && len(found) > 0; i++ {
			t.Rows[i] = append(t.Rows[i], estimateField(found[i]))
		}
		if len(found) > 0 {
			t.Headings = append(t.Headings, g.heading)
		}
	}
	if greeks != nil {
		risk.About = append(risk.About, aboutCash)
	}
	risk.Tables = []table{t}
	return risk
}

// grid lays out some outputs by two of their coordinates, each in rising order.
func grid(outputs []host.Output, corner, down, across string, nameRow, nameColumn func(float64) string) table {
	rows, columns, cells := map[float64]bool{}, map[float64]bool{}, map[[2]float64]field{}
	for _, o := range outputs {
		rows[o.At[down]], columns[o.At[across]] = true, true
		cells[[2]float64{o.At[down], o.At[across]}] = estimateField(o)
	}
	t := table{Headings: []string{corner}}
	for _, x := range slices.Sorted(maps.Keys(columns)) {
		t.Headings = append(t.Headings, nameColumn(x))
	}
	for _, y := range slices.Sorted(maps.Keys(rows)) {
		row := []field{textField(nameRow(y))}
		for _, x := range slices.Sorted(maps.Keys(columns)) {
			row = append(row, cells[[2]float64{y, x}])
		}
		t.Rows = append(t.Rows, row)
	}
	return t.shaded()
}

func (s *sheet) buckets() section {
	var perPoint []host.Output
	isBucket := func(o host.Output) bool {
		return o.Name == "bucket_vega" && (s.isBy(o, "asset", "maturity") || s.isBy(o, "maturity"))
	}
	for _, o := range s.take(isBucket) {
		perPoint = append(perPoint, times(o, point))
		perPoint[len(perPoint)-1].At = o.At
	}
	nameAsset := func(number float64) string { return s.job.assets()[max(int(number)-1, 0)] }
	return section{
		Title: "Vega by bucket", About: []string{"The gain if all the quotes of one maturity rise by a volatility point."},
		Tables: []table{grid(perPoint, "underlying", "asset", "maturity", nameAsset, s.job.dateOf)},
	}
}

// ladder has a heat map for each strike.
func (s *sheet) ladder() section {
	byStrike := map[float64][]host.Output{}
	for _, o := range s.take(func(o host.Output) bool { return o.Name == "change" && o.At["scenario"] == 0 }) {
		byStrike[o.At["strike"]] = append(byStrike[o.At["strike"]], o)
	}
	ladder := section{Title: "Ladder", About: []string{"The change in value if all the spots and volatilities move at once."}}
	inPoints := func(rise float64) string { return fmt.Sprintf("%+.4g points", rise/point) }
	inPercent := func(share float64) string { return fmt.Sprintf("spot %+.4g%%", 100*share) }
	for _, strike := range slices.Sorted(maps.Keys(byStrike)) {
		t := grid(byStrike[strike], "volatility", "volatility", "spot", inPoints, inPercent)
		if len(byStrike) > 1 {
			t.Caption = fmt.Sprint("strike ", strike)
		}
		ladder.Tables = append(ladder.Tables, t)
	}
	return ladder
}

func (s *sheet) scenarios() section {
	t := table{Headings: []string{"scenario", "change in value"}}
	for _, o := range s.take(func(o host.Output) bool { return o.Name == "change" && s.isBy(o, "scenario") }) {
		t.Rows = append(t.Rows, []field{textField(cmp.Or(o.Names["scenario"], fmt.Sprint(o.At["scenario"]))), estimateField(o)})
	}
	return section{Title: "Scenarios", Tables: []table{t.shaded()}}
}
