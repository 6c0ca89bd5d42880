package heston

import (
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/surface"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/heston/matched"
	"gpumlmc/kernels/internal/model/leverage"
)

// slv is Heston's model with a leverage L, dS = (r − q)·S dt + L(t, S)·√v·S dW.
type slv struct {
	leverage.Leverage
	variances heston
}

// ReadSLV is the model's Reader.
func ReadSLV(keys job.Section) (model.Model, *market.Market) {
	l, m := leverage.Read(keys, true)
	variances := make([]surface.Heston, max(len(l.Assets), 1)) // there are no assets after a fault
	for i, a := range l.Assets {
		variances[i] = *a.Variance
	}
	h := withConstantKeys(variances...)
	h.quanto = m.Quanto != nil
	h.warnOfSlips(keys)
	return slv{l, h}, m
}

func withConstantKeys(variances ...surface.Heston) (h heston) {
	constant := func(x float64) job.Curve { return job.Curve{Values: []float64{x}} }
	for _, v := range variances {
		h.v0, h.kappa, h.theta = append(h.v0, v.V0), append(h.kappa, constant(v.Kappa)), append(h.theta, constant(v.Theta))
		h.xi, h.rho = append(h.xi, constant(v.Xi)), append(h.rho, constant(v.Rho))
	}
	return h
}

// The upper tail is that of a Heston model, since L is flat beyond the quotes.
func (m slv) LogMoment(i int, p, t float64) float64 {
	v, L := m.Assets[i].Variance, m.UpperWing(i, t)
	wing := surface.Heston{V0: L * L * v.V0, Kappa: v.Kappa, Theta: L * L * v.Theta, Xi: L * v.Xi, Rho: v.Rho}
	return withConstantKeys(wing).LogMoment(0, p, t)
}

// Its one scheme is qe-matched. An asset's state is x, v, and the leverage of its latest step.
func (m slv) Schemes(maturity float64) []model.Scheme {
	m.variances = m.variances.until(maturity)
	s := m.variances.qeMatched()
	s.Gives &^= feature.Martingales | feature.Exits
	s.Assets, s.SteadyBias = m.assets, false

	// A positive ρ counts times the leverage.
	most := 1.0
	for _, a := range m.Assets {
		for _, slice := range a.Unbumped() {
			most = max(most, slices.Max(slice.Values))
		}
	}
	s.Stable = func(h float64) bool { return m.variances.qeIsStable(most * h) }
	return []model.Scheme{s}
}

func (m slv) assets(s model.Setting) model.Assets {
	var L, slope num // those of the step that is being traced
	plain := m.variances.matchedAssets(s, 1, func(a matched.Asset, dilution matched.Blend, x, v, h num, increments []num) []num {
		dW, dZ := increments[0], increments[1]
		if dilution != nil {
			dW = dilution(v, h).Of(dW, increments[2])
		}
		x, v = a.LeveragedStep(x, v, h, dW, dZ, L, slope)
		return []num{x, v, L}
	})
	leverages := m.Trace(s)
	return func(interval, i index) model.Dynamics {
		own, at := plain(interval, i), leverages(interval, i)
		d := own
		d.Skew = nil
		d.Step = func(state []num, t, h num, increments []num) []num {
			local := at(state[0], t)
			L, slope = local.Value, local.Slope
			return own.Step(state, t, h, increments)
		}
		d.Variance = func(state []num, t num) num {
			return at(state[0], t).Value.Square().Mul(state[1])
		}
		if own.MeanVolatility != nil {
			d.MeanVolatility = func(before, after []num, h num) num { return after[2].Mul(own.MeanVolatility(before, after, h)) }
		}
		return d
	}
}
