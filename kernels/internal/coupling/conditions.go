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

// conditionWidths is the Conditions of one track.
type conditionWidths struct {
	widths []float64
	shown  bool
}

func (p Paths) conditionsOf(t *Track) conditionWidths {
	if t.isCoarse() {
		return conditionWidths{p.Conditions.Coarse, p.Conditions.Shown}
	}
	return conditionWidths{p.Conditions.Fine, p.Conditions.Shown}
}

// open opens a payoff on a path's statistics.
func (r conditionWidths) open(b *builder, open func(*payoff.Statistics) payoff.Payment, s *payoff.Statistics) payoff.Payment {
	s.ConditionWidths = r.widths
	pay := open(s)
	if r.widths == nil {
		return pay
	}
	s.ConditionWidths = nil
	sharp, shown := open(s), b.Param(0)
	if r.shown {
		shown = b.Param(1)
	}
	return func(k index, end payoff.Observation) num {
		smoothed := pay(k, end)
		return shown.IsPositive().Select(smoothed, sharp(k, end)).Frozen().Add(smoothed.Sub(smoothed.Frozen()))
	}
}
