package payoff

import (
	"maps"
	"math"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// sizing follows an expression through its dates as its paths do, but with extents in place of numbers.
type sizing struct {
	expression
	prices Prices
	kept   map[string]formula.Extent // the running states, by name
}

// extent is that of all that the expression pays.
func (e expression) extent(prices Prices) formula.Extent {
	s, cash := e.size(prices)
	paid := s.at(e.value, e.maturity)
	if !cash.Certain() {
		paid.Near, paid.Move, paid.Bounds = formula.Point(0), math.Hypot(paid.Size(), cash.Move), cash.Bounds
		paid.Steepness = max(paid.Steepness, cash.Steepness)
	}
	return paid
}

// size returns the sizing at the maturity, and the extent of what is uncertain in the cash paid on the way.
func (e expression) size(prices Prices) (s sizing, cash formula.Extent) {
	s = sizing{e, prices, map[string]formula.Extent{}}
	for _, state := range e.states {
		s.kept[state.name] = s.at(state.start, 0)
	}

	// A rare path is seldom paid on every date, so the cash flows add up as independent ones would.
	for i, time := range e.observations {
		s.takeParameters(i)
		since := time
		if i > 0 {
			since -= e.observations[i-1]
		}
		if e.cashflow != nil {
			paid := s.over(e.cashflow, since).at(e.cashflow, time)
			cash.Move = math.Hypot(cash.Move, paid.Size())
			cash.Steepness = max(cash.Steepness, paid.Steepness)
			if !paid.Certain() {
				cash.Bounds = formula.Everything()
			}
		}
		updated := map[string]formula.Extent{}
		for _, state := range e.states {
			updated[state.name] = s.over(state.update, since).at(state.update, time)
		}
		s.kept = updated
		s.takeParameters(i)
	}
	return s, cash
}

// takeParameters has those with a list take their value on observation i. A call may go either way.
func (s sizing) takeParameters(i int) {
	for name, values := range s.byDate {
		s.kept[name] = formula.Exactly(values[i])
	}
	if s.call != nil {
		s.kept[CallVariable] = formula.Extent{Near: formula.Interval{High: 1}, Bounds: formula.Interval{High: 1}}
	}
}

// over returns the sizing for a formula of an observation that comes some time after the one before. If it uses
// a state that just remembers a price, it is about a return, and only the move since then counts.
func (s sizing) over(f *formula.Node, since float64) sizing {
	for _, state := range s.states {
		if !state.remembers(s.expression) || !f.Has(func(n *formula.Node) bool { return n.Name == state.name }) {
			continue
		}
		if s.prices.share == 0 {
			s.prices.share, s.kept = math.Sqrt(since/s.maturity), maps.Clone(s.kept)
		}
		known := s.kept[state.name]
		known.Move = 0
		s.kept[state.name] = known
	}
	return s
}

// remembers reports whether a state's update is a smooth function of the prices alone.
func (r runningState) remembers(e expression) bool {
	return !r.update.Has(e.isState) && !r.update.Jumps() && !r.update.Kinked()
}

// at returns the extent of a formula at a time.
func (s sizing) at(f *formula.Node, time float64) formula.Extent {
	return s.around(f, formula.Exactly(time))
}

// around is at for a time that stands for a span.
func (s sizing) around(f *formula.Node, time formula.Extent) formula.Extent {
	return f.Extent(func(n *formula.Node) formula.Extent {
		if state, kept := s.kept[n.Name]; kept {
			return state
		}
		switch n.Name {
		case "at":
			return s.at(n.Args[0], n.Args[1].Constant())
		case "average":
			return formula.Mean(s.along(n.Args[0]))
		case "minimum", "maximum":
			values, _ := s.along(n.Args[0])
			return formula.Extreme(n.Name[:len("max")], values)
		}
		return s.prices.variable(n.Name, time)
	})
}

// along returns the extents of a formula that is followed, each with its share of the time or of the fixings.
func (s sizing) along(f *formula.Node) (values []formula.Extent, shares []float64) {
	for _, time := range s.fixings {
		values, shares = append(values, s.at(f, time)), append(shares, 1/float64(len(s.fixings)))
	}
	if !s.fixings.continuous() {
		return values, shares
	}
	if s.maturity == 0 {
		return []formula.Extent{s.at(f, 0)}, []float64{1}
	}

	dates := market.NewTimeline(s.maturity, s.Timing.Dates())
	values, shares = []formula.Extent{s.at(f, 0)}, []float64{0}
	for i, to := range dates[1:] {
		from := dates[i]
		within := formula.Extent{Near: formula.Point((from + to) / 2), Bounds: formula.Interval{Low: from, High: to}}
		values = append(values, s.around(f, within), s.at(f, to))
		shares = append(shares, (to-from)/s.maturity, 0)
	}
	return values, shares
}
