package report

import (
	"strings"

	"gpumlmc/host"
)

// Schedule reports a payoff's dates.
func Schedule(s *host.Schedule) Report {
	rows := append([][]string{s.Headings}, s.Rows...)
	return Report{
		value: s,
		table: func(text *strings.Builder) {
			columns(text, rows)
			writePast(text, s.Past)
		},
		records: func() [][]string { return rows },
	}
}

// writePast lists what has happened to a trade, if anything has.
func writePast(text *strings.Builder, events []string) {
	if len(events) > 0 {
		text.WriteString("\nSo far:\n  " + strings.Join(events, "\n  ") + "\n")
	}
}
