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

	paths int // numbers the cells that have the same volatilities; it is 0 for today's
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
		for _, share := range l.spots {
			for _, rise := range l.volatilities {
				at := map[string]float64{"spot": share, "volatility": rise}
				maps.Copy(at, price.At)
				r.outputs = append(r.outputs, payoff.Output{Name: "change", At: at})
			}
		}
	}

	cell := place{first, cells}
	for _, share := range l.spots {
		for n, rise := range l.volatilities {
			s := Scenario{
				Name:  fmt.Sprintf("with the spot %+.4g%% and the volatility %+.4g%%", 100*share, 100*rise),
				Bumps: bumpsOfCell(spots, share, volatilityKeys, rise), place: cell,
			}
			if rise != 0 {
				s.paths = 1 + n
			}
			if s.Bumps == nil {
				r.zeros = append(r.zeros, cell)
			} else {
				r.Scenarios = append(r.Scenarios, s)
			}
			cell.first++
		}
	}
}

// bumpsOfCell returns those that move every spot by a share, and raise some keys of every asset.
func bumpsOfCell(spots []float64, share float64, volatilityKeys []string, rise float64) (bumps []Bump) {
	for i, spot := range spots {
		if share != 0 {
			bumps = append(bumps, Bump{Greek{Key: Spot, Item: i, IsLarge: true}, share * spot})
		}
		for _, key := range volatilityKeys {
			if isVariance := key == "v0" || key == "theta"; rise != 0 {
				bumps = append(bumps, Bump{Greek{Key: key, Item: i, IsLarge: true, OfRoot: isVariance}, rise})
			}
		}
	}
	return bumps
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
