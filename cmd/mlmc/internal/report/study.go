package report

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"gpumlmc/host"
)

const incomplete = "INCOMPLETE: the study was stopped early."

// Study reports a convergence study. Its CSV form has the levels alone.
func Study(s *host.Study) Report {
	return Report{
		value:   s,
		table:   func(text *strings.Builder) { studyTable(text, s) },
		records: func() [][]string { return studyRecords(s) },
		Page:    func() ([]byte, error) { return studyPage(s) },
	}
}

func studyRecords(s *host.Study) [][]string {
	records := [][]string{{"level", "steps", "samples", "mean", "variance", "fine_mean", "fine_variance", "kurtosis",
		"consistency", "cost"}}
	for _, l := range s.Levels {
		records = append(records, []string{
			levelName(l), strconv.Itoa(l.Steps), strconv.FormatUint(l.Samples, 10), cell(l.Mean), cell(l.Variance),
			cell(l.FineMean), cell(l.FineVariance), cell(l.Kurtosis), cell(l.Consistency), cell(l.Cost),
		})
	}
	return records
}

func studyTable(text *strings.Builder, s *host.Study) {
	if !s.Complete {
		text.WriteString(incomplete + "\n\n")
	}
	columns(text, studyRows(s.Levels))
	if len(s.Complexity) > 0 {
		text.WriteString("\n")
		columns(text, complexityRows(s))
	}
	if s.Orders != nil {
		text.WriteString("\n")
		columns(text, orderRows(s.Orders))
	}
	fmt.Fprintf(text, "\nrates   %s\n", rates(s.Rates))
	if s.Orders != nil {
		fmt.Fprintf(text, "orders  strong %s, weak %s\n", figure("%.2f", s.Orders.Strong), figure("%.2f", s.Orders.Weak))
	}
	fmt.Fprintf(text, "ran     %s\n", machine(s.Provenance))
}

func studyRows(levels []host.Level) [][]string {
	rows := [][]string{{"level", "steps", "mean", "variance", "fine mean", "fine variance", "kurtosis", "consistency",
		"cost"}}
	for _, l := range levels {
		rows = append(rows, []string{
			levelName(l), strconv.Itoa(l.Steps), figure("%.3e", l.Mean), figure("%.3e", l.Variance), figure("%.4e", l.FineMean),
			figure("%.3e", l.FineVariance), figure("%.1f", l.Kurtosis), figure("%.2f", l.Consistency), figure("%.0f", l.Cost),
		})
	}
	return rows
}

func complexityRows(s *host.Study) [][]string {
	rows := [][]string{{"eps", "value", "cost", "plain cost", "saving", "samples by level"}}
	for _, c := range s.Complexity {
		value := figure(digits(host.Output{RMSE: c.RMSE}), c.Value)
		if !c.Converged {
			value += " (not converged)"
		}
		rows = append(rows, []string{
			fmt.Sprintf("%.3g", c.Eps), value, figure("%.2e", c.Cost), figure("%.2e", c.SingleLevelCost),
			figure("%.1f", c.SingleLevelCost/c.Cost), strings.Trim(fmt.Sprint(c.Samples), "[]"),
		})
	}
	return rows
}

func orderRows(o *host.Orders) [][]string {
	rows := [][]string{{"steps", "strong error", "weak error", "its std error"}}
	for _, e := range o.Errors {
		rows = append(rows, []string{strconv.Itoa(e.Steps), figure("%.3e", e.Strong), figure("%.3e", e.Weak),
			figure("%.1e", e.WeakNoise)})
	}
	return rows
}

func studyPage(s *host.Study) ([]byte, error) {
	payoff := cmp.Or(setting(s.Job, "payoff", "type"), "portfolio")
	p := pageOf(fmt.Sprintf("Convergence study: %v, %v", setting(s.Job, "model", "type"), payoff), machine(s.Provenance), s.Provenance)
	if !s.Complete {
		p.Alert = incomplete
	}
	levels := section{Title: "Levels", Tables: []table{tableOf(studyRows(s.Levels))}}
	if s.Orders != nil {
		levels.Tables = append(levels.Tables, tableOf(orderRows(s.Orders)))
	}
	about := "Those by level are of the first output or the total, the middle of a curve, or an upper bound."
	return p.write(
		section{Title: "Cost by tolerance", Tables: []table{tableOf(complexityRows(s))}},
		section{Title: "Plots", About: []string{about}, panels: panels(s)}, levels,
	)
}
