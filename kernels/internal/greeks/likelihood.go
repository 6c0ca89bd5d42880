package greeks

import "gpumlmc/kernels/internal/coupling"

// bySpots is a derivative by one spot or two, with the place of its outputs.
type bySpots struct {
	coupling.BySpots
	place
}

// bySpots lists the deltas, gammas and cross gammas that the job shows.
func (r Request) bySpots() (list []bySpots) {
	for _, g := range r.List {
		switch {
		case g.Key != Spot || !g.isShown():
		case g.Second:
			list = append(list, bySpots{coupling.BySpots{g.Item, g.Item}, g.place})
		default:
			list = append(list, bySpots{coupling.BySpots{g.Item}, g.place})
		}
	}
	for _, c := range r.crosses {
		list = append(list, bySpots{coupling.BySpots{r.List[c.of[0]].Item, r.List[c.of[1]].Item}, c.place})
	}
	return list
}

// BySpots lists those derivatives, as a Simulation's Likelihood must have them.
func (r Request) BySpots() (list []coupling.BySpots) {
	for _, d := range r.bySpots() {
		list = append(list, d.BySpots)
	}
	return list
}

// byLikelihood reports whether a Greek comes from the likelihood ratio.
func (s Simulation) byLikelihood(g Greek) bool { return s.Likelihood != nil && g.Key == Spot }

// setLikelihood sets those that do, and returns the price's own sums.
func (t tracing) setLikelihood() sums {
	b := t.b
	programs, err := t.programs(t.Likelihood)
	if err != nil {
		b.Fail(err)
		return func(index) num { return b.Const(0) }
	}
	results, inPart := b.Call(programs...), len(t.Likelihood.Outputs())
	prices := b.Array(t.parts * t.strikes)
	t.eachSum(func(part, k, sum index) {
		first := part.Times(inPart).Add(k)
		prices.Set(sum, results.At(first))
		for n, d := range t.bySpots() {
			t.set(d.place, part, k, results.At(first.Plus((1+n)*t.strikes)))
		}
	})
	return prices.At
}
