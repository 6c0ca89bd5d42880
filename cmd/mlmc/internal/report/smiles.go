package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/plotter"

	"gpumlmc/host"
)

// This file has the pictures of a calibration.

// smile is the quotes of one asset and maturity, by strike.
type smile []host.FittedQuote

// smilesOf cuts up some quotes, which are sorted.
func smilesOf(quotes []host.FittedQuote) (all []smile) {
	for i, q := range quotes {
		if i == 0 || q.Asset != quotes[i-1].Asset || q.Maturity != quotes[i-1].Maturity {
			all = append(all, nil)
		}
		all[len(all)-1] = append(all[len(all)-1], q)
	}
	return all
}

func assetName(asset string) string {
	if _, err := strconv.Atoi(asset); err == nil {
		return "Asset " + asset
	}
	return asset
}

// tenor names a maturity in the unit that suits it.
func tenor(years float64) string {
	switch months := 12 * years; {
	case years >= 1 && math.Abs(years-math.Round(years)) < 0.01:
		return fmt.Sprintf("%.0fY", years)
	case months > 2.5 && math.Abs(months-math.Round(months)) < 0.07: // before that, expiries are days apart
		return fmt.Sprintf("%.0fM", months)
	case years < 1:
		return fmt.Sprintf("%.0fD", 365*years)
	}
	return fmt.Sprintf("%.2fY", years)
}

func moneyness(q host.FittedQuote) float64 { return 100 * q.Strike / q.Forward }

// panel draws it with its fit. Quotes that have a spread are shown by their bids and asks.
func (s smile) panel() panel {
	market, model := curve{name: "market", loose: true}, curve{name: "model", colour: 1, bare: len(s) > 1}
	bids, asks := curve{name: "bid", bare: true, dashes: dotted}, curve{name: "ask", colour: 2, bare: true, dashes: dotted}
	worst := s[0]
	for _, q := range s {
		add := func(c *curve, volatility float64) {
			c.points = append(c.points, plotter.XY{X: moneyness(q), Y: 100 * volatility})
		}
		if add(&model, q.Model); q.Ask > 0 && len(s) > 1 {
			add(&bids, q.Bid)
			add(&asks, q.Ask)
		} else {
			add(&market, q.Market)
		}
		if math.Abs(q.Model-q.Market) > math.Abs(worst.Model-worst.Market) {
			worst = q
		}
	}
	return panel{
		chart{
			title: assetName(s[0].Asset) + ", " + tenor(s[0].Maturity), curves: []curve{model, market, bids, asks},
			x: axis{label: "strike, % of the forward"}, y: axis{label: "volatility, %"},
		},
		fmt.Sprintf("The largest error is %+.2f points, at the strike %.8g.", 100*(worst.Model-worst.Market), worst.Strike),
	}
}

// residualRows has a row for each smile, with its mean error in volatility points around each tenth of the forward.
func residualRows(smiles []smile) [][]string {
	const first, last, step = 50, 150, 10
	rows := [][]string{{"error, in points", "tenor"}}
	for centre := first; centre <= last; centre += step {
		rows[0] = append(rows[0], fmt.Sprint(centre, "%"))
	}
	for _, s := range smiles {
		row := []string{assetName(s[0].Asset), tenor(s[0].Maturity)}
		for centre := float64(first); centre <= last; centre += step {
			sum, n := 0.0, 0.0
			for _, q := range s {
				if math.Round(moneyness(q)/step)*step == centre {
					sum, n = sum+q.Model-q.Market, n+1
				}
			}
			if row = append(row, ""); n > 0 {
				row[len(row)-1] = fmt.Sprintf("%+.2f", math.Round(1e4*sum/n)/100+0)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// leveragePanels has one for each asset, with as many of its maturities as there are colours.
func leveragePanels(c *host.Calibration) (all []panel) {
	name, label, unit := "leverage", "leverage", 1.0
	if c.Model["v0"] == nil {
		name, label, unit = "local volatility", "volatility, %", 100
	}
	for rest := c.Leverage; len(rest) > 0; {
		n := slices.IndexFunc(rest, func(l host.Leverage) bool { return l.Asset != rest[0].Asset })
		if n < 0 {
			n = len(rest)
		}
		picture := chart{title: assetName(rest[0].Asset) + ", " + name, x: axis{label: "price"}, y: axis{label: label}}
		shown := min(n, len(palette))
		for colour := range shown {
			l := rest[colour*(n-1)/max(shown-1, 1)]
			line := curve{name: tenor(l.Maturity), colour: colour, bare: true}
			for i, level := range l.Levels {
				line.points = append(line.points, plotter.XY{X: level, Y: unit * l.Values[i]})
			}
			picture.curves = append(picture.curves, line)
		}
		const reading = "Each line holds up to its maturity, from the one before. It is drawn over that maturity's strikes."
		all, rest = append(all, panel{picture, reading}), rest[n:]
	}
	return all
}
