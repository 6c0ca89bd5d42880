package output

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/variate"
)

// Exposure asks for the law of V, the payoff's value at a horizon: P(V > x) and E[max(V − x, 0)] at a
// threshold x, and the same near the quantile of a confidence.
type Exposure struct {
	Horizon    float64
	Confidence float64   // or 0
	threshold  []float64 // none or one
	paths      int       // inner ones, on level 0

	decidesSurvival bool
}

// AsksForExposure reports whether a job does.
func AsksForExposure(keys job.Section) bool {
	return keys.HasAny("exposure", "horizon", "threshold", "confidence")
}

// ReadExposure reads one.
func ReadExposure(keys job.Section, maturity float64) (e Exposure) {
	e.Horizon, e.decidesSurvival = keys.Time("exposure.horizon"), !keys.OldRules().UndecidedSurvival
	atRisk := keys.Has("exposure.confidence")
	if atRisk {
		e.Confidence = keys.Number("exposure.confidence", job.Between(0.5, 0.9999))
	}
	if !atRisk || keys.Has("exposure.threshold") {
		e.threshold = []float64{keys.Number("exposure.threshold", job.Any)}
	}
	switch {
	case keys.Failed():
	case e.Horizon == 0:
		keys.Fault("exposure.horizon", "must lie after today, when the value is simply the price")
	case e.Horizon > maturity:
		keys.Fault("exposure.horizon", "%.6g is after payoff.maturity, %.6g", e.Horizon, maturity)
	}

	// The inner noise must start no larger than the spread of V, or the corrections say nothing yet. Each
	// variance goes as its span of time.
	e.paths = 4
	for float64(e.paths)*e.Horizon < maturity-e.Horizon && e.paths < 1<<12 {
		e.paths *= 2
	}
	return e
}

// Part returns what an exposure allows.
func (Exposure) Part() feature.Part {
	return feature.Part{Name: "an exposure", Allows: feature.Curves | feature.Dividends | feature.Swap | feature.Negation}
}

// Sizes returns that of each output.
func (e Exposure) Sizes() (sizes []Size) {
	probability := Size{Probability: true}
	if e.threshold != nil {
		sizes = []Size{probability, LikePrice()}
	}
	if e.Confidence > 0 {
		sizes = append(sizes, probability, probability, probability, LikePrice())
	}
	return sizes
}

// Tail is where an exposure with a confidence looks for its quantile. Its last four outputs are P(V > x) at
// the centre less the width, at the centre, and at the centre plus the width; and E[max(V − centre, 0)].
type Tail struct {
	Centre, Width float64
	Density       float64 // of V at the quantile, or 0 until the centre is near that
}

// Nest returns the exposure at a tail. The control holds the multiple of the forward that is subtracted on
// each inner path, or is nil.
func (e Exposure) Nest(tail Tail, control []float64) Nest { return exposure{e, tail, control} }

type exposure struct {
	Exposure
	Tail
	control []float64
}

func (e exposure) outputs() (outputs []payoff.Output) {
	for _, x := range e.threshold {
		at := map[string]float64{"threshold": x}
		outputs = []payoff.Output{{Name: "probability", At: at}, {Name: "expected_excess", At: at}}
	}
	if e.Confidence > 0 {
		outputs = append(outputs, make([]payoff.Output, 4)...)
	}
	return outputs
}

func (e exposure) innerPaths(level, m int) int { return e.paths * power(m, level) }

// date returns that of the horizon.
func (e exposure) date(t market.Timeline) int { return slices.Index(t.Count([]float64{e.Horizon}), 1) }

func (e exposure) branched(t market.Timeline) int { return t.Intervals() - e.date(t) }

// What each inner path gives of each track.
const (
	innerPayment = iota
	innerSquare
	innerControl
	innerValues
)

func (e exposure) trace(n nestedLevel, a coupling.Accumulator) {
	b := n.b
	horizon := b.IndexParam(uint32(e.date(n.Timeline)))
	end := b.IndexParam(uint32(n.Timeline.Intervals()))
	n.Walk(b.Index(0), b.Index(0), horizon, n.ObserveDate)
	if e.decidesSurvival { // or V would be the mean of a live option and a dead one
		n.DecideSurvival()
	}

	forwards := make([]num, len(n.Tracks()))
	for i, t := range n.Tracks() {
		t.Statistics.ForgetCash() // what has been paid is at risk no more
		if e.control != nil {
			forwards[i] = e.forward(n, t, horizon)
		}
	}
	mean := n.branch(b.Index(1), innerValues, func(path index) (values []num) {
		n.Walk(path, horizon, end, n.ObserveDate)
		for i, t := range n.Tracks() {
			last := n.Observe(t, b.Param(n.Maturity()))
			paid, control := t.Pay(b.Index(0), last), b.Const(0)
			if e.control != nil {
				control = n.Net(t, end, last).Holdings.Sub(forwards[i]).Mul(b.Param(e.control[0]))
			}
			values = append(values, paid, paid.Square(), control)
		}
		return values
	})

	for _, estimate := range n.estimates() {
		// Where every inner path is paid the same, as after a knock-out, the control would only blur V.
		paid := mean(estimate, innerPayment)
		rounding := math.Ldexp(64, -variate.Digits(b.Precision()))
		certain := mean(estimate, innerSquare).LessEqual(paid.Square().Times(1 + rounding))
		atMaturity := certain.Select(paid, paid.Sub(mean(estimate, innerControl)))
		v := atMaturity.Mul(b.Param(n.Discount(e.Horizon)))
		for k, value := range e.functions(b, v) {
			a.Credit(k, estimate.weights, value)
		}
	}
}

// forward returns the mean of a track's net holdings at the maturity, as seen from the horizon.
func (e exposure) forward(n nestedLevel, t *coupling.Track, horizon index) num {
	growths, cash := make([]float64, n.Market.Assets()), 0.0
	for i, weight := range n.Basket.Weights {
		growths[i] = n.Market.Growth(i, e.Horizon, n.Maturity())
		cash += weight * n.Market.Cash(i, e.Horizon, n.Maturity())
	}
	now, growth := n.Net(t, horizon, n.Observe(t, n.b.Param(e.Horizon))), n.b.Table(growths)
	grown := n.b.Total(len(growths), func(i index) num { return now.Holding(i).Mul(growth.At(i)) })
	return grown.Sub(n.b.Param(cash))
}

// functions returns each output's function of V.
func (e exposure) functions(b *builder, v num) (values []num) {
	above := func(x float64) num { return b.Param(x).Less(v).Indicator() }
	excess := func(x float64) num { return v.Sub(b.Param(x)).AtLeast(0) }
	for _, x := range e.threshold {
		values = append(values, above(x), excess(x))
	}
	if e.Confidence > 0 {
		values = append(values, above(e.Centre-e.Width), above(e.Centre), above(e.Centre+e.Width), excess(e.Centre))
	}
	return values
}
