// Package report writes results for people and for programs.
package report

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"gpumlmc/host"
)

// Formats lists the forms that a Report can take.
var Formats = []string{"table", "json", "csv"}

// Report is a result in each of its forms.
type Report struct {
	value   any
	table   func(*strings.Builder)
	records func() [][]string
	yaml    []byte // of a job

	// Page returns a web page that refers to no other file. Only runs, studies and calibrations have one.
	Page func() ([]byte, error)
}

// Write writes the report in one of Formats.
func (r Report) Write(w io.Writer, format string) error {
	switch format {
	case "json":
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(r.value)
	case "yaml":
		_, err := w.Write(r.yaml)
		return err
	case "csv":
		return csv.NewWriter(w).WriteAll(r.records())
	default:
		var text strings.Builder
		r.table(&text)
		_, err := io.WriteString(w, text.String())
		return err
	}
}

// cell writes a figure for CSV: in full, or not at all if it is unknown.
func cell(f host.Figure) string {
	if math.IsNaN(float64(f)) {
		return ""
	}
	return strconv.FormatFloat(float64(f), 'g', -1, 64)
}

// textCell keeps a spreadsheet from reading text as a formula.
func textCell(text string) string {
	if text != "" && strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return "'" + text
	}
	return text
}

// figure formats a figure for a table, with a dash if it is unknown.
func figure(format string, f host.Figure) string {
	if math.IsNaN(float64(f)) {
		return "-"
	}
	return fmt.Sprintf(format, float64(f))
}

// grouped writes a count with a comma between thousands.
func grouped(n uint64) string {
	if n < 1000 {
		return strconv.FormatUint(n, 10)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

// columns writes rows with the first column flush left and the others flush right.
func columns(text *strings.Builder, rows [][]string) {
	alignedTo(make([]int, len(rows[0])), text, rows)
}

// alignedTo is columns for some least widths, which it raises as need be.
func alignedTo(widths []int, text *strings.Builder, rows [][]string) {
	for _, row := range rows {
		for i, field := range row {
			widths[i] = max(widths[i], len([]rune(field)))
		}
	}
	for _, row := range rows {
		fmt.Fprintf(text, "%-*s", widths[0], row[0])
		for i, field := range row[1:] {
			fmt.Fprintf(text, "  %*s", widths[i+1], field)
		}
		text.WriteString("\n")
	}
}

// setting returns a key of an echoed job.
func setting(job map[string]any, section, key string) any {
	keys, _ := job[section].(map[string]any)
	return keys[key]
}

// machine says how and where a job ran.
func machine(p host.Provenance) string {
	method := fmt.Sprint(setting(p.Job, "method", "scheme"), " scheme")
	switch setting(p.Job, "method", "sampling") {
	case "sobol":
		method += ", Sobol points"
	case "lattice":
		method += ", lattice points"
	}
	precision := setting(p.Job, "run", "precision")
	return fmt.Sprintf("%s, %v precision, %s: %s", method, precision, p.Backend, strings.Join(p.Devices, "; "))
}
