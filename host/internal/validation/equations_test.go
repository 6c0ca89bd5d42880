//go:build validate

package validation

import (
	"fmt"
	"math"

	"gpumlmc/internal/reference"
)

var equations = family{
	ornsteinUhlenbeck, cir, cir, cev, threeHalves, shapedVolatility, shapedDrift, brownianExit, birthDeath,
}

func sde(start float64, drift, diffusion string) keys {
	return keys{"type": "sde", "states": "x", "initial": start, "drift": drift, "diffusion": diffusion}
}

// onState returns a trial that pays a claim on the final state. Half of the time it is discounted.
func (d draw) onState(kind string, model keys, maturity float64, law reference.Law, c claim) trial {
	discount := 1.0
	if rate := d.rate(); d.chance(0.5) {
		model["rate"], discount = rate, math.Exp(-rate*maturity)
	}
	return trial{kind, model, expression(maturity, c.formula("x")), nil, d.priceOf(c, law, discount)}
}

func ornsteinUhlenbeck(d draw) trial {
	maturity, scale := d.maturity(), d.spread(0.01, 100)
	o := reference.OrnsteinUhlenbeck{
		Start: round(scale * d.between(-1, 3)),
		Kappa: d.spread(0.05, 10),
		Theta: round(scale * d.between(0, 2)),
		Sigma: round(scale * d.spread(0.1, 2)),
	}
	law := o.At(maturity)
	radius := 6 * math.Sqrt(law.Variance)
	model := sde(o.Start, "kappa*(theta - x)", "sigma")
	model["parameters"] = keys{"kappa": o.Kappa, "theta": o.Theta, "sigma": o.Sigma}
	return d.onState("ornstein-uhlenbeck", model, maturity, law, d.claimOn(law, law.Mean-radius, law.Mean+radius))
}

// cir has a Feller ratio 2κθ/ξ² from 0.2 to 5, so that it reaches zero in half of the jobs.
func cir(d draw) trial {
	maturity, feller := d.maturity(), d.spread(0.2, 5)
	c := reference.CIR{Kappa: d.spread(0.1, 5), Theta: d.spread(0.01, 1)}
	c.Start = round(c.Theta * d.spread(0.3, 3))
	c.Xi = round(math.Sqrt(2 * c.Kappa * c.Theta / feller))
	law := c.At(maturity)
	model := sde(c.Start, fmt.Sprintf("%v*(%v - x)", c.Kappa, c.Theta), fmt.Sprintf("%v*sqrt(max(x, 0))", c.Xi))
	return d.onState(fmt.Sprintf("cir, Feller ratio %.1f", feller), model, maturity, law, d.claimAround(law))
}

// cev is absorbed at zero. Half of the time it is the square-root diffusion.
func cev(d draw) trial {
	maturity := d.maturity()
	c := reference.CEV{Start: d.spread(0.5, 5000), Mu: oneOf(d, 0, d.rate()), Beta: oneOf(d, 0.5, d.between(0.3, 0.9))}
	c.Sigma = round(d.spread(0.15, 0.8) * math.Pow(c.Start, 1-c.Beta))
	diffusion := fmt.Sprintf("%v*max(x, 0)^%v", c.Sigma, c.Beta)
	if c.Beta == 0.5 {
		diffusion = fmt.Sprintf("%v*sqrt(max(x, 0))", c.Sigma)
	}
	law := c.At(maturity)
	return d.onState("cev", sde(c.Start, fmt.Sprintf("%v*x", c.Mu), diffusion), maturity, law, d.claimAround(law))
}

// threeHalves is a variance that reverts at a speed of 0.5 to 5, with a volatility of its own from 30% to 200%.
func threeHalves(d draw) trial {
	maturity := d.maturity()
	h := reference.ThreeHalves{Theta: d.spread(0.01, 0.25)}
	h.Start = round(h.Theta * d.spread(0.5, 2))
	h.Kappa = round(d.spread(0.5, 5) / h.Theta)
	h.Xi = round(d.spread(0.3, 2) / math.Sqrt(h.Theta))
	law := h.At(maturity)
	model := sde(h.Start, fmt.Sprintf("%v*x*(%v - x)", h.Kappa, h.Theta), fmt.Sprintf("%v*max(x, 0)^1.5", h.Xi))
	return d.onState("3/2", model, maturity, law, d.claimAround(law))
}

// shapedVolatility is GBM whose volatility is raised by up to 100 points in a window, a spike or a season.
func shapedVolatility(d draw) trial {
	maturity, start, mu := d.maturity(), d.spread(0.5, 5000), d.rate()
	s, base, height := d.shape(maturity), d.spread(0.05, 0.4), d.spread(0.1, 1)
	variance := s.integral(base, height, 2, maturity)
	law := reference.Lognormal{Scale: start, Log: reference.Normal{Mean: mu*maturity - variance/2, Variance: variance}}
	model := sde(start, fmt.Sprintf("%v*x", mu), s.scaled(base, height)+"*x")
	return d.onState(s.kind+" in the volatility", model, maturity, law, d.claimAround(law))
}

// shapedDrift is GBM whose drift has such a shape, which moves the price by up to a standard deviation in all.
func shapedDrift(d draw) trial {
	maturity, start, sigma := d.maturity(), d.spread(0.5, 5000), d.volatility()
	s, base := d.shape(maturity), d.rate()
	variance := sigma * sigma * maturity
	height := round(d.between(-1, 1) * min(math.Sqrt(variance), 1) / s.integral(0, 1, 1, maturity))
	growth := s.integral(base, height, 1, maturity)
	law := reference.Lognormal{Scale: start, Log: reference.Normal{Mean: growth - variance/2, Variance: variance}}
	model := sde(start, s.scaled(base, height)+"*x", fmt.Sprintf("%v*x", sigma))
	return d.onState(s.kind+" in the drift", model, maturity, law, d.claimAround(law))
}

// brownianExit pays the time until a Brownian motion leaves an interval, or a sum if it does. That may be rare.
func brownianExit(d draw) trial {
	maturity, sigma, notional := d.maturity(), d.spread(0.05, 50), d.notional()
	deviation := sigma * math.Sqrt(maturity)
	e := reference.Exit{
		Mu:    round(oneOf(d, 0, d.between(-1, 1)) * deviation / maturity),
		Sigma: sigma,
		Low:   -round(deviation * d.spread(0.2, 4)),
		High:  round(deviation * d.spread(0.2, 4)),
	}
	domain := fmt.Sprintf("min(x + %v, %v - x)", -e.Low, e.High)
	switch d.IntN(3) {
	case 0:
		domain = fmt.Sprintf("(x + %v)*(%v - x)", -e.Low, e.High)
	case 1: // one wall, with the other out of reach
		e.Low, e.High = -12*deviation, round(deviation*d.between(0.2, 3.5))
		domain = fmt.Sprintf("%v - x", e.High)
	}
	model := sde(0, fmt.Sprint(e.Mu), fmt.Sprint(e.Sigma))
	payoff := keys{"type": "exit", "maturity": maturity, "domain": domain}
	if d.chance(0.5) {
		chance := 1 - e.Survival(maturity)
		payoff["value"] = fmt.Sprintf("t < %v ? %v : 0", maturity, notional)
		return trial{"chance of exit", model, payoff, nil, d.price(notional*chance, notional*math.Sqrt(chance))}
	}
	payoff = payoff.with(oneOf(d, keys{"value": fmt.Sprintf("%v*t", notional)}, keys{"value": 0, "running": notional}))
	mean := notional * e.MeanTime(maturity)
	return trial{"time of exit", model, payoff, nil, d.price(mean, mean)}
}

// birthDeath is a population with arrivals, whose steady mean is from 2 to 200.
func birthDeath(d draw) trial {
	steady := d.spread(2, 200)
	b := reference.BirthDeath{Start: int(steady * d.between(0, 2)), Death: d.spread(0.2, 5)}
	b.Birth = round(b.Death * oneOf(d, 0, d.between(0.1, 0.8)))
	b.Arrival = round(steady * (b.Death - b.Birth))
	maturity := round(d.spread(0.1, 5) / b.Death)
	law := b.At(maturity)

	// The strike lies between two counts, and within the range that they reach.
	c := d.claimOn(law, 0.5, float64(len(law)))
	c.Strike = math.Floor(c.Strike) + 0.5
	model := keys{"type": "reactions", "states": "x", "initial": b.Start, "reactions": []keys{
		{"rate": fmt.Sprintf("%v + %v*x", b.Arrival, b.Birth), "change": 1},
		{"rate": fmt.Sprintf("%v*x", b.Death), "change": -1},
	}}
	return d.onState("birth and death", model, maturity, law, c)
}
