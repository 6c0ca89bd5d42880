package greeks

import (
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/model"
)

// intensityKey is that of the Greek which may add a jump.
const intensityKey = "jumps.intensity"

// addingJumps lists the Greeks that do.
func (r Request) addingJumps() (list []Greek) {
	for _, g := range r.List {
		if g.AddsJump {
			list = append(list, g)
		}
	}
	return list
}

// addJumps adds T·(P with an extra jump − P without) to each of those Greeks, which so far has only what
// comes through the drift. A difference by the intensity itself would see a rare jump on next to no sample.
func (t tracing) addJumps() error {
	greeks := t.addingJumps()
	var prices []coupling.Simulation
	for _, g := range greeks {
		with := t.WithJump(model.ExtraJump{Asset: g.Item, Count: 1})
		without := t.WithJump(model.ExtraJump{Asset: g.Item})
		prices = append(prices, with, without)
	}
	programs, err := t.programs(prices...)
	if err != nil {
		return err
	}

	b, sums := t.b, callEach(t.b, programs)
	for n, g := range greeks {
		add := func(part int, k, sum index) {
			effect := sums(2*n, sum).Sub(sums(2*n+1, sum))
			at := t.element(g.place, b.Index(part), k)
			t.results.Set(at, t.results.At(at).Add(effect.Mul(b.Param(t.Maturity))))
		}
		b.Each(t.strikes, func(k index) {
			if t.level.Base || t.parts == 2 {
				add(termPart, k, k)
			}
			if !t.level.Base {
				add(finePart, k, k.Plus((t.parts-1)*t.strikes))
			}
		})
	}
	return nil
}
