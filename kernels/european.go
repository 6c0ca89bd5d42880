package kernels

import "gpumlmc/internal/job"

// payoff is what a contract pays at maturity.
type payoff interface {
	outputs() []Output

	// trace starts a program, and returns output k as a function of the underlying.
	trace(b *builder) func(k index, s num) num
}

// european is a call, max(S − K, 0), or a put, max(K − S, 0), for each of some strikes.
type european struct {
	sign    float64 // +1 for a call, −1 for a put
	strikes []float64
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

func (e european) trace(b *builder) func(index, num) num {
	sign, strikes := b.Param(e.sign), b.Table(e.strikes)
	return func(k index, s num) num { return sign.Mul(s).Sub(sign.Mul(strikes.At(k))).AtLeast(0) }
}
