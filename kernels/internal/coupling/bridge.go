package coupling

import (
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/payoff"
)

// crossing is a step that a path has just taken, as its bridges see it. It spans some fine steps of length h.
type crossing struct {
	path    *path
	now     payoff.Observation
	loading func(p *path, time formula.Time, slope func(i index) num) loading

	h        num
	shocks   []shock
	brownian bool // the shocks are Brownian increments

	// skew returns that of the one asset's bridge, or nil.
	skew func() *num
}

// show takes a path's statistics over the bridges.
//
// Over a coarse step the fine increments fix a bridge at the fine times, and each part then takes the fine
// path's own random numbers. That leaves its law as it was, and brings it within O(h) of the fine path's.
// Only the first quantity may be cut up so: a second would depend on the first through those points, as it
// does not on the level below.
func (c crossing) show(statistics *payoff.Statistics) {
	first := c.shocks[0]
	for n, f := range statistics.Followed() {
		j := n % len(first.uniform) // a payoff with smoothed conditions is opened twice
		to, slope := f.Of(c.now)
		loading := c.loading(c.path, c.now.Time, slope)
		from := f.Last.Get()
		variance := loading.variance.Mul(c.h)
		f.Last.Set(to)

		parts := float64(len(c.shocks))
		whole := payoff.Bridge{
			From: from, To: to, H: c.h.Times(parts), Variance: variance.Times(parts),
			Uniform: first.uniform[j], Normal: first.normal[j],
		}
		if f.TakesSkew {
			whole.Skew = c.skew()
		}
		varies := whole.Skew != nil && f.Variance == nil // from one wall to another, so no one bridge serves them all
		if len(c.shocks) == 1 || j > 0 || !c.brownian || varies {
			f.Cross(whole)
			continue
		}
		if whole.Skew != nil {
			ratio := f.Variance(whole).Div(whole.Variance.AtLeast(1e-30))
			variance, loading = variance.Mul(ratio), loading.times(ratio.Sqrt())
		}
		crossInParts(f, payoff.Bridge{From: from, To: to, H: c.h, Variance: variance}, loading, c.shocks)
	}
}

// crossInParts crosses from one end of a bridge to the other by the fine steps, each of which has its H and
// Variance. Each moves by its own noise, and by an equal share of what the noises leave unexplained.
func crossInParts(f payoff.Followed, part payoff.Bridge, loading loading, shocks []shock) {
	end := part.To
	moves, rest := make([]num, len(shocks)), end.Sub(part.From)
	for n, shock := range shocks {
		moves[n] = loading.move(shock.dW)
		rest = rest.Sub(moves[n])
	}
	for n, shock := range shocks {
		part.To = part.From.Add(moves[n]).Add(rest.Times(1 / float64(len(shocks))))
		if n == len(shocks)-1 {
			part.To = end
		}
		part.Uniform, part.Normal = shock.uniform[0], shock.normal[0]
		f.Cross(part)
		part.From = part.To
	}
}
