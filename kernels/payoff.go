package kernels

import "gpumlmc/internal/job"

// payoff is what a contract pays.
type payoff interface {
	about() traits

	// trace starts a program. The function that it returns is called once for each path, and
	// asks that path's ledger to keep what the payoff needs.
	trace(b *builder) func(l *ledger) payment
}

// payment returns output k, as of the maturity, once a path has ended.
type payment func(k index, end moment) num

// traits are what the engine must know of a payoff before it simulates anything.
type traits struct {
	outputs []Output

	// dates are the times, apart from the maturity, at which the payoff looks at the path.
	dates []float64

	// bridges is the number of quantities that it follows between dates too, and logBridge
	// says that the only one is followed exactly if the underlying is lognormal.
	bridges   int
	logBridge bool

	// averages says that the payoff can take a moment that is a law, and not a point.
	averages bool

	// exits says that it stops the path at a boundary.
	exits bool

	// jumps says that it is discontinuous in the prices at maturity.
	jumps bool

	// breaks says that it is discontinuous in the path before then, and edged that only its bridge
	// keeps it from being so. rough says that it may have no finite slope.
	breaks, edged, rough bool

	// rising and falling say that it may grow without bound as the underlying does so.
	rising, falling bool

	// halfOrder says that its bias falls only as √step, and fewestSteps that a coarser grid
	// could miss a part of it.
	halfOrder   bool
	fewestSteps int

	// cash is the size of what it may pay apart from the moves of the underlying.
	cash float64
	unit unit
}

// unit is what the size of a payoff goes by.
type unit int

const (
	underlyingUnit unit = iota
	cashUnit
	unknownUnit // it must be measured
)

func (t traits) about() traits { return t }

// moment is the assets at one time on one path.
type moment struct {
	time, underlying num
	price            func(asset int) num // or a system's state

	// state is what the scheme moves of an asset: S/S₀, or its logarithm.
	state func(i index) num

	// share is the change in the underlying for a unit change in an asset's logarithm, or in a state.
	share func(i index) num

	// holding is weight × price. The expectation of their sum is known.
	holding  func(i index) num
	holdings num

	// If lognormal is set, the underlying is one asset whose logarithm, log, is simulated.
	lognormal bool
	log       num

	// If variance is set, the moment is a law: underlying and holdings are means, and the
	// variance is that of the underlying, or of its logarithm if it is lognormal.
	variance *num
}

// contract is what a payoff's keys are read against.
type contract struct {
	job.Section
	*market
	maturity float64
	basket   basket
}

// option is a call or a put, at each of some strikes or at one that the path sets.
type option struct {
	sign    float64 // +1 for a call, −1 for a put
	strikes []float64
}

func (c contract) option(mayFloat bool) option {
	o := option{sign: 1}
	if !mayFloat || c.Has("strike") {
		o.strikes = c.List("strike", job.Any, maxOutputs)
	}
	if c.Choice("option", []string{"call", "put"}) == "put" {
		o.sign = -1
	}
	return o
}

func (o option) traits() traits {
	if o.strikes == nil {
		return traits{outputs: []Output{{Name: "price"}}, rising: true, falling: true}
	}
	t := traits{rising: o.sign > 0, falling: o.sign < 0}
	for _, strike := range o.strikes {
		t.outputs = append(t.outputs, Output{Name: "price", At: map[string]float64{"strike": strike}})
	}
	return t
}

// intrinsic starts a program, and returns the option's value on a quantity that the path has
// fixed. That quantity is the strike if the option has none.
func (o option) intrinsic(b *builder) func(k index, fixed num, end moment) num {
	sign, strikes := b.Param(o.sign), b.Table(o.strikes)
	return func(k index, fixed num, end moment) num {
		if o.strikes == nil {
			return sign.Mul(end.underlying.Sub(fixed)).AtLeast(0)
		}
		return sign.Mul(fixed).Sub(sign.Mul(strikes.At(k))).AtLeast(0)
	}
}

// forward pays the underlying.
type forward struct{}

func (forward) about() traits {
	return traits{outputs: []Output{{Name: "underlying"}}, averages: true}
}

func (forward) trace(*builder) func(*ledger) payment {
	return func(*ledger) payment { return func(_ index, end moment) num { return end.underlying } }
}
