package output

import (
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// Lower is the Simulation of a policy on fresh paths, which is a lower bound. Its pathwise Greeks hold each path's
// date of exercise fixed, which costs nothing to first order where the policy is the best.
type Lower struct {
	coupling.Paths
	Policy Policy
}

// Outputs implements coupling.Simulation.
func (s Lower) Outputs() []payoff.Output { return []payoff.Output{{Name: "lower"}} }

// PathGrid implements coupling.Simulation.
func (Lower) PathGrid(g coupling.Grid) coupling.Grid { return g }

// Trace implements coupling.Simulation.
func (s Lower) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	if s.Timeline[0] != 0 {
		s.Timeline = s.sharingTheMove()
	}
	p, a := s.Policy.on(s.Start(b, l, s.Policy.Option, coupling.Unhedged{})), coupling.NewAccumulator(b, s.Outputs())
	for i, worth := range p.follow(b.Index(0), b.Index(0)) {
		a.Credit(0, p.Tracks()[i].Weights, worth.Mul(p.discount()))
	}
	a.Emit(emit)
}

// sharingTheMove spreads a move of today over the dates before the policy's first, which make no difference. Theta's
// noise falls as the root of the time over which that is spread.
func (s Lower) sharingTheMove() market.Timeline {
	first := min(s.Policy.firstDate(), s.Policy.Steady)
	today, until := s.Timeline[0], s.Timeline[first]
	earlier := s.Timeline[:first].From(0).Warped(market.Timeline{0, until}, market.Timeline{today, until})
	return append(earlier, s.Timeline[first:]...)
}
