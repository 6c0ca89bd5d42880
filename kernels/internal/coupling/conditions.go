package coupling

import "gpumlmc/kernels/internal/payoff"

// Conditions holds the half-width over which each of a contract's conditions on dates is smoothed. Without any, they
// are sharp. A base level that has Coarse ones too is the difference of the two payoffs on its one path.
type Conditions struct {
	Fine, Coarse []float64

	// Shown says that the smoothing changes the payoff's value. Otherwise that stays sharp, and only its derivatives are smoothed.
	// Programs that differ in this are alike.
	Shown bool
}

// ConditionWidths is the Conditions of one track.
type ConditionWidths struct {
	Widths []float64
	Shown  bool
}

// ConditionsOf returns the widths of a fine or a coarse track.
func (p Paths) ConditionsOf(t *Track) ConditionWidths {
	if t.isCoarse() {
		return ConditionWidths{p.Conditions.Coarse, p.Conditions.Shown}
	}
	return ConditionWidths{p.Conditions.Fine, p.Conditions.Shown}
}

// Open opens a payoff on a path's statistics.
func (r ConditionWidths) Open(b *builder, open func(*payoff.Statistics) payoff.Payment, s *payoff.Statistics) payoff.Payment {
	s.ConditionWidths = r.Widths
	pay := open(s)
	if r.Widths == nil {
		return pay
	}
	s.ConditionWidths = nil
	sharp, shown := open(s), b.Param(0)
	if r.Shown {
		shown = b.Param(1)
	}
	return func(k index, end payoff.Observation) num {
		smoothed := pay(k, end)
		return shown.IsPositive().Select(smoothed, sharp(k, end)).Frozen().Add(smoothed.Sub(smoothed.Frozen()))
	}
}
