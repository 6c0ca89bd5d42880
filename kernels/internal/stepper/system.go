package stepper

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/model"
)

// System is the Stepper of a scheme that steps all the states of some equations at once.
type System struct {
	b         *builder
	Equations model.Equations
}

// NewSystem returns that of a scheme.
func NewSystem(b *builder, scheme model.System) System { return System{b, scheme.Equations(b)} }

// NewChain returns that of some reactions. Their increments are how often each has fired, and they have no Loading.
func NewChain(b *builder, reactions model.Reactions) System {
	return System{b, model.Equations{
		Start:     reactions.Start,
		Step:      func(x []num, _ formula.Time, _ num, fired []num) []num { return reactions.Fire(x, fired) },
		Diffusion: func([]num, formula.Time) []model.Row { return []model.Row{nil} },
	}}
}

// Start implements Stepper.
func (s System) Start(state *program.State) *Path {
	start := s.Equations.Start
	p := &Path{Width: len(start), Components: []program.Array{state.Array(len(start))}}
	s.Set(p, start)
	return p
}

// Get returns a path's states.
func (s System) Get(p *Path) (x []num) {
	for a := range p.Width {
		x = append(x, p.Coordinate(s.b.Index(a)))
	}
	return x
}

// Set sets a path's states.
func (s System) Set(p *Path, x []num) {
	for a := range x {
		p.SetCoordinate(s.b.Index(a), x[a])
	}
}

// Step implements Stepper.
func (s System) Step(p *Path, _ index, t formula.Time, h num, dW model.Increments) {
	s.Set(p, s.Equations.Step(s.Get(p), t, h, dW(s.b.Index(0))))
}

// Loading implements Stepper.
func (s System) Loading(p *Path, time formula.Time, slope func(i index) num) Loading {
	b, sigma := s.b, s.Equations.Diffusion(s.Get(p), time)
	exposure := make(model.Row, len(sigma[0])) // by Brownian motion
	for j := range exposure {
		var column model.Row
		for _, row := range sigma {
			column = append(column, row[j])
		}
		exposure[j] = new(column.Dot(b, func(a int) num { return slope(b.Index(a)) }))
	}
	return Loading{exposure.SquaredNorm(b), func(dW model.Increments) num {
		return exposure.Dot(b, func(j int) num { return dW(b.Index(0))[j] })
	}}
}
