package payoff

import (
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
)

// barrier is a European option that dies, or comes alive, when the underlying touches a level, or either of two.
// If it ends dead, the rebate is paid at maturity.
type barrier struct {
	Option
	fixings    schedule
	within     corridor
	in         bool
	rebate     float64
	watchesEnd bool // the maturity is a fixing
	reached    bool // today
	clearances Clearances

	maturity   float64
	wipesOut   bool // a cash dividend may take a price to 0
	evenWidths bool
}

var barrierKinds = []string{"down-and-out", "down-and-in", "up-and-out", "up-and-in", "double-out", "double-in"}

// ReadBarrier is the Reader of a barrier option.
func ReadBarrier(t Terms) Contract {
	kind := t.Choice("kind", barrierKinds)
	option := t.option()
	past, fixings := t.monitored()
	o := barrier{
		Option:  option,
		fixings: fixings,
		within:  t.corridor(kind),
		in:      strings.HasSuffix(kind, "in"),
		rebate:  t.Number("rebate", job.Any, 0),

		maturity: t.Maturity, wipesOut: t.mayWipeOut(), evenWidths: t.OldRules().EvenWidths,
	}
	o.watchesEnd = o.fixings.has(t.Maturity)
	for n, value := range t.pastValues(keyOfPast(fixings), past) {
		if !o.within.holds(value) {
			return o.reachedOn(t.Dates.Format(past[n]))
		}
	}
	if t.Failed() || !o.fixings.has(0) {
		return o
	}
	o.clearances = t.clearancesOf(o.within.low, o.within.high)
	start := t.Basket.Value(t.Market.Spot)
	for _, today := range t.beforeLadder() {
		if !o.within.holds(today) && o.within.holds(start) { // then the lower level is put above the start
			o.within.low, o.reached = start+min(o.within.high-start, math.Abs(start))/2, true
			return o
		}
	}
	if !o.within.holds(start) {
		o.reached = true
		t.Warn("barrier", "the underlying starts at %.6g, so this %s barrier is already reached", start, kind)
	}
	return o
}

// reachedOn returns what is left of the option once its barrier has been reached: a European option, or the rebate.
func (o barrier) reachedOn(date string) Contract {
	var left Payoff = european{Option: o.Option}
	if !o.in {
		left = certain{o.traits().Outputs, slices.Repeat([]float64{o.rebate}, len(o.Strikes))}
	}
	return WithPast{left, []string{"the barrier was reached on " + date}}
}

// corridor reads the level or the two levels of a kind of barrier.
func (t Terms) corridor(kind string) corridor {
	levels, double := t.levels("barrier", 2), strings.HasPrefix(kind, "double")
	switch {
	case t.Failed():
	case double && (len(levels) < 2 || levels[0] >= levels[1]):
		t.Fault("barrier", "a %s barrier takes two levels, the lower first, as in [80, 125]", kind)
	case double:
		return corridor{levels[0], levels[1]}
	case len(levels) > 1:
		t.Fault("barrier", "a %s barrier takes one level; for two, the kind is double-out or double-in", kind)
	case strings.HasPrefix(kind, "up"):
		return corridor{math.Inf(-1), levels[0]}
	}
	return corridor{levels[0], math.Inf(1)}
}

func (o barrier) About() Traits {
	t := o.traits().thinning(o.fixings)
	t.Allows |= feature.LikelihoodRatio
	t.LogBridge, t.Survival = true, o.fixings.continuous()
	t.SeesZero = o.within.low == 0
	t.HasBarrier, t.JumpsBefore = true, !o.fixings.continuous() || (o.wipesOut && t.SeesZero)
	t.Cash, t.Clearances = math.Abs(o.rebate), o.clearances
	if !o.fixings.continuous() {
		t.ConditionWidths, t.ConditionCount = o.conditionWidths, 1
		t.Nearness = func(p Prices) float64 { return o.clearance(p) / p.underlying.Move }
		t.Reach = func(p Prices) float64 { return o.reach(p, o.maturity) / p.underlying.Move }
	}

	// An option that is knocked out on its way into the money cannot be worth much.
	ceiling := o.within.high
	if o.Sign < 0 {
		ceiling = o.within.low
	}
	capped := !o.in && o.watchesEnd && !math.IsInf(ceiling, 0)
	if capped {
		t.Rising, t.Falling = false, false
	}
	for k, strike := range o.Strikes {
		diesFirst := capped && o.Sign*(strike-ceiling) >= 0
		neverPays := (t.Certain[k] || diesFirst) && o.rebate == 0
		t.Certain[k] = neverPays || (o.reached && !o.in)
	}
	return t
}

// clearance returns how far today's underlying is from the nearer level.
func (o barrier) clearance(p Prices) float64 {
	return Clearances{p.today - o.within.low, p.today - o.within.high}.least()
}

// reach returns that of the first fixing, if the prices take some time for their typical move.
func (o barrier) reach(p Prices, time float64) float64 {
	return reachOf(p.underlying.Move*math.Sqrt(o.fixings.first()/time), o.clearance(p))
}

func (o barrier) conditionWidths(p Prices, gap float64) []float64 {
	if o.evenWidths {
		return []float64{p.underlying.Move}
	}
	if reach := o.reach(p, gap); reach > 0 {
		return []float64{min(p.underlying.Move, reach)}
	}
	return nil
}

func (o barrier) Trace(b *builder) func(*Statistics) Payment {
	intrinsic, rebate := o.intrinsic(b), b.Param(o.rebate)
	return func(s *Statistics) Payment {
		untouched := o.survival(s)
		return func(k index, end Observation) num {
			alive := untouched()
			if o.in {
				alive = alive.OneMinus()
			}
			return alive.Mul(intrinsic(k, end.Underlying, end)).Add(alive.OneMinus().Mul(rebate))
		}
	}
}

func (o barrier) survival(s *Statistics) func() num {
	switch {
	case s.Thinned:
		return s.thinnedSurvival(o.within, o.fixings)
	case s.ConditionWidths != nil:
		return s.smoothedSurvival(o.within, o.fixings).Get
	}
	return s.survivals(nil, []corridor{o.within}, o.fixings)[0].Get
}
