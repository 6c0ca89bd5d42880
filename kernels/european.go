package kernels

import "gpumlmc/internal/job"

// european is a call, max(S − K, 0), or a put, max(K − S, 0), for each of some strikes.
type european struct {
	sign    float64 // +1 for a call, −1 for a put
	strikes []float64
	cash    []float64 // paid as well, by strike
}

func readEuropean(keys job.Section) payoff {
	e := european{sign: 1, strikes: keys.List("strike", job.Any, maxOutputs)}
	if keys.Choice("option", []string{"call", "put"}) == "put" {
		e.sign = -1
	}
	return e
}

func (e european) outputs() []Output {
	outputs := make([]Output, len(e.strikes))
	for k, strike := range e.strikes {
		outputs[k] = Output{"price", map[string]float64{"strike": strike}}
	}
	return outputs
}

func (e european) direction() float64 { return e.sign }

func (e european) byParity(forward float64) payoff {
	twin := european{sign: -e.sign, strikes: e.strikes}
	for _, strike := range e.strikes {
		twin.cash = append(twin.cash, e.sign*(forward-strike))
	}
	return twin
}

func (e european) trace(b *builder) func(index, ending) num {
	sign, strikes, cash := b.Param(e.sign), b.Table(e.strikes), b.Table(e.cash)
	return func(k index, end ending) (value num) {
		if end.variance != nil {
			value = black(sign, end.underlying, strikes.At(k), *end.variance)
		} else {
			value = sign.Mul(end.underlying).Sub(sign.Mul(strikes.At(k))).AtLeast(0)
		}
		if e.cash != nil {
			value = value.Add(cash.At(k))
		}
		return value
	}
}

// black is the mean payoff of a lognormal underlying: ω·(F·Φ(ωd₁) − K·Φ(ωd₂)). The floors
// make it hold for a zero forward, a zero variance, and a strike of zero or less.
func black(omega, forward, strike, variance num) num {
	spread := variance.AtLeast(1e-30).Sqrt()
	moneyness := forward.AtLeast(1e-30).Log().Sub(strike.AtLeast(1e-300).Log())
	d1 := moneyness.Mul(omega.Div(spread)).Add(omega.Times(0.5).Mul(spread))
	d2 := d1.Sub(omega.Mul(spread))
	return omega.Mul(forward.Mul(d1.NormalCDF()).Sub(strike.Mul(d2.NormalCDF())))
}
