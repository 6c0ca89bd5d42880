package quote

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// This file looks at the quotes of an expiry together.

type expiry struct {
	asset    int
	maturity float64
}

func (q Quote) expiry() expiry { return expiry{q.Asset, q.Maturity} }

// ofOneClass keeps, of each expiry, the class that has the most quotes. Two such as SPX and SPXW settle at different hours.
func ofOneClass(quotes []Quote, tally *Tally) []Quote {
	counts, largest := map[expiry]map[string]int{}, map[expiry]string{}
	for _, q := range quotes {
		e := q.expiry()
		if counts[e] == nil {
			counts[e], largest[e] = map[string]int{}, q.class
		}
		if counts[e][q.class]++; counts[e][q.class] > counts[e][largest[e]] {
			largest[e] = q.class
		}
	}
	return slices.DeleteFunc(quotes, func(q Quote) bool {
		isOther := q.class != largest[q.expiry()]
		if isOther {
			tally.LeaveOut(q, "of a second class on their expiry")
		}
		return isOther
	})
}

// withoutStale leaves out each quote whose spread lies beyond those of both its neighbours on one side, the wrong way.
// A live market allows no such arbitrage, and it takes two to tell which quote is the old one.
func withoutStale(quotes []Quote, tally *Tally) (live []Quote) {
	type ladder struct {
		expiry
		option string
	}
	ladders := map[ladder][]int{}
	for i, q := range quotes {
		if key := (ladder{q.expiry(), q.Option}); q.HasSpread() && q.Option != "" {
			ladders[key] = append(ladders[key], i)
		}
	}
	isStale := map[int]bool{}
	for key, places := range ladders {
		slices.SortStableFunc(places, func(i, j int) int { return cmp.Compare(quotes[i].Strike, quotes[j].Strike) })
		if key.option == "call" {
			slices.Reverse(places) // so that each is worth more than the one before
		}
		at := func(n int) Quote { return quotes[places[n]] }
		for n, i := range places {
			tooDear := n+2 < len(places) && at(n).Bid > max(at(n+1).Ask, at(n+2).Ask)
			tooCheap := n >= 2 && at(n).Ask < min(at(n-1).Bid, at(n-2).Bid)
			isStale[i] = tooDear || tooCheap
		}
	}
	for i, q := range quotes {
		if isStale[i] {
			tally.LeaveOut(q, stale)
		} else {
			live = append(live, q)
		}
	}
	return live
}

const stale Reason = "stale"

// GivenForwards returns those that one asset's quotes have beside them, by maturity.
func GivenForwards(quotes []Quote) map[float64]float64 {
	given := map[float64][]float64{}
	for _, q := range quotes {
		if q.Forward > 0 {
			given[q.Maturity] = append(given[q.Maturity], q.Forward)
		}
	}
	return medians(given, math.MaxInt)
}

// ImpliedForwards returns those of put-call parity, C − P = D·(F − K), for each maturity of one asset that has both prices
// at some strike. Each is the median over the five strikes nearest the money, whose spreads are the narrowest.
func ImpliedForwards(quotes []Quote, discount func(maturity float64) float64) map[float64]float64 {
	type contract struct{ maturity, strike float64 }
	prices := map[string]map[contract]float64{"call": {}, "put": {}}
	for _, q := range quotes {
		if q.Option != "" && q.Weight > 0 {
			prices[q.Option][contract{q.Maturity, q.Strike}] = q.Value
		}
	}
	differences := map[contract]float64{}
	for c, call := range prices["call"] {
		if put, isQuoted := prices["put"][c]; isQuoted {
			differences[c] = call - put
		}
	}
	nearestFirst := func(a, b contract) int {
		return cmp.Or(cmp.Compare(math.Abs(differences[a]), math.Abs(differences[b])), cmp.Compare(a.strike, b.strike))
	}
	forwards := map[float64][]float64{}
	for _, c := range slices.SortedFunc(maps.Keys(differences), nearestFirst) {
		forwards[c.maturity] = append(forwards[c.maturity], c.strike+differences[c]/discount(c.maturity))
	}
	return medians(forwards, 5)
}

// medians returns that of the first few numbers of each list.
func medians(lists map[float64][]float64, few int) map[float64]float64 {
	each := map[float64]float64{}
	for key, list := range lists {
		each[key] = Median(list[:min(len(list), few)])
	}
	return each
}

// Median returns that of some numbers.
func Median(numbers []float64) float64 {
	sorted, n := slices.Sorted(slices.Values(numbers)), len(numbers)
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}
