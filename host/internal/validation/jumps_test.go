//go:build validate

package validation

import (
	"math"

	"gpumlmc/internal/reference"
)

var jumps = family{
	optionUnder(merton), optionUnder(bates), optionUnder(varianceGamma), optionUnder(normalInverseGaussian),
	optionUnder(cgmy), optionUnder(timedIntensity),
}

// optionUnder returns a kind of job: a European or digital option, of which one in five is far from the money.
func optionUnder(model func(d draw, m reference.Market, maturity float64) asset) func(draw) trial {
	return func(d draw) trial {
		maturity := d.maturity()
		a := model(d, d.market(maturity), maturity)
		c := d.nearClaim(a)
		if d.chance(0.2) {
			c.Strike = strikeFor(a.law, c.Option, d.spread(1e-4, 1e-2), a.Spot/20, a.Spot*20)
		}
		kind := a.keys["type"].(string)
		return trial{kind, a.keys, c.builtIn(maturity), nil, d.priceOf(c, a.law, a.Discount(maturity))}
	}
}

// jumps returns from one in twenty years to twenty a year. The frequent ones are smaller.
func (d draw) jumps() reference.Jumps {
	intensity := d.spread(0.05, 20)
	size := d.spread(0.05, 0.3) / math.Sqrt(max(intensity, 1))
	return reference.Jumps{Intensity: intensity, Mean: round(size * d.between(-1.5, 0.5)), StdDev: round(size)}
}

// withJumps returns a GBM or Heston asset, whose log return is x, with jumps.
func withJumps(a asset, x reference.Return, j reference.Jumps) asset {
	model := a.keys.with(keys{
		"type":  map[any]string{"gbm": "merton", "heston": "bates"}[a.keys["type"]],
		"jumps": keys{"intensity": j.Intensity, "mean": j.Mean, "stddev": j.StdDev},
	})
	variance := a.deviation*a.deviation + j.Intensity*a.maturity*(j.Mean*j.Mean+j.StdDev*j.StdDev)
	return returnAsset(a.Market, a.maturity, model, x.With(j, a.maturity), variance)
}

// diffusion returns an asset without jumps yet, and its log return.
func (d draw) diffusion(m reference.Market, maturity float64, heston bool) (asset, reference.Return) {
	if heston {
		h := d.heston()
		return hestonAsset(m, h, maturity), h.Return(maturity)
	}
	a := gbmAsset(reference.GBM{Market: m, Volatility: reference.Flat(d.volatility())}, maturity)
	return a, reference.Diffusion(a.deviation * a.deviation)
}

func merton(d draw, m reference.Market, maturity float64) asset {
	a, x := d.diffusion(m, maturity, false)
	return withJumps(a, x, d.jumps())
}

func bates(d draw, m reference.Market, maturity float64) asset {
	a, x := d.diffusion(m, maturity, true)
	return withJumps(a, x, d.jumps())
}

// timedIntensity has an intensity that is a formula of the time. Only its mean matters to the final price.
func timedIntensity(d draw, m reference.Market, maturity float64) asset {
	a, x := d.diffusion(m, maturity, d.chance(0.3))
	j, s := d.jumps(), d.shape(maturity)
	base, height := round(j.Intensity/2), round(j.Intensity*d.spread(0.5, 10))
	j.Intensity = s.integral(base, height, 1, maturity) / maturity
	a = withJumps(a, x, j)
	a.keys["jumps"] = keys{"intensity": s.scaled(base, height), "mean": j.Mean, "stddev": j.StdDev}
	return a
}

func varianceGamma(d draw, m reference.Market, maturity float64) asset {
	sigma, nu := d.spread(0.05, 0.6), d.spread(0.03, 0.6)
	theta := round(sigma * d.between(-1.5, 0.3))
	model := keys{"type": "vg", "sigma": sigma, "nu": nu, "theta": theta}
	variance := (sigma*sigma + theta*theta*nu) * maturity
	return returnAsset(m, maturity, model, reference.VarianceGamma(sigma, nu, theta, maturity), variance)
}

func normalInverseGaussian(d draw, m reference.Market, maturity float64) asset {
	alpha, volatility := d.spread(5, 50), d.volatility()
	beta := round(alpha * d.between(-0.6, 0.2))
	delta := round(volatility * volatility * math.Pow(alpha*alpha-beta*beta, 1.5) / (alpha * alpha))
	model := keys{"type": "nig", "alpha": alpha, "beta": beta, "delta": delta}
	x := reference.NormalInverseGaussian(alpha, beta, delta, maturity)
	return returnAsset(m, maturity, model, x, volatility*volatility*maturity)
}

func cgmy(d draw, market reference.Market, maturity float64) asset {
	g, m, y, volatility := d.spread(2, 15), d.spread(5, 30), d.between(-0.5, 1.8), d.volatility()
	c := round(volatility * volatility / (math.Gamma(2-y) * (math.Pow(m, y-2) + math.Pow(g, y-2))))
	model := keys{"type": "cgmy", "c": c, "g": g, "m": m, "y": y}
	return returnAsset(market, maturity, model, reference.CGMY(c, g, m, y, maturity), volatility*volatility*maturity)
}
