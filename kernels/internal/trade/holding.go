package trade

import (
	"gpumlmc/internal/grouping"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/control"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/note"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// Holding is what a job pays on its paths: one trade, or a portfolio of them.
type Holding interface {
	// Whole describes it as one trade, and Trades returns each that is paid on the paths.
	Whole() *Trade
	Trades() []*Trade

	// Weighed returns it with its Size and its Tails. It is told whether the job's outputs are means of the
	// payments, which put-call parity keeps.
	Weighed(means bool) Holding

	// Bumped returns it as it is in a reading with some keys bumped, on paths that start at some time.
	// The result is usable only if the reader finds no fault.
	Bumped(r *job.Reader, start float64) Holding

	// Outputs says which outputs it can have, and Parts which features it allows under a scheme.
	Outputs() []feature.Part
	Parts(model.Properties) []feature.Part

	// Prices simulates each of its prices. Total has only the first ones, which are those that have Greeks.
	Prices(coupling.Paths, control.Variates) coupling.Simulation
	Total(coupling.Paths, control.Variates) coupling.Simulation

	// Sizes returns that of each of the Prices. SizeUnder returns how far apart two paths may be paid in all.
	Sizes() []output.Size
	SizeUnder(payoff.Prices) float64

	// IsMostlyPayoffs reports whether paying it takes more work than its paths do.
	IsMostlyPayoffs() bool

	// HasPolicy reports whether the holder or the issuer may end any of its trades.
	HasPolicy() bool

	// Footprints returns that of each trade, in a survey that has found no fault.
	Footprints() []grouping.Trade
}

// Read reads a job's model, and its payoff or its portfolio. It is told whether each path must be paid what it would be.
func Read(r *job.Reader, readers Readers, drawn bool) Holding {
	t := readModel(r, readers, 0)
	outputs := r.Section("outputs")
	terms := payoff.Terms{Section: r.Section("payoff"), Drawn: drawn, Events: note.ReadEvents(outputs)}
	if output.AsksForExposure(outputs) {
		terms.Horizon = outputs.Time("exposure.horizon")
	}
	if r.HasPortfolio() {
		return readPortfolio(r, t)
	}
	if terms.Events == nil || !greeks.AreAsked(outputs) {
		return single{t.withContract(terms)}
	}
	w := withEvents{events: terms.Events}
	terms.Events = nil
	w.single = single{t.withContract(terms)}
	if !r.Failed() {
		w.tallied = w.bumped(r.Bumped(), 0, w.events)
	}
	return w
}
