package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/stepper"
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

	source  model.Source
	stepper stepper.Stepper
	observe payoff.Observer
	pairs   []pair

	assets    stepper.Assets // the stepper again, under a Stepped scheme
	dividends *dividends     // nil if the paths meet none

	fineThinning, coarseThinning thinning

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
	*stepper.Path
	Statistics *payoff.Statistics
	Pay        payoff.Payment
	Weights    Weights
	Hedger     Hedger

	// likelihood is the path's weight under the change of measure that thins its jumps.
	likelihood program.Var

	bumped  []bumpedPath
	Monitor Monitor

	// Moves is false if another track steps the same path.
	Moves bool
}

func (t *Track) isCoarse() bool { return t.Weights.Term < 0 }

// ownPaths returns those that the track steps: its own and its bumped ones, unless it shares another's.
func (t *Track) ownPaths() []*stepper.Path {
	if !t.Moves {
		return nil
	}
	return t.Paths()
}

// Paths returns the track's own, and then its bumped ones.
func (t *Track) Paths() []*stepper.Path {
	paths := []*stepper.Path{t.Path}
	for _, bumped := range t.bumped {
		paths = append(paths, bumped.Path)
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

// StartUnpaid is Start for a caller that gives each track a Monitor of its own, for contracts with some traits.
func (p Paths) StartUnpaid(b *builder, l Level, traits payoff.Traits) *Sample {
	return p.Start(b, l, withoutStatistics{traits}, Unhedged{})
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
	s.startThinning()
	s.startStepper(traits.Bridges > 0 || p.Fixings != nil || traits.Needs.Has(feature.Exits) || p.Smoothing == ByExpectation)

	open := c.Trace(b)
	newTrack := func(follows *Track, w Weights) *Track {
		t := &Track{Weights: w, Moves: follows == nil, likelihood: setting.State.Var(b.Const(1))}
		if t.Moves {
			t.Path, t.bumped = s.startPath(s.stepper), s.newBumpedPaths(t.isCoarse())
		} else {
			t.Path, t.bumped = follows.Path, follows.bumped
		}
		s.startPayoff(t, open, hedge)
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

// startPayoff opens one on a track that is at time 0.
func (s *Sample) startPayoff(t *Track, open func(*payoff.Statistics) payoff.Payment, hedge Hedge) {
	t.Statistics = payoff.NewStatistics(s.b, s.setting.State, s.Timeline, s.Observe(t, s.b.Const(0)))
	t.Statistics.Thinned, t.Statistics.Call = s.Fixings != nil, s.Call
	t.Statistics.Variance = func(i index) num { return t.Component(1, i) }
	t.Pay = s.ConditionsOf(t).Open(s.b, open, t.Statistics)
	t.Monitor = onePayoff{s, t}
	t.Hedger = hedge.Follow(s, t)
}

// startStepper sets what depends on the kind of scheme. A correlation matrix is slow to lay out, so it is
// told whether any loading will be asked for.
func (s *Sample) startStepper(needsLoadings bool) {
	b := s.b
	s.advance = s.stepTracks
	switch scheme := s.Scheme.(type) {
	case model.Stepped:
		s.assets = stepper.NewAssets(scheme, s.setting)
		if needsLoadings {
			s.assets.Form = s.Market.Correlation.Form(b)
		}
		s.stepper, s.observe = s.assets, payoff.ObserveBasket(b, s.Basket, s.Market.Spot, s.Logarithmic())
	case model.System:
		s.stepper, s.observe = stepper.NewSystem(b, scheme), payoff.ObserveStates(b, len(s.Market.States))
	case model.Chain:
		leap := s.tauLeap(scheme)
		s.stepper, s.advance = leap.chain, leap.advance
		s.observe = payoff.ObserveStates(b, len(s.Market.States))
	}
}

// addPairs adds the tracks that take the increments with one sign, and have some weight in all.
func (s *Sample) addPairs(newTrack func(follows *Track, w Weights) *Track, weight float64, negated bool) {
	first := pair{fine: newTrack(nil, Weights{weight, weight}), negated: negated}
	if !s.setting.Base {
		first.coarse = newTrack(nil, Weights{Term: -weight})
	} else if s.Conditions.Coarse != nil {
		first.coarse = newTrack(first.fine, Weights{Term: -weight})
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
		twin.coarse = newTrack(first.coarse, first.coarse.Weights)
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
	return s.observeAt(t, formula.Time{Now: time})
}

func (s *Sample) observeAt(t *Track, time formula.Time) payoff.Observation {
	if t.bumped != nil {
		return s.observeAmongBumped(t, time)
	}
	return s.observe(time, t.Coordinate)
}

// during returns a time as it is seen from inside an interval, at whose ends alone a window opens or closes.
func (s *Sample) during(interval index, time num) formula.Time {
	middle := s.date(interval).Add(s.date(interval.Plus(1))).Times(0.5)
	return formula.Time{Now: time, Within: &middle}
}

// Time returns that of a date of the timeline.
func (s *Sample) Time(date index) num { return s.date(date) }

// Asset returns the dynamics of asset i on an interval, under a Stepped scheme.
func (s *Sample) Asset(interval, i index) model.Dynamics { return s.assets.Dynamics(interval, i) }

// DecideSurvival settles whether each track has crossed a barrier so far, where it has only kept the chance.
func (s *Sample) DecideSurvival() {
	u := s.setting.Stream.Side(variate.Extra).Uniforms(s.b.Index(0))[0]
	for _, t := range s.Tracks() {
		t.Statistics.DecideSurvival(u)
	}
}

// Save returns a function that puts every track back as it is now.
func (s *Sample) Save() (restore func()) { return s.setting.State.Save() }
