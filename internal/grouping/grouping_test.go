package grouping

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func samplesFor(scale float64) float64 { return scale * scale / (0.05 * 0.05) }

// quarterly returns eight dates, of which the first is some days ahead.
func quarterly(days int) (dates []float64) {
	for quarter := range 8 {
		dates = append(dates, float64(days+91*quarter)/365)
	}
	return dates
}

// some returns n different contracts.
func some(n int, trade func(i int) Trade) (trades []Trade) {
	for i := range n {
		t := trade(i)
		t.Scale, t.Terms = max(t.Scale, 20), fmt.Sprint(t, i)
		trades = append(trades, t)
	}
	return trades
}

func TestTradesSharePathsOnlyWhereThatPays(t *testing.T) {
	options := func(i int) Trade { return Trade{Kind: Vanilla, Assets: []int{0}, Dates: []float64{float64(1+i) / 100}} }
	notes := func(i int) Trade { return Trade{Kind: OnDates, Assets: []int{0, 1, 2}, Dates: quarterly(1 + i)} }
	tranches := func(int) Trade { return notes(0) }
	daily := func(int) Trade {
		t := Trade{Kind: Watched, Assets: []int{0}, Dates: quarterly(1)}
		for day := range 500 {
			t.Fixings = append(t.Fixings, float64(1+day)/365)
		}
		return t
	}
	for name, c := range map[string]struct {
		trades []Trade
		want   int
	}{
		"options on one asset":        {some(300, options), 1},
		"options on each of three":    {some(300, func(i int) Trade { t := options(i); t.Assets = []int{i % 3}; return t }), 3},
		"notes with their own dates":  {some(40, notes), 40},
		"notes with the same dates":   {some(40, tranches), 1},
		"options beside a daily note": {append(some(300, options), some(1, daily)...), 2},
		"a few daily notes":           {some(3, daily), 3},
		"one large note among many": {some(40, func(i int) Trade {
			t := notes(0)
			if i == 7 {
				t.Scale = 2000
			}
			return t
		}), 2},
		"one note in many positions": {slices.Repeat(some(1, daily), 5), 1},
	} {
		if got := Groups(c.trades, WhereItPays, samplesFor); len(got) != c.want {
			t.Errorf("%s are in %d groups; want %d", name, len(got), c.want)
		}
	}
}

func randomTrades(random *rand.Rand) []Trade {
	trades := some(1+random.IntN(60), func(int) Trade {
		assets := slices.Sorted(slices.Values(random.Perm(4)[:1+random.IntN(3)]))
		dates := quarterly(1 + random.IntN(3))[:1+random.IntN(8)]
		return Trade{Kind: OnDates + Kind(random.IntN(3)), Assets: assets, Dates: dates, Scale: 100 * random.Float64()}
	})
	return append(trades, trades[:random.IntN(len(trades))]...)
}

func TestEveryTradeIsInOneGroupWithItsAssets(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		trades, sharing := randomTrades(random), Sharing(random.IntN(3))
		var seen []int
		for _, g := range Groups(trades, sharing, samplesFor) {
			seen = append(seen, g.Trades...)
			for _, n := range g.Trades {
				lacksAsset := slices.ContainsFunc(trades[n].Assets, func(i int) bool { return !slices.Contains(g.Assets, i) })
				mustBeAlone := trades[n].Kind == Solitary || sharing == Never
				if lacksAsset || (mustBeAlone && !g.IsOneContract) || (g.IsOneContract && trades[n].Terms != trades[g.Trades[0]].Terms) {
					t.Fatalf("%+v is in %+v", trades[n], g)
				}
			}
		}
		if slices.Sort(seen); len(seen) != len(trades) || len(slices.Compact(seen)) != len(trades) {
			t.Fatalf("of %d trades the groups have %v", len(trades), seen)
		}
	}
}

func TestTheGroupsCostNoMoreThanEitherExtreme(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		trades := randomTrades(random)
		costOf := func(sharing Sharing) (cost float64) {
			for _, g := range Groups(trades, sharing, samplesFor) {
				cost += newCosts(trades, samplesFor).together(g.Trades)
			}
			return cost
		}
		if got, limit := costOf(WhereItPays), min(costOf(Always), costOf(Never)); !(got <= limit*(1+1e-12)) {
			t.Fatalf("they cost %v, where all or none cost %v", got, limit)
		}
	}
}
