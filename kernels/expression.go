package kernels

import (
	"math"

	"gpumlmc/internal/formula"
)

// expression pays a formula at maturity. It may also keep a running state, and pay on the
// dates at which that is updated.
type expression struct {
	traits
	contract
	value *formula.Node

	// functionals are the distinct calls of average, minimum, maximum and at. The extremes come
	// first, because they gain most from being a ledger's first bridge.
	functionals []*formula.Node
	fixings     schedule
	times       map[string]float64 // of each call of at

	observations schedule
	states       []runningState
	cashflow     *formula.Node // may be nil
}

type runningState struct {
	name          string
	start, update *formula.Node
}

func (e expression) trace(b *builder) func(*ledger) payment {
	tracer := formula.NewTracer(b)
	return func(l *ledger) payment {
		s := script{e, tracer, l, map[string]func() num{}}
		for _, call := range e.functionals {
			s.kept[call.String()] = s.keep(call)
		}
		paid := s.run()
		return func(_ index, end moment) num { return s.at(e.value, end).Add(paid.get()) }
	}
}

// script is an expression on one path.
type script struct {
	expression
	tracer formula.Tracer
	ledger *ledger
	kept   map[string]func() num // the functionals and the states
}

// at returns the value of a formula at a moment.
func (s script) at(f *formula.Node, now moment) num {
	return s.tracer.Trace(f, func(n *formula.Node) num {
		if kept := s.kept[n.String()]; kept != nil {
			return kept()
		}
		switch i := s.coordinate(n.Name); {
		case i >= 0:
			return now.price(i)
		case n.Name == "at": // inside another function, and so of time 0
			return s.at(n.Args[0], s.ledger.start)
		case n.Name == "t":
			return now.time
		}
		return now.underlying
	})
}

// isUnderlying reports whether a formula is just the underlying.
func (m *market) isUnderlying(f *formula.Node) bool { return f.Name == "s" && m.coordinate("s") <= 0 }

// quantity differentiates a formula by the underlying, and by each asset or state that it names.
func (s script) quantity(f *formula.Node) quantity {
	return func(now moment) (num, func(index) num) {
		b, value := s.ledger.b, s.at(f, now)
		common, named := b.Const(0), b.Array(len(s.names))
		b.Each(len(s.names), func(i index) { named.Set(i, b.Const(0)) })
		f.Walk(func(n *formula.Node) bool {
			switch i := s.coordinate(n.Name); {
			case i >= 0 && s.system:
				named.Set(b.Index(i), value.Derivative(now.price(i)))
			case i >= 0:
				named.Set(b.Index(i), value.Derivative(now.price(i)).Mul(now.price(i)))
			case n.Name == "s":
				common = value.Derivative(now.underlying)
			}
			return true
		})

		// Where a formula has no finite slope, as √x at 0, the step is taken as a straight line.
		return value, func(i index) num {
			slope := common.Mul(now.share(i)).Add(named.At(i))
			return slope.Square().Less(b.Const(1e30)).Select(slope, b.Const(0))
		}
	}
}

// keep has the ledger keep a functional. A bridge is a straight line with noise, and may leave
// the range of the formula that it stands for, so the result is held within that.
func (s script) keep(call *formula.Node) func() num {
	b, kept := s.ledger.b, s.functional(call)
	if call.Name == "at" || !s.fixings.continuous() {
		return kept
	}
	within := s.bounds(call, math.Inf(1), formula.Everything())
	return func() num { return kept().Max(b.Param(within.Low)).Min(b.Param(within.High)) }
}

func (s script) functional(call *formula.Node) func() num {
	l, f, sign := s.ledger, call.Args[0], s.ledger.b.Const(1)
	if call.Name == "minimum" {
		sign = l.b.Const(-1)
	}
	switch {
	case call.Name == "at":
		return l.average(s.quantity(f), schedule{s.times[call.String()]}, 0).get
	case call.Name == "average" && f.Jumps(): // whose range the bounds cannot tell; the trapezoids alone stay in it
		flat := func(now moment) (num, func(index) num) { return s.at(f, now), func(index) num { return l.b.Const(0) } }
		return l.average(flat, s.fixings, 0).get
	case call.Name == "average":
		return l.average(s.quantity(f), s.fixings, 0).get
	case s.isUnderlying(f):
		return l.extremeOfUnderlying(sign, s.fixings)
	}
	return l.extreme(sign, s.quantity(f), s.fixings)
}

// run has the ledger keep the states. It returns the cash paid, with interest up to maturity.
func (s script) run() (paid cell) {
	l, cells := s.ledger, make([]cell, len(s.states))
	for i, state := range s.states {
		cells[i] = l.cell(s.at(state.start, l.start))
		s.kept[(&formula.Node{Name: state.name}).String()] = cells[i].get
	}
	growth := make([]float64, len(l.timeline))
	for knot, t := range l.timeline {
		growth[knot] = math.Exp(s.interest(t, l.timeline.maturity()))
	}
	paid, interest := l.cell(l.b.Const(0)), l.b.Table(growth)
	l.paid = &paid

	// Every formula of a date sees the states as they were before it.
	l.on(s.observations, func(knot index, now moment, _ num, set func(cell, num)) {
		if s.cashflow != nil {
			set(paid, paid.get().Add(s.at(s.cashflow, now).Mul(interest.At(knot))))
		}
		updated := make([]num, len(cells))
		for i, state := range s.states {
			updated[i] = s.at(state.update, now)
		}
		for i, x := range updated {
			set(cells[i], x)
		}
	})
	return paid
}
