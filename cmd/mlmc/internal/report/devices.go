package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/host"
)

// Devices reports what each back end finds, and how its devices did in any checks.
func Devices(backends []host.Backend) Report {
	return Report{
		value:   backends,
		table:   func(text *strings.Builder) { devicesTable(text, backends) },
		records: func() [][]string { return devicesRecords(backends) },
	}
}

func devicesTable(text *strings.Builder, backends []host.Backend) {
	for _, b := range backends {
		if b.Problem != "" {
			fmt.Fprintf(text, "%-9s unusable: %s\n", b.Name, b.Problem)
		}
		for _, d := range b.Devices {
			fmt.Fprintf(text, "%-9s %s%s\n", d.ID, d.Name, remarks(b, d))
			for _, c := range d.Checks {
				verdict := "ok"
				if !c.Passed {
					verdict = "FAILED: " + c.Problem
				}
				if !math.IsNaN(float64(c.StepsPerSecond)) {
					verdict = fmt.Sprintf("off the CPU by %.0e, %.2e steps a second: %s", c.Difference, c.StepsPerSecond, verdict)
				}
				fmt.Fprintf(text, "%-9s   %s: %s\n", "", c.Precision, verdict)
			}
		}
	}
}

func remarks(b host.Backend, d host.Device) (text string) {
	if !d.GPU && b.Name != "cpu" {
		text += "; not a GPU, so auto passes it over"
	}
	if !d.Double {
		text += "; single precision only"
	}
	if d.SameAs != "" {
		text += "; the same GPU as " + d.SameAs
	}
	return text
}

func devicesRecords(backends []host.Backend) [][]string {
	records := [][]string{{"id", "name", "gpu", "double", "same_as", "precision", "passed", "difference",
		"steps_per_second", "problem"}}
	for _, b := range backends {
		if b.Problem != "" {
			records = append(records, []string{b.Name, "", "", "", "", "", "", "", "", textCell(b.Problem)})
		}
		for _, d := range b.Devices {
			device := []string{d.ID, textCell(d.Name), strconv.FormatBool(d.GPU), strconv.FormatBool(d.Double), d.SameAs}
			for _, c := range d.Checks {
				check := []string{
					c.Precision, strconv.FormatBool(c.Passed), cell(c.Difference), cell(c.StepsPerSecond), textCell(c.Problem),
				}
				records = append(records, slices.Concat(device, check))
			}
			if len(d.Checks) == 0 {
				records = append(records, append(device, "", "", "", "", ""))
			}
		}
	}
	return records
}
