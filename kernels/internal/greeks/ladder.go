package greeks

import (
	"fmt"
	"maps"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/payoff"
)

// A ladder has the change in the price under some large moves of the market. Each is a difference on common random
// numbers, whose width no level narrows.

// The keys of a ladder's two edges.
const (
	LadderSpots        = "ladder.spot"
	LadderVolatilities = "ladder.volatility"
)

// Ladder is the shares by which all the spots move, and what is added to all the volatilities. It is empty if the job has none.
type Ladder struct{ spots, volatilities []float64 }

// ReadLadder reads that of the section outputs.
func ReadLadder(keys job.Section) Ladder {
	const mostMoves = 41
	if hasSpots, hasVolatilities := keys.Has(LadderSpots), keys.Has(LadderVolatilities); !hasSpots && !hasVolatilities {
		return Ladder{}
	}
	edge := func(key string, r job.Range) []float64 {
		if !keys.Has(key) {
			return []float64{0}
		}
		return keys.List(key, r, mostMoves)
	}
	return Ladder{edge(LadderSpots, job.Between(-0.99, 3)), edge(LadderVolatilities, job.Between(-1, 1))}
}

// Scenario is a cell of a ladder in which something moves.
type Scenario struct {
	Name  string
	Bumps []Bump

	row int // 0 if the volatilities stay, and else one number for the cells that have the same
	place
}

// readLadder adds its outputs, by strike, then by spot, then by volatility.
func (r *reader) readLadder(l Ladder) {
	first, cells := len(r.outputs), len(l.spots)*len(l.volatilities)
	spots, volatilityKeys := r.Bumpable()["model."+Spot], r.volatilityKeys()
	switch keys := r.Section("outputs"); {
	case cells == 0:
		return
	case spots == nil:
		keys.Fault(LadderSpots, "this model has no spot; use a sweep or a book")
	case volatilityKeys == nil && slices.ContainsFunc(l.volatilities, func(rise float64) bool { return rise != 0 }):
		keys.Fault(LadderVolatilities, "this model has no volatility; remove this key")
	case first+cells*len(r.Outputs) > maxGreeks:
		keys.Fault(LadderSpots, "comes to more than the limit of %d outputs", maxGreeks)
	}
	for _, price := range r.Outputs {
		for cell := range cells {
			at := map[string]float64{"spot": l.spots[cell/len(l.volatilities)], "volatility": l.volatilities[cell%len(l.volatilities)]}
			maps.Copy(at, price.At)
			r.outputs = append(r.outputs, payoff.Output{Name: "change", At: at})
		}
	}

	for cell := range cells {
		column := cell % len(l.volatilities)
		share, rise := l.spots[cell/len(l.volatilities)], l.volatilities[column]
		s := Scenario{Name: fmt.Sprintf("with the spot %+.4g%% and the volatility %+.4g%%", 100*share, 100*rise)}
		for i := 0; i < len(spots) && share != 0; i++ {
			s.Bumps = append(s.Bumps, Bump{Greek{Key: Spot, Item: i, IsLarge: true}, share * spots[i]})
		}
		for i := 0; i < len(spots) && rise != 0; i++ {
			for _, key := range volatilityKeys {
				g := Greek{Key: key, Item: i, IsLarge: true, OfRoot: key == "v0" || key == "theta"}
				s.Bumps, s.row = append(s.Bumps, Bump{g, rise}), 1+column
			}
		}
		if s.place = (place{first + cell, cells}); s.Bumps == nil {
			r.zeros = append(r.zeros, s.place)
		} else {
			r.Scenarios = append(r.Scenarios, s)
		}
	}
}

// volatilityKeys returns those that a ladder raises: the key of vega, and with Heston's v0 his theta too.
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

// addScenarios adds the difference of each. Where spots only scale the paths, the cells of one volatility share them.
func (d *differences) addScenarios() {
	if d.Scenarios == nil {
		return
	}
	today := d.gather(samePaths, BumpedPrice{BumpedPaths: d.paths, Sharp: true})
	for _, s := range d.Scenarios {
		kind, moved := otherPaths, BumpedPrice{Bumps: s.Bumps, Sharp: true}
		switch {
		case d.SpotsScale && s.row == 0:
			kind, moved.BumpedPaths = samePaths, d.paths
		case d.SpotsScale:
			kind = bumpKinds + bumpKind(s.row)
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
	rows := map[int]bool{0: true}
	for _, scenario := range s.Scenarios {
		rows[scenario.row] = true
	}
	return len(rows) - 1
}
