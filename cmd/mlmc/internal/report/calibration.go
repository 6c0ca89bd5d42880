package report

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/host"
)

// CalibrationFormats lists the forms that a Calibration can take.
var CalibrationFormats = []string{"yaml", "json", "csv", "table"}

// Calibration reports the fitted job, or each quote with its fit.
func Calibration(c *host.Calibration) Report {
	fitted := slices.DeleteFunc(slices.Clone(c.Quotes), func(q host.FittedQuote) bool { return q.Weight == 0 })
	summary := fmt.Sprintf("%d quotes, with a root-mean-square error of %.3g volatility points", len(fitted), 100*c.RMSE)
	return Report{
		value: c,
		yaml:  fmt.Appendf(nil, "# The model is fitted to %s.\n%s", summary, c.YAML),
		table: func(text *strings.Builder) {
			columns(text, quoteRows(c.Quotes))
			fmt.Fprintf(text, "\n%s\n", summary)
		},
		records: func() [][]string {
			rows := [][]string{{"asset", "line", "maturity", "strike", "forward", "weight", "market", "model"}}
			for _, q := range c.Quotes {
				row := []string{textCell(q.Asset), strconv.Itoa(q.Line)}
				for _, x := range []float64{q.Maturity, q.Strike, q.Forward, q.Weight, q.Market, q.Model} {
					row = append(row, cell(host.Figure(x)))
				}
				rows = append(rows, row)
			}
			return rows
		},
		Page: func() ([]byte, error) {
			// A chain's options in the money would hide those that are fitted.
			shown := c.Quotes
			if len(fitted) < 9*len(shown)/10 {
				shown = fitted
			}
			smiles, pictures := smilesOf(shown), leveragePanels(c)
			for _, s := range smiles {
				pictures = append(pictures, s.panel())
			}
			p := page{Title: fmt.Sprint("Calibration: ", c.Model["type"]), Subtitle: summary, Warnings: c.Warnings, Job: string(c.YAML)}
			return p.write(
				section{Title: "Fit", Tables: []table{tableOf(parameterRows(c)), tableOf(residualRows(smiles))}},
				section{Title: "Plots", About: []string{"Each smile is that of one maturity."}, panels: pictures},
				section{Title: "Quotes", Tables: []table{tableOf(quoteRows(shown))}},
			)
		},
	}
}

func quoteRows(quotes []host.FittedQuote) [][]string {
	rows := [][]string{{"asset", "years", "strike", "market, %", "model, %", "error"}}
	for _, q := range quotes {
		rows = append(rows, []string{q.Asset, fmt.Sprintf("%.3f", q.Maturity), fmt.Sprintf("%.8g", q.Strike),
			fmt.Sprintf("%.2f", 100*q.Market), fmt.Sprintf("%.2f", 100*q.Model),
			fmt.Sprintf("%+.2f", 100*(q.Model-q.Market))})
	}
	return rows
}

// parameterRows has one for each of the model's fitted keys.
func parameterRows(c *host.Calibration) [][]string {
	rows := [][]string{{"key", "value"}}
	for _, key := range []string{"names", "v0", "kappa", "theta", "xi", "rho", "mixing", "jumps"} {
		if value := c.Model[key]; value != nil {
			text, _ := json.Marshal(value) // it holds only numbers and texts
			rows = append(rows, []string{key, strings.NewReplacer(`"`, "", ",", ", ", ":", ": ").Replace(string(text))})
		}
	}
	return rows
}
