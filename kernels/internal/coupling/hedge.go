package coupling

import "gpumlmc/kernels/internal/payoff"

// Hedge is a control variate that trades along each path.
type Hedge interface {
	Follow(s *Sample, t *Track) Hedger
}

// Hedger is a Hedge on one track. It is shown every pass, so a fine path and its coarse one trade at
// the same times.
type Hedger interface {
	// Start is called before the first pass of an interval.
	Start()

	// During holds a position while move takes the path through a pass.
	During(p Pass, move func())

	// Less returns a payment with the gains taken off.
	Less(pay payoff.Payment) payoff.Payment
}

// Unhedged is the Hedge that never trades.
type Unhedged struct{}

// Follow implements Hedge.
func (Unhedged) Follow(*Sample, *Track) Hedger { return idle{} }

type idle struct{}

func (idle) Start()                                 {}
func (idle) During(_ Pass, move func())             { move() }
func (idle) Less(pay payoff.Payment) payoff.Payment { return pay }
