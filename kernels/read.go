package kernels

import (
	"cmp"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// Read reads the model, payoff and outputs sections of a job, and the keys of the method section that
// concern the scheme. The problem is usable only if the reader finds no fault.
func Read(r *job.Reader) *Problem {
	kind := readModelType(r)
	if kind == ellipticType && r.HasPortfolio() {
		r.Section("model").Fault("type", "an elliptic model has no paths for a portfolio to share; run a book")
	}
	if kind == ellipticType {
		return readElliptic(r)
	}
	q := readRequest(r, kind)
	plans := readOutputs(r, q, q.readSchemes(r))
	if r.Failed() { // the rest of the job is still to be checked against its outputs
		return &Problem{Outputs: outputsOf(q.traits.Outputs), facts: facts{curves: q.curves}}
	}

	var candidates []*Problem
	for _, plan := range plans {
		candidates = append(candidates, plan.build(plan.unfitted()))
	}
	candidates[0].Rivals = candidates[1:]
	return candidates[0]
}

func readModelType(r *job.Reader) string {
	modelNames, _ := Types()
	return r.Section("model").Type(modelNames)
}

// request is a job before any scheme is chosen.
type request struct {
	trade
	size
	tails

	// A job has at most one of these outputs.
	curves   output.Distribution
	exposure *output.Exposure
	bermudan *payoff.Bermudan
	greeks   bool

	quantiles []float64
	controls  bool // it allows control variates
}

// nested reports whether the samples have inner paths.
func (q request) nested() bool { return q.exposure != nil || (q.bermudan != nil && !q.lowerBound()) }

// onlyPrices reports whether each output is the mean of what a path is paid.
func (q request) onlyPrices() bool { return q.curves == nil && q.exposure == nil && q.bermudan == nil }

func readRequest(r *job.Reader, kind string) request {
	q := request{trade: readTrade(r, kind)}
	if option, exercised := q.contract.(payoff.Bermudan); exercised {
		q.bermudan = &option
	}
	keys := r.Section("outputs")
	if q.portfolio != nil {
		refuseInPortfolio(keys)
	}
	q.curves, q.quantiles = output.ReadDistribution(keys, q.modelTraits.Counts)
	if q.curves != nil {
		q.checkDistribution(keys)
	}
	if exposure, asked := output.ReadExposure(keys, q.maturity); asked {
		q.checkExposure(keys)
		q.exposure = &exposure
	}
	q.greeks = keys.Has("greeks")
	if q.model == nil {
		r.Section("method").Excuse()
		return q
	}

	q.controls = r.Section("method").Bool("control_variate", true)
	if r.Failed() {
		return q
	}
	if q.portfolio != nil {
		q.size, q.tails = q.weighPositions()
		q.trade = q.withPortfolio(q.portfolio)
		q.doubt = cmp.Or(q.doubt, q.doubtOfGrids(r))
		return q
	}
	q.size = q.measure()
	if q.spread == 0 && q.exposure != nil && q.exposure.Confidence > 0 {
		keys.Fault("exposure.confidence",
			"nothing in this job is random, so the value at risk is the price with interest; remove this key")
	}
	if q.curves == nil && !q.market.IsSystem() && !q.traits.Needs.Has(feature.Exits) {
		q.tails = q.weighTails(q.model.LogMoment)
		q.trade = q.withParity(q.parity)
	}
	q.doubt = cmp.Or(q.doubt, q.doubtOfGrids(r))
	return q
}

// refuseInPortfolio refuses the outputs that are of one payoff.
func refuseInPortfolio(keys job.Section) {
	for _, key := range []string{"cdf.from", "density.from", "exposure.horizon", "sweep.key"} {
		if keys.Has(key) {
			keys.Fault(key, "a portfolio has only its prices and the Greeks of its total; remove this, or run a book")
		}
	}
}

func (q request) checkDistribution(keys job.Section) {
	key := q.curves[0].Name + ".from"
	switch {
	case len(q.traits.Outputs) > 1 || q.bermudan != nil:
		keys.Fault(key, "is for one payoff, and not a list of strikes or a bermudan")
	case q.traits.Survival:
		keys.Fault(key, "is not for a continuous barrier, whose samples are chances; "+
			"write the payoff as a formula with minimum or maximum")
	}
}

func (q request) checkExposure(keys job.Section) {
	if !keys.Failed() && (!q.onlyPrices() || len(q.traits.Outputs) > 1 || q.traits.Needs.Has(feature.Exits)) {
		keys.Fault("exposure.horizon",
			"an exposure is for one payoff, and not a list of strikes, a distribution, a bermudan or an exit")
	}
}

// readOutputs returns a plan for each of the price's, with the outputs that the job asks for.
func readOutputs(r *job.Reader, q request, prices []*pricePlan) (plans []plan) {
	if (q.nested() || q.lowerBound()) && q.modelTraits.Jumps.Thinned() && !r.Failed() {
		r.Section("model").Fault("jumps.intensity", "a bermudan or an exposure needs a number here, and not a formula")
	}
	swept, sweeps := output.ReadRange(r, q.onlyPrices() && len(q.traits.Outputs) == 1)
	if sweeps {
		plans = readSweep(r, swept, prices)
	}
	if names := readGreekNames(r, (q.onlyPrices() || q.lowerBound()) && !sweeps); names != nil {
		return readGreeks(r, names, prices)
	}
	if sweeps || r.Failed() {
		return plans
	}
	for _, price := range prices {
		switch {
		case q.curves != nil:
			plans = append(plans, distributionPlan{price, q.curves})
		case q.exposure != nil:
			plans = append(plans, newExposurePlan(price))
		case q.nested():
			plans = append(plans, newBoundsPlan(price))
		default:
			plans = append(plans, price)
		}
	}
	return plans
}
