package payoff

import (
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/market"
)

// Statistics keeps what a payoff needs to know of one path. The payoff asks for functionals of the path,
// and whoever simulates it then shows it each date, and each step of the Followed quantities.
type Statistics struct {
	// ConditionWidths, if set, holds the half-width over which each of the contract's conditions is smoothed.
	// It is set before the payoff sees the statistics.
	ConditionWidths []float64

	// Thinned says that the timeline leaves out some of the contract's Fixings. It too is set before the payoff
	// sees the statistics.
	Thinned bool

	// Call is the policy of any issuer's call, and Variance returns an asset's if that looks at those. They too are set first.
	Call     CallPolicy
	Variance func(i index) num

	b        *builder
	state    *program.State
	timeline market.Timeline
	start    Observation

	onDate   []func(date index, now Observation)
	followed []Followed
	cash     []program.Var // paid so far
	chances  []program.Var // of having survived so far
}

// NewStatistics returns those of a path at its start. They are kept in the given state.
func NewStatistics(b *builder, state *program.State, timeline market.Timeline, start Observation) *Statistics {
	return &Statistics{b: b, state: state, timeline: timeline, start: start}
}

// Bridge is a quantity over one step, which is taken to be a Brownian bridge.
type Bridge struct {
	From, To, H num
	Variance    num // σ²h, that of the change that the step was to bring

	// Skew, if set, is the change in σ² that goes with a unit change in the quantity.
	Skew *num

	// Two independent numbers that belong to the step.
	Uniform, Normal num

	// Thinned is set in their place if the quantity is followed for its fixings.
	Thinned *Thinned
}

// Thinned is a market.ThinnedStep, as it is being traced.
type Thinned struct {
	AtStart, AtEnd, Shift num
	Seen                  program.Mask
}

// Followed is a quantity that is followed all the time.
type Followed struct {
	Of    Quantity
	Last  program.Var // its value at the start of the next step
	Cross func(Bridge)

	// TakesSkew says that it is the logarithm of the one asset, and that Cross allows for a bridge's Skew. Variance,
	// if set, returns that of the bridge without skew on which Cross does the same.
	TakesSkew bool
	Variance  func(Bridge) num
}

// Followed returns those quantities, in the order that the payoff asked for them.
func (s *Statistics) Followed() []Followed { return s.followed }

// WantsDates reports whether ObserveDate does anything.
func (s *Statistics) WantsDates() bool { return len(s.onDate) > 0 }

// ObserveDate shows the path at a date of the timeline, from 1.
func (s *Statistics) ObserveDate(date index, now Observation) {
	for _, update := range s.onDate {
		update(date, now)
	}
}

// Restart has the next bridges start from an observation, where a quantity may have jumped.
func (s *Statistics) Restart(now Observation) {
	for _, f := range s.followed {
		value, _ := f.Of(now)
		f.Last.Set(value)
	}
}

// ForgetCash leaves out of the payment whatever has been paid so far.
func (s *Statistics) ForgetCash() {
	for _, paid := range s.cash {
		paid.Set(s.b.Const(0))
	}
}

// DecideSurvival turns the chance of having survived so far into the event, by a uniform number.
func (s *Statistics) DecideSurvival(u num) {
	for _, chance := range s.chances {
		chance.Set(u.Less(chance.Get()).Indicator().OrNaN(chance.Get()))
	}
}

func (s *Statistics) follow(f Followed) {
	first, _ := f.Of(s.start)
	f.Last = s.state.Var(first)
	s.followed = append(s.followed, f)
}

// fixing is the path at one date of the timeline, on which some of a schedule's times may fall.
type fixing struct {
	Observation
	date  index
	count num // of those times

	// set changes a variable only if there are any.
	set func(v program.Var, x num)
}

// thins reports whether some of a schedule's times lie between the dates.
func (s *Statistics) thins(times schedule) bool {
	return s.Thinned && len(s.timeline.Held(times)) < len(times)
}

// on calls update at every date of the timeline. It does nothing for a continuous schedule, or for times that are thinned.
func (s *Statistics) on(times schedule, update func(fixing)) {
	if s.Thinned {
		times = s.timeline.Held(times)
	}
	if len(times) == 0 {
		return
	}
	b, counts := s.b, s.timeline.Count(times)
	later := market.Lookup(b, counts[1:])
	s.onDate = append(s.onDate, func(date index, now Observation) {
		count := later(date.Plus(-1))
		update(fixing{now, date, count, func(v program.Var, x num) {
			if slices.Contains(counts[1:], 0) {
				x = count.IsPositive().Select(x, v.Get())
			}
			v.Set(x)
		}})
	})
	if counts[0] > 0 {
		update(fixing{s.start, b.Index(0), b.Param(counts[0]), program.Var.Set})
	}
}
