package control

import (
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
)

// Variates are the controls of a price. The zero value has none.
type Variates struct {
	Multiples []float64 // of the forward, by output
	Geometric bool      // the option on the geometric mean goes with them
	Hedge     coupling.Hedge
}

// Forward is the Readout P − λ·(H − F), where the sum H of the holdings has the mean F.
type Forward struct {
	coupling.Payments
	Multiples []float64 // λ, by output
	Forward   float64
}

// Trace implements coupling.Readout.
func (c Forward) Trace(b *builder) coupling.Read {
	lambda, forward := b.Table(c.Multiples), b.Param(c.Forward)
	return func(pay payoff.Payment, end payoff.Observation, emit func(index, num)) {
		b.Each(len(c.Payments), func(k index) {
			emit(k, pay(k, end).Sub(lambda.At(k).Mul(end.Holdings.Sub(forward))))
		})
	}
}
