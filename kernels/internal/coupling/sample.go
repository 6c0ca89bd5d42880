package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/variate"
)

// Sample is the paths of one level, as they are being traced.
//
// A coarse path steps by the fine increments joined. The antithetic path takes the fine increments of each
// coarse step in reverse, which changes the sign of their Lévy area and nothing in their law. Its mean with
// the fine path is then within O(h) of the coarse one (Giles and Szpruch, 2014).
type Sample struct {
	Paths
	b       *builder
	setting model.Setting
	bridges int  // the quantities that the payoff follows all the time
	windows bool // and whether any of them switches on a date

	source   model.Source
	dynamics dynamics
	observe  payoff.Observer
	pairs    []pair

	// A Stepped scheme also has each asset's dynamics, and any quadratic form of their correlation.
	assets model.Assets
	form   correlation.QuadraticForm

	// Either is nil if the market has no such thing for the paths.
	dividends *dividends
	quanto    func(i index) num

	// advance takes every track through a pass.
	advance func(Pass)

	inPass  int             // the fine steps in one pass of the time loop
	passes  index           // in an interval
	h, date func(index) num // the fine step on each interval, and the time of each date

	// watch, if set, is shown a track after each of its steps, with the fine steps so far.
	watch func(t *Track, step index, time num)
}

// Track is a path with what a payoff keeps of it.
type Track struct {
	*path
	Statistics *payoff.Statistics
	Pay        payoff.Payment
	Weights    Weights
	Hedger     Hedger

	// likelihood is the path's weight under the change of measure that thins its jumps.
	likelihood program.Var

	bumped  []bumpedPath
	monitor monitor

	// moves is false if another track steps the same path.
	moves bool
}

func (t *Track) isCoarse() bool { return t.Weights.Term < 0 }

// ownPaths returns those that the track steps: its own and its bumped ones, unless it shares another's.
func (t *Track) ownPaths() []*path {
	if !t.moves {
		return nil
	}
	paths := []*path{t.path}
	for _, g := range t.bumped {
		paths = append(paths, g.path)
	}
	return paths
}

// pair is a fine track and the coarse one that it corrects, which is nil on a base level.
type pair struct {
	fine, coarse      *Track
	reversed, negated bool // what the pair does to the noise
}

// withoutStatistics is a contract as the payoff of its tracks, which keep nothing for it.
type withoutStatistics struct{ payoff.Contract }

func (withoutStatistics) Trace(b *builder) func(*payoff.Statistics) payoff.Payment {
	return payoff.Underlying{}.Trace(b)
}

// Start returns a level's paths at time 0, for a caller that takes them on itself.
func (p Paths) Start(b *builder, l Level, c payoff.Payoff, hedge Hedge) *Sample {
	return p.couple(p.setting(b, l), c, hedge)
}

func (p Paths) couple(setting model.Setting, c payoff.Payoff, hedge Hedge) *Sample {
	b, traits := setting.B, c.About()
	s := &Sample{Paths: p, b: b, setting: setting, bridges: traits.Bridges, windows: traits.Windows}
	s.source = s.newSource()

	perInterval := float64(s.perInterval())
	s.h = market.Lookup(b, p.Timeline.Each(func(from, to float64) float64 { return (to - from) / perInterval }))
	s.date = b.Table(p.Timeline).At
	s.inPass = p.stepsInPass(setting.Steps, setting.Base)
	s.passes = b.IndexParam(uint32(s.perInterval() / s.inPass))
	s.dividends = p.traceDividends(b)
	if loadings := p.Market.PathLoadings(); loadings != nil {
		s.quanto = b.Table(loadings).At
	}
	s.startDynamics(traits.Bridges > 0 || traits.Needs.Has(feature.Exits) || p.Smoothing == ByExpectation)

	open := c.Trace(b)
	newTrack := func(shared *path, w Weights) *Track {
		t := &Track{path: shared, Weights: w, moves: shared == nil, likelihood: setting.State.Var(b.Const(1))}
		if t.moves {
			t.path, t.bumped = s.startPath(s.dynamics), s.newBumpedPaths(t.isCoarse())
		}
		t.Statistics = payoff.NewStatistics(b, setting.State, p.Timeline, s.Observe(t, b.Const(0)))
		t.Pay = s.conditionsOf(t).open(b, open, t.Statistics)
		t.monitor = onePayoff{s, t}
		t.Hedger = hedge.Follow(s, t)
		return t
	}
	if p.Negated {
		s.addPairs(newTrack, 0.5, false)
		s.addPairs(newTrack, 0.5, true)
	} else {
		s.addPairs(newTrack, 1, false)
	}
	return s
}

// addPairs adds the tracks that take the increments with one sign, and have some weight in all.
func (s *Sample) addPairs(newTrack func(shared *path, w Weights) *Track, weight float64, negated bool) {
	first := pair{fine: newTrack(nil, Weights{weight, weight}), negated: negated}
	if !s.setting.Base {
		first.coarse = newTrack(nil, Weights{Term: -weight})
	} else if s.Conditions.Coarse != nil {
		first.coarse = newTrack(first.fine.path, Weights{Term: -weight})
	}
	s.pairs = append(s.pairs, first)
	if s.setting.Base || !s.Swapped {
		return
	}

	first.fine.Weights.Term /= 2
	twin := pair{fine: newTrack(nil, Weights{Term: weight / 2}), reversed: true, negated: negated}

	// A payoff that looks inside a coarse step must see it in the twin's order too.
	if s.bridges > 0 || s.Smoothing == ByExpectation || s.Smoothing == ByMeasure {
		first.coarse.Weights.Term /= 2
		twin.coarse = newTrack(first.coarse.path, first.coarse.Weights)
	}
	s.pairs = append(s.pairs, twin)
}

// perInterval returns the fine steps in each interval.
func (s *Sample) perInterval() int { return s.setting.PerInterval() }

// Builder returns that of the program.
func (s *Sample) Builder() *builder { return s.b }

// Tracks returns every track, with each fine one before its coarse one.
func (s *Sample) Tracks() (all []*Track) {
	for _, p := range s.pairs {
		all = append(all, p.fine)
		if p.coarse != nil {
			all = append(all, p.coarse)
		}
	}
	return all
}

// Observe returns a track as it stands, at some time.
func (s *Sample) Observe(t *Track, time num) payoff.Observation {
	if t.bumped != nil {
		return s.observeAmongBumped(t, formula.Time{Now: time})
	}
	return s.observe(formula.Time{Now: time}, t.Coordinate)
}

// during returns a time as it is seen from inside an interval, at whose ends alone a window opens or closes.
func (s *Sample) during(interval index, time num) formula.Time {
	middle := s.date(interval).Add(s.date(interval.Plus(1))).Times(0.5)
	return formula.Time{Now: time, Within: &middle}
}

// Time returns that of a date of the timeline.
func (s *Sample) Time(date index) num { return s.date(date) }

// Asset returns the dynamics of asset i on an interval, under a Stepped scheme.
func (s *Sample) Asset(interval, i index) model.Dynamics { return s.assets(interval, i) }

// DecideSurvival settles whether each track has crossed a barrier so far, where it has only kept the chance.
func (s *Sample) DecideSurvival() {
	u := s.setting.Stream.Side(variate.Extra).Uniforms(s.b.Index(0))[0]
	for _, t := range s.Tracks() {
		t.Statistics.DecideSurvival(u)
	}
}

// Save returns a function that puts every track back as it is now.
func (s *Sample) Save() (restore func()) { return s.setting.State.Save() }
