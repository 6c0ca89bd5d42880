package report

import (
	"maps"
	"slices"
	"strings"

	"gpumlmc/host"
)

// This file has a portfolio's trades on its page.

// valueOf returns the price of a trade's units. That of a Bermudan is its lower bound.
func valueOf(t host.Position) host.Figure { return host.Figure(t.Quantity) * t.Outputs[0].Value }

// amountFormat returns one format for some amounts of cash, by the largest of them.
func amountFormat(amounts []host.Figure) string {
	if slices.ContainsFunc(amounts, func(x host.Figure) bool { return x >= 1e4 || x <= -1e4 }) {
		return "%.0f"
	}
	return "%.2f"
}

// addAmounts adds a column of them.
func (t *table) addAmounts(heading string, amounts []host.Figure) {
	format := amountFormat(amounts)
	for i, x := range amounts {
		t.Rows[i] = append(t.Rows[i], numberField(format, x))
	}
	t.Headings = append(t.Headings, heading)
}

// addHoldings adds the trades on each asset to a table that has a row for each.
func (s *sheet) addHoldings(t *table) {
	counts, values := make([]host.Figure, len(t.Rows)), make([]host.Figure, len(t.Rows))
	for _, trade := range s.Trades {
		for _, asset := range trade.Assets {
			counts[asset-1]++
			values[asset-1] += valueOf(trade)
		}
	}
	for i, count := range counts {
		t.Rows[i] = append(t.Rows[i], numberField("%.0f", count))
	}
	t.Headings = append(t.Headings, "trades")
	t.addAmounts("their value", values)
}

func (s *sheet) trades() section {
	if s.Trades == nil {
		return section{}
	}
	t := table{Headings: []string{"id", "contract", "underlying", "maturity", "quantity", "price"}, Sortable: true}
	var values []host.Figure
	for n, trade := range s.Trades {
		keys, maturity := s.job.termsOf(n), ""
		if years, has := keys["maturity"].(float64); has {
			maturity = s.job.dateOf(years)
		}
		t.Rows = append(t.Rows, []field{
			textField(nameOf(trade)), textField(kindOf(keys, len(trade.Assets))), textField(s.assetsOf(trade)), {Text: maturity},
			numberField("%.10g", host.Figure(trade.Quantity)), estimateField(trade.Outputs[0]),
		})
		values = append(values, valueOf(trade))
	}
	t.addAmounts("value", values)
	s.addRiskOfTrades(&t)

	headings := carriedHeadings(s.Trades)
	t.Headings = append(t.Headings, headings...)
	for n, trade := range s.Trades {
		for _, heading := range headings {
			t.Rows[n] = append(t.Rows[n], textField(trade.Columns[heading]))
		}
		if !s.Converged {
			t.Rows[n] = append(t.Rows[n], textField(map[bool]string{true: "converged", false: "not converged"}[trade.Converged]))
		}
	}
	if !s.Converged {
		t.Headings = append(t.Headings, "status")
	}
	about := "The price is of one unit. The rest is of the whole position, and its Greeks are summed over its assets. " +
		"Click a heading to sort."
	return section{Title: "Trades", About: []string{about}, Tables: []table{t}}
}

func (s *sheet) assetsOf(t host.Position) string {
	const mostNamed = 5
	if len(t.Assets) > mostNamed {
		return counted(len(t.Assets), "asset")
	}
	var names []string
	for _, asset := range t.Assets {
		if asset <= len(s.job.assets()) {
			names = append(names, s.job.assets()[asset-1])
		}
	}
	return strings.Join(names, ", ")
}

// addRiskOfTrades adds a column for each Greek in cash and each scenario that the trades have of their own.
func (s *sheet) addRiskOfTrades(t *table) {
	column := func(heading string, of func([]host.Output) []host.Output) {
		sums, has := make([]host.Figure, len(s.Trades)), false
		for n, trade := range s.Trades {
			for _, o := range of(trade.Outputs) {
				sums[n], has = sums[n]+host.Figure(trade.Quantity)*o.Value, true
			}
		}
		if has {
			t.addAmounts(heading, sums)
		}
	}
	for _, g := range cashGreeks {
		column(g.heading, func(outputs []host.Output) []host.Output {
			return slices.Collect(maps.Values(g.byAsset(outputs, s.job.spots())))
		})
	}
	for _, scenario := range s.Outputs {
		if number := scenario.At["scenario"]; number > 0 {
			column(scenario.Names["scenario"], func(outputs []host.Output) []host.Output {
				return slices.DeleteFunc(slices.Clone(outputs), func(o host.Output) bool { return o.At["scenario"] != number })
			})
		}
	}
}
