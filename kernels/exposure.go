package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
)

// exposure is the law of V, the payoff's value at a horizon: P(V > x) and E[max(V − x, 0)] at a
// threshold x, and the same near the quantile of a confidence.
type exposure struct {
	horizon    float64
	threshold  []float64 // none or one
	confidence float64   // or 0
	paths      int       // inner ones, on level 0
}

// The last outputs of a problem with a confidence, and its Fitted numbers. The caller is to move
// the centre to the quantile.
const (
	TailBelow  = iota // P(V > centre − width)
	TailCentre        // P(V > centre)
	TailAbove         // P(V > centre + width)
	TailExcess        // E[max(V − centre, 0)]
	TailOutputs
)

// The places in Fitted.
const (
	FittedCentre = iota
	FittedWidth
	FittedDensity
)

func (p *Problem) readExposure(keys job.Section) {
	if !slices.ContainsFunc([]string{"horizon", "threshold", "confidence"}, func(key string) bool { return keys.Has("exposure." + key) }) {
		return
	}
	e := exposure{horizon: keys.Time("exposure.horizon")}
	atRisk := keys.Has("exposure.confidence")
	if atRisk {
		e.confidence = keys.Number("exposure.confidence", job.Between(0.5, 0.9999))
	}
	if !atRisk || keys.Has("exposure.threshold") {
		e.threshold = []float64{keys.Number("exposure.threshold", job.Any)}
	}
	switch {
	case keys.Failed():
	case e.horizon == 0:
		keys.Fault("exposure.horizon", "must lie after today, when the value is simply the price")
	case e.horizon > p.Maturity:
		keys.Fault("exposure.horizon", "%.6g is after payoff.maturity, %.6g", e.horizon, p.Maturity)
	case p.nest != nil || p.curves != nil || len(p.Outputs) > 1 || p.payoff.about().exits:
		keys.Fault("exposure.horizon", "an exposure is for one payoff, and not a list of strikes, a distribution, a bermudan or an exit")
	}

	// The inner noise must start no larger than the spread of V, or the corrections say nothing yet.
	for e.paths = 4; float64(e.paths)*e.horizon < p.Maturity-e.horizon && e.paths < 1<<12; {
		e.paths *= 2
	}
	p.nest = e
}

// Confidence returns that at which the job asks for value at risk, or 0.
func (p *Problem) Confidence() float64 {
	e, _ := p.nest.(exposure)
	return e.confidence
}

func (e exposure) outputs() (outputs []Output) {
	for _, x := range e.threshold {
		at := map[string]float64{"threshold": x}
		outputs = []Output{{Name: "probability", At: at, chance: true}, {Name: "expected_excess", At: at}}
	}
	if e.confidence > 0 {
		outputs = append(outputs, Output{chance: true}, Output{chance: true}, Output{chance: true}, Output{})
	}
	return outputs
}

func (e exposure) fitted() int {
	if e.confidence == 0 {
		return 0
	}
	return FittedDensity + 1
}

func (e exposure) inner(level, m int) int { return e.paths * power(m, level) }

func (e exposure) knot(t timeline) int     { return slices.Index(t.count([]float64{e.horizon}), 1) }
func (e exposure) branched(t timeline) int { return t.pieces() - e.knot(t) }

func (e exposure) trace(n nesting, a account) {
	b, m := n.b, n.market
	horizon, end := b.IndexParam(uint32(e.knot(n.Problem.timeline))), b.IndexParam(uint32(n.Pieces()))
	n.stride(b.Index(0), b.Index(0), horizon, n.reach)

	// The forward is a control variate of the inner paths, with its mean as seen from the horizon.
	forwards := make([]num, len(n.tracks()))
	for i, t := range n.tracks() {
		if t.ledger.paid != nil { // what has been paid is at risk no more
			t.ledger.paid.set(b.Const(0))
		}
		if n.Control != nil {
			growth := make([]float64, n.Assets)
			for i := range growth {
				growth[i] = math.Exp(m.carry(i, e.horizon, n.Maturity) * (n.Maturity - e.horizon))
			}
			now, table := n.see(b.Param(e.horizon), t.state[0].At), b.Table(growth)
			forwards[i] = b.Total(n.Assets, func(i index) num { return now.holding(i).Mul(table.At(i)) })
		}
	}
	mean := n.branch(b.Index(1), 3, func(path index) (values []num) {
		n.stride(path, horizon, end, n.reach)
		for i, t := range n.tracks() {
			last := n.see(b.Param(n.Maturity), t.state[0].At)
			paid, control := t.pay(b.Index(0), last), b.Const(0)
			if n.Control != nil {
				control = last.holdings.Sub(forwards[i]).Mul(b.Param(n.Control[0]))
			}
			values = append(values, paid, paid.Square(), control)
		}
		return values
	})

	for _, estimate := range n.estimates() {
		// Where every inner path is paid the same, as after a knock-out, the control would only blur V.
		v := mean(estimate, 0)
		certain := mean(estimate, 1).LessEqual(v.Square().Times(1 + math.Ldexp(64, -digits(b.Precision()))))
		v = certain.Select(v, v.Sub(mean(estimate, 2))).Mul(b.Param(math.Exp(-m.interest(e.horizon, n.Maturity))))
		above := func(x float64) num { return b.Param(x).Less(v).Select(b.Const(1), b.Const(0)) }
		excess := func(x float64) num { return v.Sub(b.Param(x)).AtLeast(0) }
		var values []num
		for _, x := range e.threshold {
			values = append(values, above(x), excess(x))
		}
		if e.confidence > 0 {
			centre, width := n.Fitted[FittedCentre], n.Fitted[FittedWidth]
			values = append(values, above(centre-width), above(centre), above(centre+width), excess(centre))
		}
		for k, value := range values {
			a.credit(k, estimate.role, value)
		}
	}
}
