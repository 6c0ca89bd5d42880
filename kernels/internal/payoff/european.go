package payoff

import "gpumlmc/kernels/internal/feature"

// european is a call, max(S − K, 0), or a put, max(K − S, 0).
type european struct {
	Option
	cash []float64 // paid as well, by strike
}

// ReadEuropean is the Reader of a European option.
func ReadEuropean(t Terms) Contract { return european{Option: t.option()} }

// ByParity returns the opposite European option, with the cash that gives it the same mean as this one.
// It is given the mean of the underlying.
func (o Option) ByParity(forward float64) Payoff {
	twin := european{Option: Option{-o.Sign, o.Strikes, o.least}}
	for _, strike := range o.Strikes {
		twin.cash = append(twin.cash, o.Sign*(forward-strike))
	}
	return twin
}

func (e european) About() Traits {
	t := e.traits()
	t.Allows |= feature.Expectation
	t.Vanilla = &e.Option
	return t
}

func (e european) Trace(b *builder) func(*Statistics) Payment {
	omega, strikes, cash := b.Param(e.Sign), b.Table(e.Strikes), b.Table(e.cash)
	intrinsic := e.intrinsic(b)
	return atMaturity(func(k index, end Observation) (value num) {
		switch {
		case end.Variance == nil:
			value = intrinsic(k, end.Underlying, end)
		case end.Lognormal:
			value = black(omega, strikes.At(k), end)
		default:
			value = bachelier(omega, strikes.At(k), end)
		}
		if e.cash != nil {
			value = value.Add(cash.At(k))
		}
		return value
	})
}

// black is ω·(F·Φ(ωd₁) − K·Φ(ωd₂)).
func black(omega, strike num, law Observation) num {
	omegaD2, sigma := law.distance(omega, strike)
	omegaD1 := omegaD2.Add(omega.Mul(sigma))
	return omega.Mul(law.Underlying.Mul(omegaD1.NormalCDF()).Sub(strike.Mul(omegaD2.NormalCDF())))
}

// bachelier is σ·(d·Φ(d) + φ(d)), with d = ω·(F − K)/σ.
func bachelier(omega, strike num, law Observation) num {
	const invRootTwoPi = 0.3989422804014327
	d, sigma := law.distance(omega, strike)
	inTheMoney := d.Mul(d.NormalCDF())
	density := d.Square().Times(-0.5).Exp().Times(invRootTwoPi)
	return sigma.Mul(inTheMoney.Add(density))
}
