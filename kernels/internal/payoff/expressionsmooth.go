package payoff

import (
	"maps"
	"slices"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// conditions are the comparisons that smoothing replaces in an expression.
type conditions struct {
	formula.Smoother
	comparisons []*formula.Node // each once
}

// findConditions returns none unless the expression has comparisons of prices on dates, and is smooth but for them.
func (e expression) findConditions(formulas []*formula.Node) conditions {
	r := conditions{Smoother: e.smoother()}
	positive := func(f *formula.Node) bool { return e.bounds(f, false).Low > 0 }
	unsuited := func(f *formula.Node) bool { return !r.Suits(f, positive) }
	betweenDates := func(f *formula.Node) bool { return f.Jumps() || f.Kinked() }
	if slices.ContainsFunc(formulas, unsuited) || slices.ContainsFunc(e.followed(), betweenDates) {
		return conditions{}
	}
	for _, f := range formulas {
		f.Walk(func(n *formula.Node) bool {
			if r.Smooths(n) && r.indexOf(n) < 0 {
				r.comparisons = append(r.comparisons, n)
			}
			return true
		})
	}
	return r
}

func (r conditions) indexOf(comparison *formula.Node) int {
	return slices.IndexFunc(r.comparisons, comparison.Equals)
}

// smoother goes over the updates until the nature of each state is settled.
func (e expression) smoother() formula.Smoother {
	states := map[string]formula.Nature{}
	s := formula.Smoother{Kept: e.isWatched}
	s.Own = func(n *formula.Node) formula.Nature {
		nature, isState := states[n.Name]
		switch {
		case isState:
			return nature
		case n.Name == "t" || isAtStart(n) || e.byDate[n.Name] != nil:
			return formula.Nature{}
		case market.PathFunctions[n.Name] > 0:
			nature = s.Nature(n.Args[0])
			nature.Chance = nature.Chance && n.Name != "average"
			return nature
		}
		return formula.Nature{Random: true}
	}

	for _, state := range e.states {
		states[state.name] = s.Nature(state.start)
	}
	for before := map[string]formula.Nature(nil); !maps.Equal(before, states); {
		before = maps.Clone(states)
		for _, state := range e.states {
			old, updated := states[state.name], s.Nature(state.update)
			states[state.name] = formula.Nature{
				Random: old.Random || updated.Random, Smoothed: old.Smoothed || updated.Smoothed,
				Chance: old.Chance && updated.Chance,
			}
		}
	}
	return s
}
