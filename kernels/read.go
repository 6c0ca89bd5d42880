package kernels

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// Read reads the model, payoff and outputs sections of a job, and the keys of the method section that
// concern the scheme. The problem is usable only if the reader finds no fault.
func Read(r *job.Reader) *Problem {
	kind := readModelType(r)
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

// trade is a model and a contract on it.
type trade struct {
	model       model.Model // nil if its type is faulty
	modelTraits model.Traits
	market      *market.Market

	payoffType string
	contract   payoff.Contract
	traits     payoff.Traits
	basket     market.Basket
	maturity   float64
	start      float64 // the time at which the paths do, which only theta moves

	revision int
}

// readTrade reads the model and payoff sections, for a type of model that has paths.
func readTrade(r *job.Reader, kind string) trade {
	keys := r.Section("model")
	t := trade{
		market: &market.Market{Symbols: market.AssetSymbols(keys, 0)}, contract: payoff.Underlying{},
		revision: keys.Revision(),
	}
	keys.ReadValuationDate()
	if read := models[kind]; read != nil {
		t.model, t.market = read(keys)
	}

	keys = r.Section("payoff")
	_, payoffNames := Types()
	t.payoffType = keys.Type(payoffNames)
	if read := payoffs[t.payoffType]; read != nil {
		t.maturity = keys.Time("maturity")
		if t.maturity > 100 {
			keys.Warn("maturity", "%v is in years, not days", t.maturity)
		}
		t.basket = market.ReadBasket(keys, t.market)
		t.contract = read(payoff.Terms{
			Section: keys, Market: t.market, Basket: t.basket, Maturity: t.maturity,
			Drawn: output.AsksForLaw(r.Section("outputs")),
		})
	}
	t.traits = t.contract.About()
	if t.model != nil {
		t.modelTraits = t.model.Traits(t.maturity)
	}
	return t
}

// forward returns the mean of the sum of the holdings at the maturity.
func (t trade) forward() float64 {
	return floats.Sum(t.market.ForwardsFrom(t.basket, t.start, t.maturity))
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
	q.size = q.measure()
	if q.spread == 0 && q.exposure != nil && q.exposure.Confidence > 0 {
		keys.Fault("exposure.confidence",
			"nothing in this job is random, so the value at risk is the price with interest; remove this key")
	}
	if q.curves == nil && !q.market.IsSystem() && !q.traits.Needs.Has(feature.Exits) {
		q.tails = q.weighTails()
		q.trade = q.withParity(q.parity)
	}
	q.doubt = cmp.Or(q.doubt, q.doubtOfGrids(r))
	return q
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
