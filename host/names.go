package host

import (
	"slices"

	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
)

// This file fills in the Names of outputs.

// nameCoordinates gives them those of the assets and the scenarios of an echoed job.
func nameCoordinates(outputs []Output, job map[string]any) {
	assets, _ := setup.Section(job, "model")["names"].([]string)
	listed, _ := setup.Section(job, "outputs")["scenarios"].([]any)
	var scenarios []string
	for _, scenario := range listed {
		keys, _ := scenario.(map[string]any)
		name, _ := keys["name"].(string)
		scenarios = append(scenarios, name)
	}

	for key, names := range map[string][]string{"asset": assets, "other_asset": assets, "scenario": scenarios} {
		for k, o := range outputs {
			if number, has := o.At[key]; has && int(number) <= len(names) && number >= 1 {
				outputs[k].name(key, names[int(number)-1])
			}
		}
	}
}

// nameDates gives each of a note's events the date of its observation, and each cash flow that of its payment.
func nameDates(outputs []Output, p *kernels.Problem) {
	isDated := func(o Output) bool { return o.At["observation"] > 0 }
	if !slices.ContainsFunc(outputs, isDated) {
		return
	}
	schedule := p.Schedule()
	for k, o := range outputs {
		column := slices.Index(schedule[0], "date")
		if o.Name == "cashflow" {
			column = slices.Index(schedule[0], "payment")
		}
		if isDated(o) {
			outputs[k].name("date", schedule[int(o.At["observation"])][column])
		}
	}
}

func (o *Output) name(key, name string) {
	if o.Names == nil {
		o.Names = map[string]string{}
	}
	o.Names[key] = name
}
