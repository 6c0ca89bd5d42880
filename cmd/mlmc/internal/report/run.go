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

// Run reports the result of a run. The CSV of a portfolio is written by a PortfolioCSV instead.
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

// shownLabel is label for people. An event goes by its date, and a bucket's maturity is rounded.
func shownLabel(o host.Output, names []string) []string {
	cells := []string{o.Name}
	for _, name := range names {
		x, has := o.At[name]
		switch {
		case !has:
			cells = append(cells, "")
		case name == "observation" && o.Names["date"] != "":
			cells = append(cells, fmt.Sprintf("%v, %s", x, o.Names["date"]))
		case name == "maturity" && o.Name == "bucket_vega":
			cells = append(cells, fmt.Sprint(math.Round(x*1e4)/1e4))
		default:
			cells = append(cells, cmp.Or(printable(o.Names[name]), strconv.FormatFloat(x, 'f', -1, 64)))
		}
	}
	return cells
}

var figureNames = []string{"value", "std_error", "bias", "rmse", "low", "high", "converged"}

func figureCells(o host.Output, converged bool) []string {
	return []string{cell(o.Value), cell(o.StdError), cell(o.Bias), cell(o.RMSE), cell(o.Interval[0]), cell(o.Interval[1]),
		strconv.FormatBool(converged)}
}

func runRecords(r *host.Result) [][]string {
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
		rows = append(rows, append(shownLabel(o, names), figureFields(o)...))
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
func levelsOf(r *host.Result) string {
	isOfOthers := func(t host.Position) bool { return t.Group != r.Group }
	switch name, group := r.Outputs[0].Name, slices.DeleteFunc(slices.Clone(r.Trades), isOfOthers); {
	case len(group) == 1:
		return "one unit of " + printable(nameOf(group[0]))
	case len(group) > 1:
		return fmt.Sprintf("%s and the %d more on its paths", printable(nameOf(group[0])), len(group)-1)
	case len(r.Outputs) == 1:
		return "the " + name
	case r.Outputs[1].Name == "upper":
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
		fmt.Fprintf(text, "\n%s\n", fitNote(*r.FitError))
	}

	text.WriteString("\n")
	if len(r.Outputs) > 1 || r.Trades != nil {
		fmt.Fprintf(text, "Levels of %s:\n", levelsOf(r))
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
	if len(r.Levels) > 1 && r.SingleLevelCost > 0 && groupsOf(r) <= 1 {
		fmt.Fprintf(text, "; plain Monte Carlo would take %.3g", float64(r.SingleLevelCost))
	}
	fmt.Fprintf(text, "\nran    %s\n", howItRan(r))
}

func fitNote(gap float64) string {
	return fmt.Sprintf("The model misses its quotes by %.2g volatility points, which is not in the rmse.", 100*gap)
}

func groupsOf(r *host.Result) (n int) {
	for _, t := range r.Trades {
		n = max(n, t.Group)
	}
	return n
}

// howItRan is machine for a result that may have many groups, each with its own choices.
func howItRan(r *host.Result) string {
	if groupsOf(r) > 1 {
		return fmt.Sprintf("%s, %s: %s", counted(groupsOf(r), "group"), r.Backend, strings.Join(r.Devices, "; "))
	}
	return machine(r.Provenance)
}
