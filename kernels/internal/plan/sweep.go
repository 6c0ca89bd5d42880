package plan

import (
	"slices"
	"strconv"

	"gpumlmc/internal/choice"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/trade"
)

// sweep is a range of one key, with the job as it is at each value that some level prices at.
type sweep struct {
	output.Range
	at map[float64]*request
}

// readSweep reads the job again at each value. It drops the schemes that do not serve them all.
func (q *request) readSweep() {
	keys := q.reader.Section("outputs")
	q.sweep.at = map[float64]*request{}
	for _, value := range q.sweep.Values() {
		r := q.reader.With(q.sweep.Key, strconv.FormatFloat(value, 'g', -1, 64))
		inner := readRequest(r, q.readers)
		if r.Failed() {
			keys.Fault("sweep.from", "at %v, %s", value, r.FirstFault())
			return
		}
		q.sweep.at[value] = inner
		q.open = slices.DeleteFunc(q.open, func(c choice.Set) bool { return !slices.Contains(inner.open, c) })
	}
	q.open = slices.DeleteFunc(q.open, func(c choice.Set) bool { return q.Plan(q.named(c)) == nil })
	if len(q.open) == 0 {
		keys.Fault("sweep.key", "no one scheme and grid serves the whole range; narrow it, or set method.scheme. "+
			"A maturity cannot be swept across a dividend or another date; price those as a book")
	}
}

// sweepPlan is the Plan of a price over a range of one key. Its own Price is at the job's own value.
type sweepPlan struct {
	*Price
	prices map[float64]*Price
}

// newSweepPlan returns nil unless the job runs at each value as it does at its own.
func newSweepPlan(own *Price) Plan {
	s := sweepPlan{own, map[float64]*Price{}}
	for value, q := range own.request.sweep.at {
		p := q.price(own.choices)
		if p == nil || p.paths.Timeline.Intervals() != own.paths.Timeline.Intervals() {
			return nil
		}
		method := p.paths.Method
		method.Sampling = own.paths.Sampling // so that every knot reads a quasi-random point alike
		s.prices[value] = p.withMethod(method)
	}
	return s
}

// Unfitted takes the finest base and the largest scale, and has a control only if every price may.
func (s sweepPlan) Unfitted() Fit {
	fit := s.Price.Unfitted()
	fit.Hedge = nil
	for _, p := range s.prices {
		fit.BaseSteps = max(fit.BaseSteps, p.baseSteps)
		fit.Scale = max(fit.Scale, p.Scale)
		if !p.forward {
			fit.Control = nil
		}
	}
	return fit
}

func (s sweepPlan) Build(fit Fit) Built {
	sweep := output.Sweep{Range: s.request.sweep.Range, Prices: map[float64]coupling.Simulation{}}
	exact, holdings := s.exact, []trade.Holding{s.holding}
	for value, p := range s.prices {
		sweep.Prices[value] = p.simulate(fit)
		exact, holdings = exact && p.exact, append(holdings, p.holding)
	}
	sweep.Levels = s.outputLevels(fit, exact)

	levels, pilots := s.levels(), s.pilots()
	levels.Refinement, levels.Exact, levels.LeastFinest = sweep.Refinement, false, sweep.FullLevel()
	if exact { // all the bias is the interpolation's, which falls at least as fast as that of straight lines
		levels.WeakOrder = 2
	}
	if pilots.MeasureUnseen != nil {
		pilots.MeasureUnseen = s.unseenOf(holdings...)
	}
	return Built{Simulation: sweep, Levels: levels, Sizes: s.sizes(fit), Pilots: pilots, Price: s.Price}
}

// sizes returns the largest of any price.
func (s sweepPlan) sizes(fit Fit) Sizes {
	sizes := s.Price.sizes(fit)
	sizes.ByOutput = nil
	for _, p := range s.prices {
		sizes.Notional = max(sizes.Notional, p.Notional)
		sizes.Unseen = max(sizes.Unseen, p.Scale)
		sizes.Guessed = sizes.Guessed || p.Guessed
		sizes.Unreliable = max(sizes.Unreliable, p.request.unreliable)
	}
	return sizes
}
