package report

import (
	"fmt"
	"strconv"
	"strings"

	"gpumlmc/host"
)

// Devices reports what each back end finds.
func Devices(backends []host.Backend) Report {
	return Report{
		value: backends,
		table: func(text *strings.Builder) {
			for _, b := range backends {
				if b.Problem != "" {
					fmt.Fprintf(text, "%-7s unusable: %s\n", b.Name, b.Problem)
				}
				for _, d := range b.Devices {
					fmt.Fprintf(text, "%-7s %s%s\n", b.Name, d.Name, remarks(b, d))
				}
			}
		},
		records: func() [][]string {
			records := [][]string{{"backend", "name", "gpu", "double", "problem"}}
			for _, b := range backends {
				if b.Problem != "" {
					records = append(records, []string{b.Name, "", "", "", textCell(b.Problem)})
				}
				for _, d := range b.Devices {
					records = append(records, []string{b.Name, textCell(d.Name), strconv.FormatBool(d.GPU), strconv.FormatBool(d.Double), ""})
				}
			}
			return records
		},
	}
}

func remarks(b host.Backend, d host.Device) (text string) {
	if !d.GPU && b.Name != "cpu" {
		text += "; not a GPU, so auto passes it over"
	}
	if !d.Double {
		text += "; single precision only"
	}
	return text
}
