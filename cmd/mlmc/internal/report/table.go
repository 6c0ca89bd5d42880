package report

import (
	"fmt"
	"html/template"
	"math"
	"strings"

	"gpumlmc/host"
)

// table is one of a page.
type table struct {
	Caption  string
	Headings []string
	Rows     [][]field
	Sortable bool
}

// field is a cell of one.
type field struct {
	Text, Error string
	IsText      bool
	Order       string       // the number that it is sorted by, if it is one
	Colour      template.CSS // of a heat map

	value float64
}

// tableOf returns that of a heading and some rows.
func tableOf(rows [][]string) table {
	t := table{Headings: rows[0]}
	for _, row := range rows[1:] {
		var fields []field
		for _, text := range row {
			fields = append(fields, field{Text: text})
		}
		t.Rows = append(t.Rows, fields)
	}
	return t
}

func textField(text string) field { return field{Text: text, IsText: true} }

// numberField writes a figure with a comma between thousands.
func numberField(format string, f host.Figure) field {
	return field{Text: withCommas(figure(format, f)), Order: cell(f), value: float64(f)}
}

// estimateField shows an output down to the second digit of its error, and that error too.
func estimateField(o host.Output) field {
	f := numberField(digits(o), o.Value)
	if o.RMSE > 0 {
		f.Error = withCommas(figure(digits(o), o.RMSE))
	}
	return f
}

// withCommas parts the thousands of a number, and drops the sign of one that has been rounded to 0.
func withCommas(number string) string {
	if strings.Trim(number, "-0.") == "" && number != "-" {
		return strings.TrimPrefix(number, "-")
	}
	first := len(number) - len(strings.TrimLeft(number, "-"))
	end := len(number) - len(strings.TrimLeft(number[first:], "0123456789"))
	for at := end - 3; at > first; at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return number
}

// times returns a multiple of an output, as far as a field needs it.
func times(o host.Output, factor float64) host.Output {
	size := host.Figure(math.Abs(factor))
	return host.Output{Value: host.Figure(factor) * o.Value, StdError: size * o.StdError, RMSE: size * o.RMSE}
}

// shaded makes a heat map of a table: blue for gains and orange for losses, the deeper the larger.
func (t table) shaded() table {
	const deepest = 0.6 // under which black text is still easy to read
	largest := 0.0
	for _, row := range t.Rows {
		for _, f := range row {
			if math.Abs(f.value) > largest {
				largest = math.Abs(f.value)
			}
		}
	}
	for _, row := range t.Rows {
		for i, f := range row {
			colour := palette[0]
			if f.value < 0 {
				colour = palette[1]
			}
			if depth := deepest * math.Abs(f.value) / largest; depth > 0 {
				row[i].Colour = template.CSS(fmt.Sprintf("rgb(%d %d %d / %.2f)", colour.R, colour.G, colour.B, depth))
			}
		}
	}
	return t
}
