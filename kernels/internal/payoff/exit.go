package payoff

import (
	"math"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// Exit is a Feynman-Kac functional: a running payment until the path leaves a domain or reaches the
// maturity, and a value there and then.
type Exit struct {
	market                 *market.Market
	domain, value, running *formula.Node // running may be nil
	timing                 formula.Timing
	maturity               float64
	depth                  float64 // today
}

// ReadExit is the Reader of an Exit.
func ReadExit(t Terms) Contract {
	t.Market.ReadParameters(t.Section)
	read := func(key string) *formula.Node {
		return job.Text(t.Section, key, func(text string) (*formula.Node, error) { return t.Market.ParseFormula(text) })
	}
	e := Exit{market: t.Market, maturity: t.Maturity, domain: read("domain"), value: read("value")}
	if t.Has("running") {
		e.running = read("running")
	}
	if e.domain != nil && e.domain.Compares() {
		t.Fault("domain", "give a formula that is positive inside and falls to 0 at the boundary, "+
			"such as 1 - abs(x), and not a condition")
	}
	if t.Failed() {
		return e
	}
	followed := []*formula.Node{e.domain}
	if e.running != nil {
		followed = append(followed, e.running)
	}
	e.depth = expression{market: t.Market, basket: t.Basket}.valueToday(e.domain)
	e.timing = t.Market.Timing(t.Maturity, followed...)
	return e
}

// About implements Contract.
func (e Exit) About() Traits {
	return Traits{
		Outputs:    []Output{{Name: "price"}},
		Needs:      feature.Exits,
		Allows:     feature.Exits | feature.QuasiRandom | feature.Greeks | feature.Sweep | feature.Distribution,
		Monitoring: Monitoring{Timing: e.timing, FewestSteps: 4},
		Regularity: Regularity{Clearances: Clearances{e.depth}},
		Size:       Size{Unit: UnknownUnit, extent: e.extent},
	}
}

// extent takes the time to vary from path to path, as that of the exit does.
func (e Exit) extent(prices Prices) formula.Extent {
	half := e.maturity / 2
	time := formula.Extent{Near: formula.Point(half), Move: half, Bounds: formula.Interval{High: e.maturity}}
	variable := func(n *formula.Node) formula.Extent { return prices.variable(n.Name, time) }
	move := e.value.Extent(variable).Size()
	if e.running != nil {
		rate := e.running.Extent(variable)
		move += (math.Abs(rate.Near.High) + rate.Size()) * time.Move
	}
	return formula.Extent{Move: move, Bounds: formula.Everything()}
}

// Domain is an Exit as it is being traced.
type Domain struct {
	// Depth is positive inside, and DepthAndSlope is the same with its slope.
	Depth         func(Observation) num
	DepthAndSlope Quantity

	Value      func(Observation) num
	ValueJumps bool

	Running func(Observation) num // nil if there is no such payment
}

// Domain starts a program.
func (e Exit) Domain(b *builder) Domain {
	v := evaluator{b: b, market: e.market, tracer: formula.NewTracer(b)}
	at := func(f *formula.Node) func(Observation) num {
		return func(now Observation) num { return v.at(f, now) }
	}
	d := Domain{Depth: at(e.domain), DepthAndSlope: v.quantity(e.domain), Value: at(e.value), ValueJumps: e.value.Jumps()}
	if e.running != nil {
		d.Running = at(e.running)
	}
	return d
}
