package calibration

import (
	"context"
	"fmt"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/surface"
)

// Variances reads the keys of the Heston variance under a leverage. Those that the job leaves out are fitted to the surface,
// before any mixing. Greeks and sweeps hold them.
func (q *Quoted) Variances(keys job.Section, m Market) (variances []*surface.Heston) {
	n := len(q.quotes)
	values := make([][]float64, len(keysOf["heston"]))
	for k, key := range keysOf["heston"] {
		if keys.Has(key.name) {
			values[k] = keys.PerAsset(key.name, n, key.allowed)
		}
	}
	mixing := keys.PerAsset("mixing", n, job.Between(0, 2), 1)
	if keys.Failed() {
		return nil
	}

	if slices.ContainsFunc(values, func(byAsset []float64) bool { return byAsset == nil }) {
		fitted := job.Unmoved(keys, "variances", new([][]float64))
		if *fitted == nil {
			*fitted = q.fitVariances(keys, m, values)
		}
		for k, key := range keysOf["heston"] {
			if values[k] == nil && !keys.Failed() {
				keys.Record(key.name, (*fitted)[k])
				keys.ByAsset(key.name, job.ItemsOf)
				values[k] = keys.Bumpable(key.name, key.allowed, (*fitted)[k]...)
			}
		}
	}
	for i := 0; i < n && !keys.Failed(); i++ {
		h := surface.Heston{V0: values[v0][i], Kappa: values[kappa][i], Theta: values[theta][i], Rho: values[rho][i]}
		h.Xi = mixing[i] * values[xi][i]
		if h.V0 == 0 && h.Kappa*h.Theta == 0 {
			keys.Fault("v0", "the variance stays at 0, so no leverage can give it a smile")
		}
		variances = append(variances, &h)
	}
	return variances
}

// fitVariances returns each key by asset, given those that are known.
func (q *Quoted) fitVariances(keys job.Section, m Market, known [][]float64) [][]float64 {
	values := make([][]float64, len(known))
	for i, quotes := range q.quotes {
		var ps parameters
		for k, key := range keysOf["heston"] {
			p := parameter{key: key, Curve: job.Curve{Values: []float64{0}}, given: known[k] != nil, fixed: known[k] != nil}
			if p.given {
				p.Values[0] = known[k][i]
			}
			ps = append(ps, p)
		}
		if len(quotes) < 2*len(ps.unknowns()) {
			keys.Fault("surface", "%s has only %d quotes to fit Heston's keys to; add those keys", m.nameOf(i), len(quotes))
			return nil
		}
		name := digestOf(fmt.Sprint("variance", ps), q.asset(i, m, make([]float64, len(quotes))), 0)
		fitted, err := remembered(ofFits, name, func() (parameters, error) {
			ctx := stoppable{context.Background(), keys.Stopped}
			return ps.with(roundedAll(newProblem(newSmiles(m, quotes), ps).solve(ctx))), ctx.Err()
		})
		if err != nil {
			keys.Fault("surface", "%v", err)
			return nil
		}
		for k, p := range fitted {
			values[k] = append(values[k], p.Values[0])
		}
	}
	return values
}

// stoppable is the context of a reading, which has only a function to ask.
type stoppable struct {
	context.Context
	stopped func() error
}

func (s stoppable) Err() error { return s.stopped() }
