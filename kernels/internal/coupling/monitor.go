package coupling

import (
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/stepper"
)

// Monitor is shown a track's path as it goes. That is all that the paths know of what is paid on them.
type Monitor interface {
	// ObserveDate is called at each date of the timeline, from 1.
	ObserveDate(date index)

	// Cross is called after each of the track's steps.
	Cross(Step)

	// Restart is called where a quantity that is followed all the time may have jumped.
	Restart(time formula.Time)
}

// Step is one that a track has just taken. It spans one fine step of length H for each of its shocks.
type Step struct {
	Interval index
	End      func() formula.Time
	H        num
	Shocks   []stepper.Shock
	Thinned  *payoff.Thinned // nil unless the paths thin some fixings
}

// onePayoff is the Monitor that keeps a track's own Statistics.
type onePayoff struct {
	*Sample
	track *Track
}

func (m onePayoff) ObserveDate(date index) {
	if m.track.Statistics.WantsDates() {
		m.track.Statistics.ObserveDate(date, m.Observe(m.track, m.date(date)))
	}
}

func (m onePayoff) Cross(step Step) {
	t := m.track
	if len(t.Statistics.Followed()) == 0 {
		return
	}
	stepper.Crossing{
		Stepper: m.stepper, Path: m.seenVolatilities(t), Now: m.observeAt(t, step.End()),
		H: step.H, Shocks: step.Shocks, Brownian: m.gives(feature.Brownian), Thinned: step.Thinned,
		Skew: func() *num { return m.Skew(step.Interval, m.b.Index(0)) },
	}.Show(t.Statistics)
}

func (m onePayoff) Restart(time formula.Time) {
	if len(m.track.Statistics.Followed()) > 0 {
		m.track.Statistics.Restart(m.observeAt(m.track, time))
	}
}

// Skew returns that of asset i's bridges on an interval, or nil if they have none.
func (s *Sample) Skew(interval, i index) *num {
	if !s.Skewed || s.assets.Dynamics == nil {
		return nil
	}
	return s.assets.Dynamics(interval, i).Skew
}
