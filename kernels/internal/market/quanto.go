package market

import "gpumlmc/internal/job"

// Quanto is for assets that are quoted in other currencies than the payoff's. With σ its own volatility at the
// moment, an asset then has the drift
//
//	Rate − dividend − Loading·σ
type Quanto struct {
	Rate []job.Curve // of each asset's currency

	// Loading is the exchange rate's volatility times its correlation with the asset.
	Loading []float64

	// Sigma is set by a model whose σ is known today. Carry then has the whole drift, and otherwise the last term
	// is left to each path.
	Sigma []job.Curve
}

// readQuanto returns nil if the job has none.
func readQuanto(keys job.Section, n int) *Quanto {
	given := false
	for _, key := range []string{"rate", "rate.times", "rate.values", "volatility", "correlation"} {
		given = keys.Has("quanto."+key) || given
	}
	if !given {
		return nil
	}
	q := &Quanto{Rate: keys.Curves("quanto.rate", n, job.Any)}
	volatility := keys.PerAsset("quanto.volatility", n, job.NotNegative)
	correlation := keys.PerAsset("quanto.correlation", n, job.Between(-1, 1))
	for i := range n {
		q.Loading = append(q.Loading, correlation[i]*volatility[i])
	}
	WarnOfPercent(keys, "quanto.rate", 0.5, Values(q.Rate)...)
	WarnOfPercent(keys, "quanto.volatility", 3, volatility...)
	return q
}

// drift returns the part of asset i's that is known today, without its dividends.
func (q *Quanto) drift(i int, from, to float64) float64 {
	drift := q.Rate[i].Mean(from, to)
	if q.Sigma != nil {
		drift -= q.Loading[i] * q.Sigma[i].Mean(from, to)
	}
	return drift
}

// PathLoadings returns each asset's Loading if that term is left to the paths, and otherwise nil.
func (m *Market) PathLoadings() []float64 {
	if m.Quanto == nil || m.Quanto.Sigma != nil {
		return nil
	}
	return m.Quanto.Loading
}
