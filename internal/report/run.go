package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/host"
)

// Run reports the result of a run.
func Run(r *host.Result) Report {
	return Report{r, func(text *strings.Builder) { runTable(text, r) }, func() [][]string { return runRecords(r) }}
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
			text = strconv.FormatFloat(x, 'f', -1, 64)
		}
		cells = append(cells, text)
	}
	return cells
}

func runRecords(r *host.Result) [][]string {
	names := coordinates(r.Outputs)
	records := [][]string{slices.Concat([]string{"name"}, names, []string{"value", "std_error", "bias", "rmse", "converged"})}
	for _, o := range r.Outputs {
		records = append(records,
			append(label(o, names), cell(o.Value), cell(o.StdError), cell(o.Bias), cell(o.RMSE), strconv.FormatBool(r.Converged)))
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

func runTable(text *strings.Builder, r *host.Result) {
	if !r.Converged {
		text.WriteString("NOT CONVERGED: the tolerance is not met. This is the best estimate so far.\n\n")
	}
	names := coordinates(r.Outputs)
	rows := [][]string{slices.Concat([]string{"output"}, names, []string{"value", "rmse", "std error", "bias"})}
	for _, o := range r.Outputs {
		f := digits(o)
		rows = append(rows, append(label(o, names), figure(f, o.Value), figure(f, o.RMSE), figure(f, o.StdError), figure(f, o.Bias)))
	}
	columns(text, rows)

	text.WriteString("\n")
	if len(r.Outputs) > 1 {
		text.WriteString("Levels of the first output:\n")
	}
	rows = [][]string{{"level", "steps", "samples", "mean", "variance", "kurtosis", "cost"}}
	for _, l := range r.Levels {
		rows = append(rows, []string{
			strings.Trim(fmt.Sprint(l.Index), "[]"), strconv.Itoa(l.Steps), grouped(l.Samples),
			figure("%.3e", l.Mean), figure("%.3e", l.Variance), figure("%.1f", l.Kurtosis), figure("%.0f", l.Cost),
		})
	}
	columns(text, rows)

	text.WriteString("\n")
	if !math.IsNaN(float64(r.Rates.Gamma)) {
		fmt.Fprintf(text, "rates  alpha %s, beta %s, gamma %s\n",
			figure("%.2f", r.Rates.Alpha), figure("%.2f", r.Rates.Beta), figure("%.2f", r.Rates.Gamma))
	}
	fmt.Fprintf(text, "cost   %.3g steps in %.3g s", float64(r.Cost), r.Seconds)
	if len(r.Levels) > 1 {
		fmt.Fprintf(text, "; plain Monte Carlo would take %.3g", float64(r.SingleLevelCost))
	}
	fmt.Fprintf(text, "\nran    %s\n", machine(r.Provenance))
}
