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

	// Repeats says that some asset has the payoff's own rate, and no exchange volatility.
	Repeats bool

	// Sigma is set by a model whose σ is known today. Carry then has the whole drift, and otherwise the last term
	// is left to each path.
	Sigma []job.Curve
}

// readQuanto returns nil if the job has none. It is given the rate of the payoff's currency.
func readQuanto(keys job.Section, n int, rate job.Curve) *Quanto {
	hasRate := keys.HasCurve("quanto.rate", job.Rates)
	hasLoading := keys.HasAny("quanto", "volatility", "correlation")
	if !hasRate && !hasLoading {
		return nil
	}
	q := &Quanto{Rate: keys.Curves("quanto.rate", n, job.Rates.OrNull())}
	volatility := keys.PerAsset("quanto.volatility", n, job.NotNegative.OrNull())
	correlation := keys.PerAsset("quanto.correlation", n, job.Between(-1, 1).OrNull())
	for i := range n {
		q.Loading = append(q.Loading, correlation[i]*volatility[i])
	}
	q.findHomeAssets(keys, rate, volatility)
	WarnOfPercent(keys, "quanto.rate", 0.5, Values(q.Rate)...)
	WarnOfPercent(keys, "quanto.volatility", 3, volatility...)
	return q
}

// findHomeAssets has those in the payoff's own currency drift with its rate, however a Greek or a sweep moves that. Such an asset
// has a null in some list, or else that same rate and no exchange volatility.
func (q *Quanto) findHomeAssets(keys job.Section, rate job.Curve, volatility []float64) {
	n := len(q.Rate)
	noRate, noVolatility := keys.Nulls("quanto.rate", n), keys.Nulls("quanto.volatility", n)
	noCorrelation := keys.Nulls("quanto.correlation", n)
	repeats, fits := make([]bool, n), make([]bool, n)
	for i := range n {
		repeats[i] = volatility[i] == 0 && q.Rate[i].Equals(rate)

		// One number for all is meant for the others.
		ownRate := keys.IsList("quanto.rate") && !noRate[i] && !q.Rate[i].Equals(rate)
		ownVolatility := keys.IsList("quanto.volatility") && volatility[i] != 0
		fits[i] = !ownRate && !ownVolatility
	}
	repeats, fits = job.Unmoved(keys, "quanto.repeats", repeats), job.Unmoved(keys, "quanto.fits", fits)
	moved := rate.Values[0] - job.Unmoved(keys, "rate", rate.Values[0])

	for i := range n {
		switch isNull := noRate[i] || noVolatility[i] || noCorrelation[i]; {
		case isNull && !fits[i]:
			keys.Fault("quanto.rate", "a null puts asset %d in the payoff's own currency, but it has another rate or an "+
				"exchange volatility; write null for those too", i+1)
		case isNull:
			q.Rate[i], q.Loading[i] = rate, 0
		case repeats[i] && !keys.OldRules().HomeRatesStay:
			q.Rate[i] = q.Rate[i].Plus(moved)
		}
		q.Repeats = q.Repeats || repeats[i]
	}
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
