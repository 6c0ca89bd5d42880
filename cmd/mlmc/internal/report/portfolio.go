package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/plotter"

	"gpumlmc/host"
)

// carriedHeadings returns those of the columns that some trade carries.
func carriedHeadings(trades []host.Position) []string {
	headings := map[string]string{}
	for _, t := range trades {
		maps.Copy(headings, t.Columns)
	}
	return slices.Sorted(maps.Keys(headings))
}

func quantityOf(t host.Position) string { return strconv.FormatFloat(t.Quantity, 'f', -1, 64) }

// portfolioRecords has the trades, and then the total and its Greeks.
func portfolioRecords(r *host.Result) [][]string {
	names, headings := coordinates(r.Outputs), carriedHeadings(r.Trades)
	header := slices.Concat([]string{"id", "line", "quantity", "name"}, names, figureNames)
	records := [][]string{withCarried(header, headings)}
	add := func(trade []string, outputs []host.Output, columns map[string]string) {
		carried := carriedCells(columns, headings, numberOrText)
		for _, o := range outputs {
			records = append(records, slices.Concat(trade, label(o, names), figureCells(o, r.Converged), carried))
		}
	}
	for _, t := range r.Trades {
		add([]string{textCell(t.ID), strconv.Itoa(t.Line), quantityOf(t)}, t.Outputs, t.Columns)
	}
	add(make([]string, 3), r.Outputs, nil)
	return records
}

// tradeRows has the price of one unit of each trade.
func tradeRows(trades []host.Position) [][]string {
	headings := carriedHeadings(trades)
	header := slices.Concat([]string{"id", "line", "quantity", "output"}, figureTitles)
	for _, heading := range headings {
		header = append(header, printable(heading))
	}
	rows := [][]string{header}
	for _, t := range trades {
		trade := []string{printable(t.ID), strconv.Itoa(t.Line), quantityOf(t)}
		for _, o := range t.Outputs {
			rows = append(rows,
				slices.Concat(trade, []string{o.Name}, figureFields(o), carriedCells(t.Columns, headings, printable)))
		}
	}
	return rows
}

// portfolioPanels draws what the total is made of, and then each Greek that goes by asset.
func portfolioPanels(r *host.Result) []panel {
	if r.Trades == nil {
		return nil
	}
	all := []panel{holdings(r)}
	var drawn []string
	for _, o := range r.Outputs {
		if _, byAsset := o.At["asset"]; byAsset && len(o.At) == 1 && !slices.Contains(drawn, o.Name) {
			all, drawn = append(all, greekByAsset(r.Outputs, o.Name)), append(drawn, o.Name)
		}
	}
	return all
}

func holdings(r *host.Result) panel {
	values := curve{bars: true}
	largest, largestValue := r.Trades[0], 0.0
	variance := 0.0 // of the total, if the trades' errors were independent
	for _, t := range r.Trades {
		price := t.Outputs[0]
		value := t.Quantity * float64(price.Value)
		values.points = append(values.points, plotter.XY{X: float64(t.Line), Y: value})
		variance += math.Pow(t.Quantity*float64(price.StdError), 2)
		if math.Abs(value) > math.Abs(largestValue) {
			largest, largestValue = t, value
		}
	}
	reading := fmt.Sprintf("The largest holding is %s, worth %.4g. The total's standard error of %s allows for how the "+
		"trades move together; independent errors would add up to %s.",
		cmp.Or(largest.ID, "on line "+strconv.Itoa(largest.Line)), largestValue,
		figure("%.2g", r.Outputs[0].StdError), figure("%.2g", host.Figure(math.Sqrt(variance))))
	return panel{chart{title: "Quantity × price", x: axis{label: "line", whole: true}, curves: []curve{values}}, reading}
}

func greekByAsset(outputs []host.Output, name string) panel {
	values, worst := curve{bars: true}, host.Figure(0)
	assets := axis{label: "asset", whole: true}
	for _, o := range outputs {
		if o.Name != name {
			continue
		}
		values.points = append(values.points, plotter.XY{X: o.At["asset"], Y: float64(o.Value)})
		worst = max(worst, o.RMSE)
		if o.Names != nil {
			assets.names = append(assets.names, o.Names["asset"])
		}
	}
	return panel{
		chart{title: "The total's " + name, x: assets, curves: []curve{values}},
		fmt.Sprintf("The largest error among the %d assets is %s.", len(values.points), figure("%.2g", worst)),
	}
}
