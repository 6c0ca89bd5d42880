package kernels

// european is a call, max(S − K, 0), or a put, max(K − S, 0).
type european struct {
	option
	cash []float64 // paid as well, by strike
}

func readEuropean(c contract) payoff { return european{option: c.option(false)} }

func (e european) about() traits {
	t := e.traits()
	t.averages = true
	return t
}

// byParity returns the opposite option with the cash that gives it the same mean, given
// the mean of the underlying.
func (e european) byParity(forward float64) european {
	twin := european{option: option{-e.sign, e.strikes}}
	for _, strike := range e.strikes {
		twin.cash = append(twin.cash, e.sign*(forward-strike))
	}
	return twin
}

func (e european) trace(b *builder) func(*ledger) payment {
	sign, strikes, cash, intrinsic := b.Param(e.sign), b.Table(e.strikes), b.Table(e.cash), e.intrinsic(b)
	pay := func(k index, end moment) (value num) {
		switch {
		case end.variance == nil:
			value = intrinsic(k, end.underlying, end)
		case end.lognormal: // Black: ω·(F·Φ(ωd₁) − K·Φ(ωd₂))
			d2, spread := end.distance(sign, strikes.At(k))
			value = sign.Mul(end.underlying.Mul(d2.Add(sign.Mul(spread)).NormalCDF()).Sub(strikes.At(k).Mul(d2.NormalCDF())))
		default: // Bachelier: σ·(d·Φ(d) + φ(d))
			d, spread := end.distance(sign, strikes.At(k))
			value = spread.Mul(d.Mul(d.NormalCDF()).Add(d.Square().Times(-0.5).Exp().Times(invRootTwoPi)))
		}
		if e.cash != nil {
			value = value.Add(cash.At(k))
		}
		return value
	}
	return func(*ledger) payment { return pay }
}

const invRootTwoPi = 0.3989422804014327

// distance returns how many standard deviations a law lies above a strike, or below it if
// the sign is negative, and that standard deviation. The floors make it hold for a zero
// forward, a zero variance, and a strike of zero or less.
func (m moment) distance(sign, strike num) (d, spread num) {
	variance := m.variance.AtLeast(1e-30)
	gap, spread := m.underlying.Sub(strike), variance.Sqrt()
	if m.lognormal {
		gap = m.underlying.AtLeast(1e-30).Log().Sub(strike.AtLeast(1e-300).Log()).Sub(variance.Times(0.5))
	}
	return gap.Mul(sign).Div(spread), spread
}
