package greeks

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/payoff"
)

// A scenario has the change in the price under a large move of the market, and a ladder has a grid of those. Each is a
// difference on common random numbers, whose width no level narrows.

// Scenario is one in which something moves.
type Scenario struct {
	Key, Name string // for messages
	Bumps     []Bump

	paths int // numbers the scenarios that differ only in their spots; it is 0 for today's
	place
}

// readLadder adds its outputs, by strike, then by spot, then by volatility.
func (r *reader) readLadder(a Asks) {
	var cells []move
	var at []map[string]float64
	for _, share := range a.spots {
		for _, rise := range a.volatilities {
			name := fmt.Sprintf("with the spot %+.4g%% and the volatility %+.4g%%", 100*share, 100*rise)
			cells = append(cells, move{name, map[string][]float64{Spot: {share}, "volatility": {rise}}})
			at = append(at, map[string]float64{Spot: share, "volatility": rise})
		}
	}
	r.addChanges("ladder", cells, at)
}

// readScenarios adds their outputs, by strike and then in order.
func (r *reader) readScenarios(a Asks) {
	var moves []move
	var at []map[string]float64
	for n, m := range a.scenarios {
		moves = append(moves, move{fmt.Sprintf("in %.40q", m.name), m.by})
		at = append(at, map[string]float64{"scenario": float64(n + 1)})
	}
	r.addChanges(scenariosKey, moves, at)
}

// addChanges adds an output for each of the moves that some key asks for.
func (r *reader) addChanges(key string, moves []move, at []map[string]float64) {
	next := place{len(r.outputs), len(moves)}
	if next.first+len(moves)*len(r.Outputs) > maxGreeks {
		r.Section("outputs").Fault(key, "comes to more than the limit of %d outputs", maxGreeks)
		return
	}
	for _, price := range r.Outputs {
		for _, own := range at {
			own = maps.Clone(own)
			maps.Copy(own, price.At)
			r.outputs = append(r.outputs, payoff.Output{Name: "change", At: own})
		}
	}

	for _, m := range moves {
		ofSpots, others := r.bumpsOf(key, m)
		if s := (Scenario{key, m.name, slices.Concat(ofSpots, others), r.numberOfPaths(others), next}); s.Bumps != nil {
			r.Scenarios = append(r.Scenarios, s)
		} else {
			r.zeros = append(r.zeros, next)
		}
		next.first++
	}
}

// numberOfPaths returns that of the paths after some bumps, of which none is of a spot.
func (r *reader) numberOfPaths(bumps []Bump) int {
	if bumps == nil {
		return 0
	}
	known := slices.IndexFunc(r.movedPaths, func(other []Bump) bool { return slices.Equal(other, bumps) })
	if known < 0 {
		known, r.movedPaths = len(r.movedPaths), append(r.movedPaths, bumps)
	}
	return 1 + known
}

// bumpsOf returns those that make a move. It is a fault of some key if the model lacks what is to move.
func (r *reader) bumpsOf(key string, m move) (ofSpots, others []Bump) {
	modelKeys := map[string][]string{Spot: {Spot}, "volatility": r.volatilityKeys(), "rate": {"rate"}, "dividend": {"dividend"}}
	for _, moved := range slices.Sorted(maps.Keys(modelKeys)) {
		if !slices.ContainsFunc(m.by[moved], func(x float64) bool { return x != 0 }) {
			continue
		}
		if modelKeys[moved] == nil || r.Bumpable()["model."+modelKeys[moved][0]] == nil {
			r.Section("outputs").Fault(key, "this model has no %s; use a sweep or a book", moved)
		}
		for _, modelKey := range modelKeys[moved] {
			isVariance := modelKey == "v0" || modelKey == "theta"
			for i, value := range r.Bumpable()["model."+modelKey] {
				b := Bump{Greek{Key: modelKey, Item: i, IsLarge: true, OfRoot: isVariance}, m.of(moved, i)}
				switch {
				case b.By == 0:
				case moved == Spot:
					b.By *= value
					ofSpots = append(ofSpots, b)
				default:
					others = append(others, b)
				}
			}
		}
	}
	return ofSpots, append(others, r.correlationBumps(m)...)
}

// correlationBumps moves each pair by the larger of its two assets' moves.
func (r *reader) correlationBumps(m move) (bumps []Bump) {
	const key = "correlation"
	if m.by[key] == nil {
		return nil
	}
	for n, pair := range job.Pairs(len(r.Bumpable()["model."+Spot])) {
		by := m.of(key, pair[0])
		if other := m.of(key, pair[1]); math.Abs(other) > math.Abs(by) {
			by = other
		}
		if by != 0 {
			bumps = append(bumps, Bump{Greek{Key: key, Item: n, IsLarge: true}, by})
		}
	}
	return bumps
}

// volatilityKeys returns those that a scenario raises: the key of vega, and with Heston's v0 his theta too.
func (r *reader) volatilityKeys() []string {
	for _, key := range slices.Backward(usualKeys["vega"]) {
		switch _, has := r.Bumpable()["model."+key]; {
		case has && key == "v0":
			return []string{key, "theta"}
		case has:
			return []string{key}
		}
	}
	return nil
}

// addScenarios adds the difference of each. Where spots only scale the paths, those that differ in nothing else share them.
func (d *differences) addScenarios() {
	if d.Scenarios == nil {
		return
	}
	today := d.gather(samePaths, BumpedPrice{BumpedPaths: d.paths, Sharp: true})
	for _, s := range d.Scenarios {
		kind, moved := otherPaths, BumpedPrice{Bumps: s.Bumps, Sharp: true}
		switch {
		case d.SpotsScale && s.paths == 0:
			kind, moved.BumpedPaths = samePaths, d.paths
		case d.SpotsScale:
			kind = bumpKinds + bumpKind(s.paths)
		}
		then := d.gather(kind, moved)
		change := difference{place: s.place, own: func(sum index) num { return then(sum).Sub(today(sum)) }}
		if !d.level.Base {
			change.before = change.own
		}
		d.all = append(d.all, change)
	}
}

// scenarioPaths returns how many the scenarios add to a sample.
func (s Simulation) scenarioPaths() int {
	if !s.SpotsScale {
		return len(s.Scenarios)
	}
	distinct := map[int]bool{0: true}
	for _, scenario := range s.Scenarios {
		distinct[scenario.paths] = true
	}
	return len(distinct) - 1
}
