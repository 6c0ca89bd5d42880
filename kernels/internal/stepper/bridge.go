package stepper

import (
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Shock is all the noise of one fine step.
type Shock struct {
	DW model.Increments

	// Jumps, if set, is what those within the step add to the logarithm of each asset.
	Jumps func(i index) num

	// Uniform and Normal have one number for each of the payoff's bridges.
	Uniform, Normal []num
}

// Crossing is a step that a path has just taken, as its bridges see it. It spans some fine steps of length H.
type Crossing struct {
	Stepper Stepper
	Path    *Path
	Now     payoff.Observation

	H        num
	Shocks   []Shock
	Brownian bool // the shocks are Brownian increments

	// Skew returns that of the one asset's bridge, or nil.
	Skew func() *num

	// Thinned is set if the quantities are followed for their fixings, and then the shocks have no numbers for bridges.
	Thinned *payoff.Thinned
}

// Show takes a path's statistics over the bridges.
//
// Over a coarse step the fine increments fix a bridge at the fine times, and each part then takes the fine
// path's own random numbers. That leaves its law as it was, and brings it within O(h) of the fine path's.
// Only the first quantity may be cut up so: a second would depend on the first through those points, as it
// does not on the level below.
func (c Crossing) Show(statistics *payoff.Statistics) {
	first := c.Shocks[0]
	for n, f := range statistics.Followed() {
		to, slope := f.Of(c.Now)
		loading := c.Stepper.Loading(c.Path, c.Now.Time, slope)
		from := f.Last.Get()
		variance := loading.Variance.Mul(c.H)
		f.Last.Set(to)

		parts := float64(len(c.Shocks))
		whole := payoff.Bridge{From: from, To: to, H: c.H.Times(parts), Variance: variance.Times(parts), Thinned: c.Thinned}
		if c.Thinned != nil {
			f.Cross(whole)
			continue
		}

		j := n % len(first.Uniform) // a payoff with smoothed conditions is opened twice
		whole.Uniform, whole.Normal = first.Uniform[j], first.Normal[j]
		if f.TakesSkew {
			whole.Skew = c.Skew()
		}
		varies := whole.Skew != nil && f.Variance == nil // from one wall to another, so no one bridge serves them all
		if len(c.Shocks) == 1 || j > 0 || !c.Brownian || varies {
			f.Cross(whole)
			continue
		}
		if whole.Skew != nil {
			ratio := f.Variance(whole).Div(whole.Variance.AtLeast(1e-30))
			variance, loading = variance.Mul(ratio), loading.times(ratio.Sqrt())
		}
		crossInParts(f, payoff.Bridge{From: from, To: to, H: c.H, Variance: variance}, loading, c.Shocks)
	}
}

// crossInParts crosses from one end of a bridge to the other by the fine steps, each of which has its H and
// Variance. Each moves by its own noise, and by an equal share of what the noises leave unexplained.
func crossInParts(f payoff.Followed, part payoff.Bridge, loading Loading, shocks []Shock) {
	end := part.To
	moves, rest := make([]num, len(shocks)), end.Sub(part.From)
	for n, shock := range shocks {
		moves[n] = loading.move(shock.DW)
		rest = rest.Sub(moves[n])
	}
	for n, shock := range shocks {
		part.To = part.From.Add(moves[n]).Add(rest.Times(1 / float64(len(shocks))))
		if n == len(shocks)-1 {
			part.To = end
		}
		part.Uniform, part.Normal = shock.Uniform[0], shock.Normal[0]
		f.Cross(part)
		part.From = part.To
	}
}
