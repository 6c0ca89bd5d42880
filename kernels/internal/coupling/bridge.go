package coupling

import (
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/payoff"
)

// crossBridges shows a track's statistics the bridges over the step that it has just taken, which spans
// some fine steps of length h.
//
// Over a coarse step the fine increments fix a bridge at the fine times, and each part then takes the fine
// path's own random numbers. That leaves its law as it was, and brings it within O(h) of the fine path's.
// Only the first quantity may be cut up so: a second would depend on the first through those points, as it
// does not on the level below.
func (s *Sample) crossBridges(t *Track, now payoff.Observation, h num, shocks []shock) {
	for n, f := range t.Statistics.Followed() {
		j := n % s.bridges // a payoff with ramps is opened twice
		to, slope := f.Of(now)
		loading := s.dynamics.loading(t.path, now.Time, slope)
		from := f.Last.Get()
		variance := loading.variance.Mul(h)
		f.Last.Set(to)

		parts := float64(len(shocks))
		whole := payoff.Bridge{
			From: from, To: to, H: h.Times(parts), Variance: variance.Times(parts),
			Uniform: shocks[0].uniform[j], Normal: shocks[0].normal[j],
		}
		if s.Skewed && f.TakesSkew {
			whole.Skew = s.assets(s.b.Index(0), s.b.Index(0)).Skew
		}
		varies := whole.Skew != nil && f.Variance == nil // from one wall to another, so no one bridge serves them all
		if len(shocks) == 1 || j > 0 || !s.gives(feature.Brownian) || varies {
			f.Cross(whole)
			continue
		}
		if whole.Skew != nil {
			ratio := f.Variance(whole).Div(whole.Variance.AtLeast(1e-30))
			variance, loading = variance.Mul(ratio), loading.times(ratio.Sqrt())
		}
		crossInParts(f, payoff.Bridge{From: from, To: to, H: h, Variance: variance}, loading, shocks)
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
