package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/host"
)

const notConverged = "NOT CONVERGED: the tolerance is not met. This is the best estimate so far."

// Run reports the result of a run.
func Run(r *host.Result) Report {
	return Report{
		value:   r,
		table:   func(text *strings.Builder) { runTable(text, r) },
		records: func() [][]string { return runRecords(r) },
		Page:    func() ([]byte, error) { return runPage(r) },
	}
}

// coordinates returns the names, such as strike, that tell outputs apart.
func coordinates(outputs []host.Output) []string {
	names := map[string]float64{}
	for _, o := range outputs {
		maps.Copy(names, o.At)
	}
	return slices.Sorted(maps.Keys(names))
}

// label returns the cells that name an output.
func label(o host.Output, names []string) []string {
	cells := []string{o.Name}
	for _, name := range names {
		text := ""
		if x, ok := o.At[name]; ok {
			text = cmp.Or(textCell(o.Names[name]), strconv.FormatFloat(x, 'f', -1, 64))
		}
		cells = append(cells, text)
	}
	return cells
}

var figureNames = []string{"value", "std_error", "bias", "rmse", "low", "high", "converged"}

func figureCells(o host.Output, converged bool) []string {
	return []string{cell(o.Value), cell(o.StdError), cell(o.Bias), cell(o.RMSE), cell(o.Interval[0]), cell(o.Interval[1]),
		strconv.FormatBool(converged)}
}

func runRecords(r *host.Result) [][]string {
	if r.Trades != nil {
		return portfolioRecords(r)
	}
	names := coordinates(r.Outputs)
	records := [][]string{slices.Concat([]string{"name"}, names, figureNames)}
	for _, o := range r.Outputs {
		records = append(records, append(label(o, names), figureCells(o, r.Converged)...))
	}
	return records
}

// digits returns the format that shows an output down to the second digit of its error.
func digits(o host.Output) string {
	spread := float64(o.RMSE)
	if math.IsNaN(spread) {
		spread = float64(o.StdError)
	}
	if !(spread > 0) {
		return "%.7g"
	}
	places := 1 - int(math.Floor(math.Log10(spread)+0.0022)) // 0.0996 is shown as 0.10
	return fmt.Sprintf("%%.%df", min(max(places, 0), 15))
}

func outputRows(r *host.Result) [][]string {
	names := coordinates(r.Outputs)
	rows := [][]string{slices.Concat([]string{"output"}, names, figureTitles)}
	for _, o := range r.Outputs {
		if maturity, isBucket := o.At["maturity"]; isBucket && o.Name == "bucket_vega" {
			o.At = maps.Clone(o.At)
			o.At["maturity"] = math.Round(maturity*1e4) / 1e4
		}
		rows = append(rows, append(label(o, names), figureFields(o)...))
	}
	return rows
}

var figureTitles = []string{"value", "rmse", "std error", "bias", "95% interval"}

func figureFields(o host.Output) []string {
	f, interval := digits(o), "-"
	if low, high := o.Interval[0], o.Interval[1]; low <= high {
		interval = figure(f, low) + " to " + figure(f, high)
	}
	return []string{figure(f, o.Value), figure(f, o.RMSE), figure(f, o.StdError), figure(f, o.Bias), interval}
}

func levelName(l host.Level) string { return strings.Trim(fmt.Sprint(l.Index), "[]") }

func rates(r host.Rates) string {
	return fmt.Sprintf("alpha %s, beta %s, gamma %s", figure("%.2f", r.Alpha), figure("%.2f", r.Beta),
		figure("%.2f", r.Gamma))
}

// levelsOf names the output that a result's levels describe.
func levelsOf(outputs []host.Output) string {
	switch name := outputs[0].Name; {
	case name == "total":
		return "the trades that share paths, in total"
	case outputs[1].Name == "upper":
		return "the upper bound"
	case name == "cdf" || name == "density":
		return "the middle of the " + name
	default:
		return "the first output"
	}
}

func runTable(text *strings.Builder, r *host.Result) {
	if !r.Converged {
		text.WriteString(notConverged + "\n\n")
	}
	if r.Trades != nil {
		columns(text, tradeRows(r.Trades))
		text.WriteString("\n")
	}
	columns(text, outputRows(r))
	writePast(text, r.Past)
	if r.FitError != nil {
		fmt.Fprintf(text, "\nThe model misses its quotes by %.2g volatility points, which is not in the rmse.\n", 100**r.FitError)
	}

	text.WriteString("\n")
	if len(r.Outputs) > 1 || r.Trades != nil {
		fmt.Fprintf(text, "Levels of %s:\n", levelsOf(r.Outputs))
	}
	rows := [][]string{{"level", "steps", "samples", "mean", "variance", "kurtosis", "cost"}}
	for _, l := range r.Levels {
		rows = append(rows, []string{
			levelName(l), strconv.Itoa(l.Steps), grouped(l.Samples),
			figure("%.3e", l.Mean), figure("%.3e", l.Variance), figure("%.1f", l.Kurtosis), figure("%.0f", l.Cost),
		})
	}
	columns(text, rows)

	text.WriteString("\n")
	if !math.IsNaN(float64(r.Rates.Gamma)) {
		fmt.Fprintf(text, "rates  %s\n", rates(r.Rates))
	}
	fmt.Fprintf(text, "cost   %.3g steps in %.3g s", float64(r.Cost), r.Seconds)
	if len(r.Levels) > 1 && r.SingleLevelCost > 0 {
		fmt.Fprintf(text, "; plain Monte Carlo would take %.3g", float64(r.SingleLevelCost))
	}
	fmt.Fprintf(text, "\nran    %s\n", machine(r.Provenance))
}
