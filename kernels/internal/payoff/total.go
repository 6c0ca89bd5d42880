package payoff

import "gpumlmc/kernels/internal/feature"

// Total returns the traits of a sum of contracts, before it has any.
func Total() Traits {
	return Traits{Outputs: []Output{{Name: "total"}}, Allows: onDates | feature.Expectation}
}

// Include adds a contract to a Total. Its size and its conditions stay its own, and so does what is said of each bridge.
func (t *Traits) Include(c Traits, maturity float64) {
	t.Needs |= c.Needs
	t.Allows &= c.Allows

	t.Dates = append(append(t.Dates, c.EveryDate()...), maturity)
	t.Timing.Switches = append(t.Timing.Switches, c.Timing.Switches...)
	t.Timing.Bends = append(t.Timing.Bends, c.Timing.Bends...)
	t.Timing.Unresolved = t.Timing.Unresolved || c.Timing.Unresolved
	t.Windows = t.Windows || c.Windows
	t.Bridges = max(t.Bridges, c.Bridges)
	t.Survival = t.Survival || c.Survival
	t.HalfOrder = t.HalfOrder || c.HalfOrder

	t.JumpsAtMaturity = t.JumpsAtMaturity || c.JumpsAtMaturity
	t.JumpsBefore = t.JumpsBefore || c.JumpsBefore
	t.HasBarrier = t.HasBarrier || c.HasBarrier
	t.NonDifferentiable = t.NonDifferentiable || c.NonDifferentiable
	t.Clearances = append(t.Clearances, c.Clearances...)
}
