package market

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
)

// readRates reads the two curves that discount.
func (m *Market) readRates(keys job.Section) {
	m.Rate = keys.Curve("rate", job.Rates, 0)
	if keys.HasCurve("spread", job.Rates) {
		m.Spread = keys.Curve("spread", job.Rates)
		WarnOfPercent(keys, "spread", 0.5, m.Spread.Values...)
	}
}

// readForwardCurves replaces the yields by those that the assets' forwards imply, if the job has any. Greeks and sweeps hold
// those yields, so the forwards move with the spots and the rates.
func (m *Market) readForwardCurves(keys job.Section) {
	if keys.ImpliesForwards() && m.Dividends != nil {
		keys.Fault("forward", "already allows for the dividends; remove model.dividends, or this key")
	}
	if keys.ImpliesForwards() || !keys.HasCurve("forward", job.Forwards) {
		return
	}
	forwards := keys.Curves("forward", m.Assets(), job.Forwards)
	switch {
	case keys.HasCurve("dividend", job.Rates) || m.Dividends != nil:
		keys.Fault("forward", "already allows for the dividends; remove model.dividend and model.dividends, or this key")
	case keys.Failed():
	case slices.ContainsFunc(forwards, func(c job.Curve) bool { return c.Times == nil }):
		keys.Fault("forward", "needs its times, as in {times: [1Y, 2Y], values: [101.5, 102.8]}")
	case slices.Min(m.Spot) == 0:
		keys.Fault("forward", "an asset whose spot is 0 has none")
	}
	if keys.Failed() {
		return
	}
	yields := make([]job.Curve, m.Assets())
	for i, forward := range forwards {
		yields[i] = m.impliedYield(i, forward)
		if first := yields[i].Integral(forward.Times[0]); math.Abs(first) > 0.5*max(forward.Times[0], 1) {
			keys.Warn("forward", "%.6g is far from the spot, %.6g; give each asset's forward prices",
				forward.Values[0], m.Spot[i])
		}
	}
	m.Dividend = keys.Implied("dividend", "forward", job.Unmoved(keys, "forward", yields))
}

// impliedYield returns the q of asset i for which F(t) = S·exp(∫(r − q) dt), with r the rate of its own currency, and with
// log F linear between the times of its forwards.
func (m *Market) impliedYield(i int, forward job.Curve) job.Curve {
	rate := m.Rate
	if m.Quanto != nil {
		rate = m.Quanto.Rate[i]
	}
	var growths []float64
	for _, F := range forward.Values {
		growths = append(growths, math.Log(F/m.Spot[i]))
	}
	carry := job.CurveOfIntegrals(forward.Times, growths)

	// The last value of a curve holds for ever, so the last time is beyond every break.
	times := slices.Compact(slices.Sorted(slices.Values(slices.Concat(rate.Breaks(), carry.Breaks()))))
	lastBreak := 0.0
	if len(times) > 0 {
		lastBreak = times[len(times)-1]
	}
	times = append(times, lastBreak+1)
	yield, from := job.Curve{Times: times}, 0.0
	for _, to := range times {
		q := rate.Mean(from, to) - carry.Mean(from, to)
		yield.Values = append(yield.Values, q)
		from = to
	}
	return yield
}
