//go:build validate

package validation

import (
	"fmt"
	"math"

	"gpumlmc/internal/reference"
)

// claim is a payment that depends on one quantity on one date: a call or a put, which may be digital or capped.
type claim struct {
	reference.Option
	notional float64
	digital  bool
	cap      float64 // on the option's payoff, or 0 for none
}

// nearClaim returns a European or digital option near the money.
func (d draw) nearClaim(a asset) claim {
	c := claim{Option: d.option(a.Forward(a.maturity), a.deviation), notional: 1}
	if d.chance(0.5) {
		c.digital, c.notional = true, oneOf(d, 1, 100, 1e6)
	}
	return c
}

// claimOn returns a claim of any form with a notional. Half of the time it is paid on only one path in 100 to
// 100,000, as far as a strike between low and high allows.
func (d draw) claimOn(law reference.Law, low, high float64) claim {
	c := claim{Option: reference.Option{Put: d.chance(0.5)}, notional: d.notional()}
	c.Strike = strikeFor(law, c.Option, oneOf(d, d.between(0.1, 0.7), d.spread(1e-5, 1e-2)), low, high)
	switch d.IntN(4) {
	case 0:
		c.digital = true
	case 1:
		c.cap = round(c.Mean(law) / c.Chance(law) * d.spread(0.3, 3))
	}
	return c
}

// claimAround is claimOn for a positive quantity, with a strike within a factor of 20 of its mean.
func (d draw) claimAround(law reference.Law) claim {
	mean := reference.Option{}.Mean(law)
	return d.claimOn(law, mean/20, mean*20)
}

// strikeFor returns the strike at which an option ends in the money with some chance.
func strikeFor(law reference.Law, o reference.Option, chance, low, high float64) float64 {
	return level(reference.Root(func(strike float64) float64 {
		o.Strike = strike
		return o.Sign() * (chance - o.Chance(law))
	}, low, high))
}

// mean returns the mean payment.
func (c claim) mean(law reference.Law) float64 {
	switch {
	case c.digital:
		return c.notional * c.Chance(law)
	case c.cap > 0:
		beyond := reference.Option{Strike: c.Strike + c.Sign()*c.cap, Put: c.Put}
		return c.notional * (c.Mean(law) - beyond.Mean(law))
	default:
		return c.notional * c.Mean(law)
	}
}

// move returns about the standard deviation of the payment: its size where there is one, times the root of the chance.
func (c claim) move(law reference.Law) float64 { return c.mean(law) / math.Sqrt(c.Chance(law)) }

// formula returns the payment as a formula of a quantity.
func (c claim) formula(x string) string {
	gain, side := fmt.Sprintf("%s - %v", x, c.Strike), ">"
	if c.Put {
		gain, side = fmt.Sprintf("%v - %s", c.Strike, x), "<"
	}
	switch {
	case c.digital:
		return fmt.Sprintf("(%s %s %v ? %v : 0)", x, side, c.Strike, c.notional)
	case c.cap > 0:
		return fmt.Sprintf("%v * min(max(%s, 0), %v)", c.notional, gain, c.cap)
	default:
		return fmt.Sprintf("%v * max(%s, 0)", c.notional, gain)
	}
}

// builtIn returns the keys of a claim from nearClaim.
func (c claim) builtIn(maturity float64) keys {
	if c.digital {
		return optionKeys("digital", c.Option, maturity).with(keys{"cash": c.notional})
	}
	return optionKeys("european", c.Option, maturity)
}

// priceOf returns the answers for a claim that is paid once.
func (d draw) priceOf(c claim, law reference.Law, discount float64) []answer {
	return d.price(discount*c.mean(law), discount*c.move(law))
}

func expression(maturity float64, value string) keys {
	return keys{"type": "expression", "maturity": maturity, "value": value}
}
