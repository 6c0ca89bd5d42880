// Package grouping decides which trades of a portfolio share their paths.
//
// Trades that share them are stepped once, but on all their assets and through all their dates, with as many samples as the
// hardest one needs. So the trades are parted by their kind, their assets, their dates and their size, wherever the parts
// cost less than the whole. The cost is counted from the terms alone, and no sample is drawn.
package grouping

import (
	"fmt"
	"math"
	"slices"
)

// Kind is how closely a trade follows its paths.
type Kind int

// The kinds.
const (
	// Vanilla is paid on one asset's last price. Many such trades share that asset's law, and lose nothing by it.
	Vanilla Kind = iota

	// OnDates looks at the prices on a few dates, and Watched on many fixings or all the time.
	OnDates
	Watched

	// Solitary has paths that branch or stop, or a policy of its own, and so shares them with no other trade.
	Solitary
)

// Trade is what the cost of one depends on.
type Trade struct {
	Kind
	Assets []int

	// Dates end with the maturity. Fixings are further dates, which the levels can thin if the trade is by itself.
	Dates, Fixings []float64

	// IsExact says that one step from date to date leaves no bias.
	IsExact bool

	// Scale is the size of a typical move in the payoff of one unit.
	Scale float64

	// Terms are the same for two positions in one contract.
	Terms string
}

// Group is some trades on the same paths.
type Group struct {
	Trades []int // in order
	Assets []int // in order

	// IsOneContract says that they all have the same terms, so that one unit is priced for all.
	IsOneContract bool
}

// Sharing is what a job allows of it.
type Sharing int

// The ways to share paths. A Solitary trade never does.
const (
	WhereItPays Sharing = iota
	Always
	Never
)

// Groups parts some trades, given how many samples a payoff of some scale needs. The groups are in the order of their first trades.
func Groups(trades []Trade, sharing Sharing, samplesFor func(scale float64) float64) (groups []Group) {
	c := newCosts(trades, samplesFor)
	var solitary, sociable []int
	for n, t := range trades {
		if t.Kind == Solitary || sharing == Never {
			solitary = append(solitary, n)
		} else {
			sociable = append(sociable, n)
		}
	}

	sets := c.partedBy(byTerms, solitary)
	switch {
	case sociable == nil:
	case sharing == Always:
		sets = append(sets, sociable)
	default:
		cheapest, _ := c.cheapest(sociable, [][]trait{{byKind}, {byAssets, byDates}, {bySize}, {byTerms}})
		sets = append(sets, cheapest...)
	}

	slices.SortFunc(sets, func(a, b []int) int { return a[0] - b[0] })
	for _, set := range sets {
		groups = append(groups, Group{Trades: set, Assets: c.assetsOf(set), IsOneContract: c.agree(byTerms, set)})
	}
	return groups
}

// trait is something that trades may be parted by.
type trait int

const (
	byKind trait = iota
	byAssets
	byDates
	bySize
	byTerms
	traits
)

// labelsOf returns texts that two trades share if they agree in a trait. Sizes agree within a factor of four in their samples.
func labelsOf(t Trade, samples float64) [traits]string {
	return [traits]string{
		byKind: fmt.Sprint(t.Kind), byAssets: fmt.Sprint(t.Assets), byDates: fmt.Sprint(t.Dates, len(t.Fixings)),
		bySize: fmt.Sprint(math.Floor(math.Log2(samples) / 2)), byTerms: t.Terms,
	}
}

// partedBy returns the sets of those among some trades that agree in a trait.
func (c *costs) partedBy(by trait, set []int) (parts [][]int) {
	places := map[string]int{}
	for _, n := range set {
		place, isKnown := places[c.labels[n][by]]
		if !isKnown {
			place, parts = len(parts), append(parts, nil)
			places[c.labels[n][by]] = place
		}
		parts[place] = append(parts[place], n)
	}
	return parts
}

func (c *costs) agree(in trait, set []int) bool {
	return !slices.ContainsFunc(set, func(n int) bool { return c.labels[n][in] != c.labels[set[0]][in] })
}

// cheapest returns a set as it is, or parted by one trait after another. The traits of one stage are tried in any order.
func (c *costs) cheapest(set []int, stages [][]trait) (best [][]int, least float64) {
	best, least = [][]int{set}, c.together(set)
	if c.agree(byTerms, set) || c.shareOneLaw(set) {
		return best, least
	}
	for i, by := range stages[0] {
		rest := stages[1:]
		if others := slices.Delete(slices.Clone(stages[0]), i, i+1); len(others) > 0 {
			rest = slices.Concat([][]trait{others}, rest)
		}
		var sets [][]int
		cost := 0.0
		for _, part := range c.partedBy(by, set) {
			ofPart, costOfPart := c.cheapest(part, rest)
			sets, cost = append(sets, ofPart...), cost+costOfPart
		}
		if cost < least {
			best, least = sets, cost
		}
	}
	return best, least
}
