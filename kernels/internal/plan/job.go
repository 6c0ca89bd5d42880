package plan

import (
	"cmp"
	"slices"

	"gpumlmc/internal/choice"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/trade"
)

// request is the Job of a model that has paths.
type request struct {
	reader  *job.Reader // which reads the trade again for a Greek or a sweep
	readers trade.Readers
	holding trade.Holding
	wishes

	// asked is the output that the job has besides its prices, if any. The fields after it are those of each kind.
	asked     feature.Set
	curves    output.Distribution
	quantiles []float64
	exposure  output.Exposure
	greeks    greeks.Request
	sweep     sweep

	asks greeks.Asks

	bermudan *payoff.Bermudan // nil for any other contract

	// unreliable, if not empty, says why no number of samples can vouch for the error.
	unreliable string

	schemes []model.Scheme // all of the model's
	open    []choice.Set   // as Schemes returns them
}

// Read reads the model, payoff and outputs sections of a job, and the keys of the method section that concern its
// paths. It also returns the plan under the first scheme, with the choices that the job names. If the reader
// finds a fault, that plan has nothing but outputs, which the rest of the job is still to be checked against.
func Read(r *job.Reader, readers trade.Readers) (Job, Plan) {
	q := readRequest(r, readers)
	switch {
	case r.Section("outputs").IsSurvey():
		return q, unplanned{q, q.surveyed()}
	case r.Failed():
	case q.asked == feature.Sweep:
		q.readSweep()
	case q.asked == feature.Greeks:
		q.readGreeks()
	}
	if r.Failed() {
		return q, unplanned{q, q.holding.Whole().Traits.Outputs}
	}
	return q, q.Plan(q.named(q.open[0]))
}

// readRequest is Read but for what needs further readings of the job.
func readRequest(r *job.Reader, readers trade.Readers) *request {
	keys := r.Section("outputs")
	ofLaw := output.AsksForDistribution(keys) || output.AsksForExposure(keys)
	q := &request{reader: r, readers: readers, holding: trade.Read(r, readers, ofLaw)}
	if option, exercised := q.holding.Whole().Contract.(payoff.Bermudan); exercised {
		q.bermudan = &option
	}
	q.readOutputs(keys)
	q.asks = greeks.ReadAsks(keys, q.holding.Whole().Market)
	if q.holding.Whole().Model == nil || keys.IsSurvey() {
		r.Section("method").Excuse()
		return q
	}

	q.wishes = q.readWishes(r.Section("method"))
	if !r.Failed() {
		q.weigh()
	}
	q.readSchemes(r.Section("method"))
	return q
}

func (q *request) weigh() {
	q.holding = q.holding.Weighed(q.onlyMeans())
	t := q.holding.Whole()
	if t.Spread == 0 && q.exposure.Confidence > 0 {
		q.reader.Section("outputs").Fault("exposure.confidence",
			"nothing in this job is random, so the value at risk is the price with interest; remove this key")
	}
	if q.asked != feature.Distribution { // whose outputs are bounded, however heavy the tails
		q.unreliable = t.Unreliable
	}
	q.unreliable = cmp.Or(q.unreliable, q.whyGridsMayMiss(), q.whyOldRulesErr())
}

// asksFor reports whether the job has a Greek of any of some names, plain or in cash.
func (q *request) asksFor(names ...string) bool {
	return slices.ContainsFunc(q.asks.Names, func(name string) bool { return slices.Contains(names, greeks.Plain(name)) })
}

// hasInnerPaths reports whether the samples do.
func (q *request) hasInnerPaths() bool {
	return q.asked == feature.Exposure || (q.bermudan != nil && !q.bermudan.LowerOnly)
}

// branches reports whether paths may start again from any date.
func (q *request) branches() bool { return q.asked == feature.Exposure || q.bermudan != nil }

// onlyMeans reports whether each output is the mean of what a path is paid, or a derivative of one.
func (q *request) onlyMeans() bool { return q.asked != feature.Distribution && !q.branches() }

func (q *request) Schemes() []choice.Set { return q.open }

func (q *request) Plan(c choice.Set) Plan {
	p := q.price(c)
	switch {
	case p == nil:
		return nil
	case q.asked == feature.Greeks:
		return newGreeksPlan(p)
	case q.asked == feature.Sweep:
		return newSweepPlan(p)
	case q.asked == feature.Distribution:
		return p.WithCurves(q.curves)
	case q.asked == feature.Exposure:
		return newExposurePlan(p)
	case q.hasInnerPaths():
		return newBoundsPlan(p)
	case q.bermudan != nil:
		return lowerBoundPlan{p}
	}
	return p
}
