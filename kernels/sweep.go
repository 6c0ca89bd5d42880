package kernels

import (
	"slices"
	"strconv"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
)

// sweepPlan is the plan of a price over a range of one key.
type sweepPlan struct {
	own    *pricePlan // at the job's own value
	values output.Range
	prices map[float64]*pricePlan
}

// readSweep reads the job again at each value. It drops the prices whose scheme does not serve them all.
func readSweep(r *job.Reader, values output.Range, prices []*pricePlan) (plans []plan) {
	keys, read := r.Section("outputs"), map[float64][]*pricePlan{}
	for _, value := range values.Values() {
		inner := r.With(values.Key, strconv.FormatFloat(value, 'g', -1, 64))
		read[value] = readRequest(inner, readModelType(inner)).readSchemes(inner)
		if inner.Failed() {
			keys.Fault("sweep.from", "at %v, %s", value, inner.FirstFault())
			return nil
		}
	}
	for _, own := range prices {
		if plan, ok := sweepOf(own, values, read); ok {
			plans = append(plans, plan)
		}
	}
	if plans == nil {
		keys.Fault("sweep.key", "no one scheme and grid serves the whole range; narrow it, or set method.scheme. "+
			"A maturity cannot be swept across a dividend or another date; price those as a book")
	}
	return plans
}

// sweepOf picks at each value the price that runs as the job's own does, if each has one.
func sweepOf(own *pricePlan, values output.Range, read map[float64][]*pricePlan) (_ sweepPlan, ok bool) {
	s := sweepPlan{own, values, map[float64]*pricePlan{}}
	runsAlike := func(p *pricePlan) bool {
		return p.scheme().Name == own.scheme().Name && p.paths.Timeline.Intervals() == own.paths.Timeline.Intervals()
	}
	for value, candidates := range read {
		i := slices.IndexFunc(candidates, runsAlike)
		if i < 0 {
			return s, false
		}
		method := candidates[i].paths.Method
		method.Sampling = own.paths.Sampling // so that every knot reads a quasi-random point alike
		s.prices[value] = candidates[i].withMethod(method)
	}
	return s, true
}

// unfitted takes the finest base and the largest scale, and has a control only if every price may.
func (s sweepPlan) unfitted() Fit {
	fit := s.own.unfitted()
	fit.Fitted = nil
	for _, p := range s.prices {
		fit.BaseSteps = max(fit.BaseSteps, p.baseSteps)
		fit.Scale = max(fit.Scale, p.scale)
		if !p.forwardControl {
			fit.Control = nil
		}
	}
	return fit
}

func (s sweepPlan) build(fit Fit) *Problem {
	sweep := output.Sweep{Range: s.values, Prices: map[float64]coupling.Simulation{}}
	exact, notional, doubt := s.own.exact, s.own.notional, s.own.doubt
	unseen, guessed := s.own.unseen, s.own.guessed
	for value, p := range s.prices {
		unseen, guessed = max(unseen, p.unseen), guessed || p.guessed
		sweep.Prices[value] = p.simulate(fit.Control)
		exact = exact && p.exact
		notional = max(notional, p.notional)
		doubt = max(doubt, p.doubt)
	}
	sweep.Levels = s.own.levels(fit, exact)

	p := s.own.problem(s, fit, sweep)
	p.Refinement, p.Exact, p.Leap = sweep.Refinement, false, 0
	p.Unseen, p.GuessedScale, p.sizes = unseen, guessed, nil
	p.Notional, p.Doubt, p.sweptLevel = notional, doubt, s.values.FullLevel()
	if exact { // all the bias is the interpolation's, which falls at least as fast as that of straight lines
		p.WeakOrder = 2
	}
	return p
}
