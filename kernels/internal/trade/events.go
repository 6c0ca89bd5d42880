package trade

import (
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/control"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
)

// withEvents is the Holding of a note whose job asks for both its Greeks and its events. Only the price has Greeks, so they are
// those of the plain note.
type withEvents struct {
	single
	tallied single // the same note, with its events among its prices
	events  []string
}

func (w withEvents) Weighed(means bool) Holding {
	w.single, w.tallied = single{w.weighed(means, w.Model.LogMoment)}, single{w.tallied.weighed(means, w.Model.LogMoment)}
	return w
}

// Of all bumped jobs, only that of theta has its events priced.
func (w withEvents) Bumped(r *job.Reader, start float64) Holding {
	if start != w.Start {
		w.tallied = w.tallied.bumped(r, start, w.events)
	}
	w.single = w.bumped(r, start, nil)
	return w
}

func (w withEvents) Prices(p coupling.Paths, v control.Variates) coupling.Simulation {
	return w.tallied.Prices(p, v)
}

func (w withEvents) Sizes() []output.Size { return w.tallied.Sizes() }
