package coupling

import "gpumlmc/kernels/internal/payoff"

// Ramps holds the half-widths of those that stand for a contract's conditions on dates. Without any, the conditions
// are sharp. A base level that has Coarse ones too is the difference of the two payoffs on its one path.
type Ramps struct {
	Fine, Coarse []float64

	// Shown says that they change the payoff's value. Otherwise that stays sharp, and only its derivatives are theirs.
	// Programs that differ in this are alike.
	Shown bool
}

// softness is the Ramps of one track.
type softness struct {
	widths []float64
	shown  bool
}

func (p Paths) rampsOf(t *Track) softness {
	if t.isCoarse() {
		return softness{p.Ramps.Coarse, p.Ramps.Shown}
	}
	return softness{p.Ramps.Fine, p.Ramps.Shown}
}

// open opens a payoff on a path's statistics.
func (r softness) open(b *builder, open func(*payoff.Statistics) payoff.Payment, s *payoff.Statistics) payoff.Payment {
	s.Ramps = r.widths
	pay := open(s)
	if r.widths == nil {
		return pay
	}
	s.Ramps = nil
	sharp, shown := open(s), b.Param(0)
	if r.shown {
		shown = b.Param(1)
	}
	return func(k index, end payoff.Observation) num {
		soft := pay(k, end)
		return shown.IsPositive().Select(soft, sharp(k, end)).Frozen().Add(soft.Sub(soft.Frozen()))
	}
}
