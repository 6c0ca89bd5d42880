//go:build validate

package validation

import (
	"math"

	"gpumlmc/internal/reference"
)

var exposures = family{exposureOverThreshold, exposureAtConfidence}

// exposure returns an option with a horizon well into its life, and a trial without outputs yet.
func (d draw) exposure(kind string) (reference.Exposure, trial) {
	maturity := d.maturity()
	g := d.gbm(maturity)
	a := gbmAsset(g, maturity)
	e := reference.Exposure{GBM: g, Maturity: maturity, Horizon: round(maturity * d.between(0.25, 0.8))}
	e.Option = d.option(a.Forward(maturity), a.deviation/2)
	return e, trial{kind: kind, model: a.keys, payoff: optionKeys("european", e.Option, maturity)}
}

func exposureOverThreshold(d draw) trial {
	e, t := d.exposure("threshold")
	threshold := round(e.ValueAtRisk(d.between(0.5, 0.97)))
	probability, excess := e.Probability(threshold), e.ExpectedExcess(threshold)
	t.outputs = keys{"exposure": keys{"horizon": e.Horizon, "threshold": threshold}}
	t.answers = []answer{
		d.amount("expected_excess", excess, e.ExpectedShortfall(0.5)),
		d.amount("probability", probability, 1),
	}
	return t
}

// exposureAtConfidence has a larger typical move where fewer paths are in the tail, since each then weighs more.
func exposureAtConfidence(d draw) trial {
	e, t := d.exposure("confidence")
	confidence := oneOf(d, 0.8, 0.9, 0.95, 0.975, 0.99)
	shortfall := e.ExpectedShortfall(confidence)
	move := e.ExpectedShortfall(0.5) / math.Sqrt(1-confidence)
	t.outputs = keys{"exposure": keys{"horizon": e.Horizon, "confidence": confidence}}
	t.answers = []answer{
		d.amount("value_at_risk", e.ValueAtRisk(confidence), move),
		d.amount("expected_shortfall", shortfall, move),
	}
	return t
}
