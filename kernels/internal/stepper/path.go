package stepper

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/model"
)

// Path is the state of every asset, or of a system, along one simulated path.
type Path struct {
	Width      int             // the number of assets, or of a system's states
	Components []program.Array // each by asset; a system has one

	// Volatility is each asset's root mean square over its latest step.
	Volatility program.Array

	// Unpaid is each asset's debt of dividends, over the growth of its forward. It is kept only if they are in cash.
	Unpaid program.Array
}

// Coordinate returns the first component of asset i, or a system's state i.
func (p *Path) Coordinate(i index) num { return p.Components[0].At(i) }

// SetCoordinate sets what Coordinate returns.
func (p *Path) SetCoordinate(i index, x num) { p.Components[0].Set(i, x) }

// Component returns one component of asset i's state.
func (p *Path) Component(c int, i index) num { return p.Components[c].At(i) }

// State returns every component of asset i.
func (p *Path) State(i index) (state []num) {
	for _, component := range p.Components {
		state = append(state, component.At(i))
	}
	return state
}

func (p *Path) setState(i index, state []num) {
	for c, x := range state {
		p.Components[c].Set(i, x)
	}
}

// Stepper moves paths under one kind of scheme. It is an Assets or a System.
type Stepper interface {
	// Start returns a new path at time 0, which is kept in the given state.
	Start(state *program.State) *Path

	// Step moves a path on from a time t by h, within an interval.
	Step(p *Path, interval index, t formula.Time, h num, dW model.Increments)

	// Loading returns the noise of a quantity with the given slopes, on a path that has just stepped.
	Loading(p *Path, time formula.Time, slope func(i index) num) Loading
}

// Loading is the noise in a quantity over a short time: its variance for each unit of time, and the move
// that some increments bring.
type Loading struct {
	Variance num
	move     func(dW model.Increments) num
}

func (l Loading) times(factor num) Loading {
	return Loading{l.Variance.Mul(factor.Square()), func(dW model.Increments) num { return l.move(dW).Mul(factor) }}
}
