package coupling

import (
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
)

// monitor is shown a track's path as it goes.
type monitor interface {
	// observeDate is called at each date of the timeline, from 1.
	observeDate(date index)

	// cross is called after each of the track's steps, which spans some shocks and ends after some fine steps of a pass.
	cross(p Pass, done int, shocks []shock)

	// restart is called where a quantity that is followed all the time may have jumped.
	restart(time formula.Time)
}

// onePayoff is the monitor that keeps a track's own Statistics.
type onePayoff struct {
	*Sample
	track *Track
}

func (m onePayoff) observeDate(date index) {
	if m.track.Statistics.WantsDates() {
		m.track.Statistics.ObserveDate(date, m.Observe(m.track, m.date(date)))
	}
}

func (m onePayoff) cross(p Pass, done int, shocks []shock) {
	t := m.track
	if len(t.Statistics.Followed()) == 0 {
		return
	}
	crossing{
		path: t.path, now: m.observe(m.during(p.interval, p.Time(done)), t.Coordinate), loading: m.dynamics.loading,
		h: p.h, shocks: shocks, brownian: m.gives(feature.Brownian),
		skew: func() *num { return m.skew(p.interval, m.b.Index(0)) },
	}.show(t.Statistics)
}

func (m onePayoff) restart(time formula.Time) {
	if len(m.track.Statistics.Followed()) > 0 {
		m.track.Statistics.Restart(m.observe(time, m.track.Coordinate))
	}
}

// skew returns that of asset i's bridges on an interval, or nil if they have none.
func (s *Sample) skew(interval, i index) *num {
	if !s.Skewed || s.assets == nil {
		return nil
	}
	return s.assets(interval, i).Skew
}
