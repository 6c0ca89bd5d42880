package portfolio

import (
	"fmt"
	"math/bits"
	"slices"
	"sync"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Trade is one of many payoffs on the same paths. Each stage of its work is a small program of its own, which knows
// only its own dates and assets. Those of like trades then differ only in their numbers, and are the rows of a table.
type Trade struct {
	payoff   payoff.Payoff
	traits   payoff.Traits
	market   *market.Market
	assets   []int         // or a system's states
	basket   market.Basket // over those
	timeline market.Timeline

	mu       sync.Mutex
	programs map[rowKey]*program.Program
}

// NewTrade returns that of a payoff whose dates are those of a timeline.
func NewTrade(c payoff.Payoff, m *market.Market, k market.Basket, timeline market.Timeline) *Trade {
	t := &Trade{
		payoff: c, traits: c.About(), market: m, assets: k.Used(), timeline: padded(timeline),
		programs: map[rowKey]*program.Program{},
	}
	if t.traits.Named != nil || m.IsSystem() {
		t.assets = make([]int, max(m.Assets(), len(m.States)))
		for i := range t.assets {
			t.assets[i] = i
		}
	}
	if !m.IsSystem() {
		t.basket = k.Over(t.assets)
	}
	return t
}

// padded repeats the maturity until there are 1, 2, 3, 4, 6, 8, 12, … intervals, so that schedules have few lengths.
func padded(t market.Timeline) market.Timeline {
	unit := 1 << max(bits.Len(uint(t.Intervals()))-2, 0)
	missing := (unit - t.Intervals()%unit) % unit
	return slices.Concat(t, slices.Repeat([]float64{t.Maturity()}, missing))
}

// Work returns what a trade adds to a path at its end, and with each step. The unit is one asset's step, roughly.
func (t *Trade) Work() (atEnd, ofStep float64) {
	look := float64(2 + len(t.assets))
	return look * float64(t.timeline.Intervals()) / 16, look * float64(t.traits.Bridges) / 4
}

// stage is one of a trade's programs. The sums of all but the last are its statistics, which only a trade with
// bridges keeps from step to step.
type stage int

const (
	starting stage = iota
	restarting
	crossingStep
	settling // which goes through its dates, and has the sums below
)

const (
	paidSum = iota
	holdingsSum
)

// The lists of a row's arguments. Those of assets go by the trade's own.
const (
	statisticsList = iota
	coordinateList // by asset, or in settling by date and then by asset
	growthList
	debtList
	varianceList // of the logarithm of the growth, if that is the mean of a law
	volatilityList
	skewList
	timeList      // as below
	uniformList   // by bridge, then by fine step
	normalList    // likewise
	incrementList // of the first fine step, by asset or by a system's Brownian motion; the other steps' follow
)

const (
	timeNow = iota
	timeWithin
	timeStep
)

// row is what one of a trade's programs depends on.
type row struct {
	stage       stage
	scheme      model.Scheme
	logarithmic bool // the coordinates are logarithms
	skewed      bool
	owes        bool // the paths keep a debt of dividends
	parts       int  // the fine steps that a crossing spans
	conditions  coupling.ConditionWidths
}

type rowKey struct {
	precision           program.Precision
	stage               stage
	scheme, conditions  string
	paths               bool // which tells a scheme from the law of the same name
	logarithmic, skewed bool
	owes                bool
	parts               int
}

// program returns one of them. Every level and every Greek asks for much the same ones, so they are kept.
func (t *Trade) program(precision program.Precision, r row) (*program.Program, error) {
	s := r.scheme.About()
	key := rowKey{precision, r.stage, s.Name, "", s.Gives.Has(feature.Paths), r.logarithmic, r.skewed, r.owes, r.parts}
	if r.conditions.Widths != nil {
		key.conditions = fmt.Sprint(r.conditions)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if kept := t.programs[key]; kept != nil {
		return kept, nil
	}
	b := program.NewBuilder(precision)
	t.open(b, r).trace()
	traced, err := b.Build()
	if err == nil {
		t.programs[key] = traced
	}
	return traced, err
}
