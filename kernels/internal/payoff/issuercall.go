package payoff

import (
	"cmp"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/regression"
)

// CallVariable is 1 on an observation on which the issuer calls, and otherwise 0. The formulas say what follows from that.
const CallVariable = "issuer_calls"

// IssuerCall is the right to end a contract on some of its observations. The issuer does so where that costs less than the
// continuation value, which a regression estimates (Longstaff and Schwartz, 2001).
type IssuerCall struct {
	Callable []bool // by observation

	// These are formulas of an observation. Amount is what a call pays; unless that is a constant, 0 says that there is
	// nothing left to call. The continuation value is taken to be a function of the Level, and linear in each of the Regimes.
	Amount, Level string
	Regimes       []string

	// Performances has a formula for any asset whose price alone does not tell how it stands.
	Performances map[int]string
}

// issuerCall is one that has been parsed.
type issuerCall struct {
	callable      []bool
	amount, level *formula.Node
	regimes       []*formula.Node
	performances  map[int]*formula.Node

	// records says that the issuer never calls, and that the outputs are what a fit needs to know of a path.
	records bool
}

// readIssuerCall has a call pay its amount, and end every later payment.
func (r *expressionReader) readIssuerCall(onDates formula.Scope) {
	const mostRegimes = 3
	first := r.Int("issuer_call.first", 1, max(len(r.observations)-1, 1), 1)
	amount := r.read("issuer_call.amount", onDates)
	if r.Failed() {
		return
	}
	r.call = &issuerCall{amount: amount, level: formula.Call("s")}
	for i, time := range r.observations {
		r.call.callable = append(r.call.callable, i+1 >= first && i+1 < len(r.observations) && time > 0)
	}

	// The regimes are what the path has left behind: whether an extreme has reached a level, and the states to come.
	isExtreme := func(n *formula.Node) bool { return n.Name == "minimum" || n.Name == "maximum" }
	r.value.Walk(func(n *formula.Node) bool {
		if n.Compares() && slices.ContainsFunc(n.Args, isExtreme) {
			r.call.regimes = append(r.call.regimes, n)
		}
		return true
	})
	for _, state := range r.states {
		r.call.regimes = append(r.call.regimes, state.update)
	}
	r.call.regimes = r.call.regimes[:min(len(r.call.regimes), mostRegimes)]

	calls, uncalled := formula.Call(CallVariable), formula.Call("not called") // which is no name that a job can give
	times := func(a, b *formula.Node) *formula.Node { return formula.Call("*", a, b) }
	r.cashflow = times(uncalled, formula.Call("+", cmp.Or(r.cashflow, formula.Number(0)), times(calls, amount)))
	r.value = times(uncalled, r.value)
	stays := formula.Call("-", formula.Number(1), calls)
	r.states = append(r.states, runningState{uncalled.Name, formula.Number(1), times(uncalled, stays)})
}

// CallPolicy is what a path needs to decide on calls.
type CallPolicy struct {
	// HasVariances says that the scheme's assets each have one, which the policy then looks at.
	HasVariances bool

	// Numbers are those that regression.Shape.Fit returns. Without any, the issuer never calls.
	Numbers []float64
}

// Callable is a payoff that has an IssuerCall.
type Callable struct{ e expression }

// Shape returns that of its policy.
func (c Callable) Shape(hasVariances bool) regression.Shape {
	shape := regression.Shape{Features: 1, Regimes: len(c.e.call.regimes), Assets: len(c.e.rivals()), Variances: hasVariances}
	for _, has := range []bool{c.e.hasBasket(), hasVariances} {
		if has {
			shape.Features++
		}
	}
	for _, callable := range c.e.call.callable {
		if callable {
			shape.Dates++
		}
	}
	return shape
}

func (e expression) hasBasket() bool { return len(e.basket.Used()) > 1 }

// rivals returns the assets that the policy looks at one by one. A large basket's are too many for that.
func (e expression) rivals() []int {
	const mostRivals = 16
	assets := slices.Compact(slices.Sorted(slices.Values(slices.Concat(e.basket.Used(), e.Named))))
	if len(assets) == 1 || len(assets) > mostRivals {
		return nil
	}
	return assets
}

// Recording returns the payoff whose outputs are a path's record, as regression.Shape lays it out.
func (c Callable) Recording(hasVariances bool) Payoff {
	e, call := c.e, *c.e.call
	call.records = true
	e.call, e.tallies, e.Outputs = &call, nil, make([]Output, c.Shape(hasVariances).RecordSize())
	return e
}

// calling is the issuer's calls on one path.
type calling struct {
	regression.Shape
	rows         program.IndexTable // by date of the timeline: its number among those with a call, from 1, or else 0
	continuation regression.Continuation
	record       program.Array // which has a spare row in front, for the other dates
}

func (s script) startCalls() (c calling) {
	if s.call == nil {
		return c
	}
	c.Shape = Callable{s.expression}.Shape(s.statistics.Call.HasVariances)
	rows, row := make([]int, len(s.statistics.timeline)), 0
	for date, n := range s.observedDates {
		if s.call.callable[n] {
			row++
			rows[date] = row
		}
	}
	c.rows = s.b.IndexTable(rows)
	c.continuation = c.Trace(s.b, s.statistics.Call.Numbers)
	if s.call.records {
		c.record = s.statistics.state.Array(c.RowSize() + c.RecordSize())
	}
	return c
}

// decide sets the CallVariable of an observation, whose cash grows by some factor up to the payment. It returns a function that
// is to be told all that has been paid, once that observation has.
func (c calling) decide(s script, f fixing, growth num) (observed func(paid num)) {
	if s.call == nil {
		return func(num) {}
	}
	b, row := s.b, c.rows.At(f.date)
	calls := b.Const(0)
	s.kept[formula.Call(CallVariable).String()] = func() num { return calls }

	features, amount := s.callFeatures(f.Observation), s.at(s.call.amount, f.Observation).Mul(growth)
	var regimes []num
	for _, regime := range s.call.regimes {
		regimes = append(regimes, s.at(regime, f.Observation))
	}
	isOpen := b.Const(1)
	if s.call.amount.Has(s.isState) || s.call.amount.Has(s.isPrice) {
		isOpen = amount.Abs().IsPositive().Indicator()
	}
	if !s.call.records {
		calls = amount.Less(c.continuation(row, features, regimes)).Indicator().Mul(isOpen)
		return func(num) {}
	}
	return func(paid num) {
		for i, x := range slices.Concat([]num{isOpen, amount, paid}, features, regimes) {
			c.record.Set(row.Times(c.RowSize()).Plus(i), x)
		}
	}
}

// callFeatures returns the level; in a basket, how far the other assets are from it; any volatility of the underlying's;
// and then each rival's price and volatility.
func (s script) callFeatures(now Observation) []num {
	b, n := s.b, s.expression.market.Assets()
	features := []num{s.at(s.call.level, now)}
	if s.hasBasket() {
		features = append(features, now.Holdings.Times(1/float64(len(s.basket.Used()))).Sub(now.Underlying))
	}
	if s.statistics.Call.HasVariances {
		weight := func(i index) num { return now.Share(i).Abs() }
		total := b.Total(n, func(i index) num { return weight(i).Mul(s.statistics.Variance(i)) })
		features = append(features, total.Div(b.Total(n, weight).AtLeast(1e-30)).AtLeast(0).Sqrt())
	}

	var volatilities []num
	for _, i := range s.rivals() {
		price := now.Price(i)
		if performance := s.call.performances[i]; performance != nil {
			price = s.at(performance, now)
		}
		features = append(features, price)
		if s.statistics.Call.HasVariances {
			volatilities = append(volatilities, s.statistics.Variance(b.Index(i)).AtLeast(0).Sqrt())
		}
	}
	return append(features, volatilities...)
}

// recorded returns number k of a path's record, which ends with all that the path is paid.
func (c calling) recorded(s script, k index, total num) num {
	c.record.Set(s.b.Index(c.RowSize()+c.RecordSize()-1), total)
	return c.record.At(k.Plus(c.RowSize()))
}
