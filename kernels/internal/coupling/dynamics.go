package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// path is the state of every asset, or of a system, along one simulated path.
type path struct {
	width      int             // the number of assets, or of a system's states
	components []program.Array // each by asset; a system has one

	// volatility is each asset's root mean square over its latest step.
	volatility program.Array

	// unpaid is each asset's debt of dividends, over the growth of its forward. It is kept only if they are in cash.
	unpaid program.Array
}

// Coordinate returns the first component of asset i, or a system's state i.
func (p *path) Coordinate(i index) num { return p.components[0].At(i) }

func (p *path) setCoordinate(i index, x num) { p.components[0].Set(i, x) }

// Component returns one component of asset i's state.
func (p *path) Component(c int, i index) num { return p.components[c].At(i) }

// State returns every component of asset i.
func (p *path) State(i index) (state []num) {
	for _, component := range p.components {
		state = append(state, component.At(i))
	}
	return state
}

func (p *path) setState(i index, state []num) {
	for c, x := range state {
		p.components[c].Set(i, x)
	}
}

// dynamics moves paths under one kind of scheme.
type dynamics interface {
	// start returns a new path at time 0, which is kept in the given state.
	start(state *program.State) *path

	// step moves a path on from a time t by h, within an interval.
	step(p *path, interval index, t formula.Time, h num, dW model.Increments)

	// loading returns the noise of a quantity with the given slopes, on a path that has just stepped.
	loading(p *path, time formula.Time, slope func(i index) num) loading
}

// loading is the noise in a quantity over a short time: its variance for each unit of time, and the move
// that some increments bring.
type loading struct {
	variance num
	move     func(dW model.Increments) num
}

func (l loading) times(factor num) loading {
	return loading{l.variance.Mul(factor.Square()), func(dW model.Increments) num { return l.move(dW).Mul(factor) }}
}

// startDynamics sets what depends on the kind of scheme. A correlation matrix is slow to lay out, so it is
// told whether any loading will be asked for.
func (s *Sample) startDynamics(needsLoadings bool) {
	b := s.b
	s.advance = s.stepTracks
	switch scheme := s.Scheme.(type) {
	case model.Stepped:
		d := s.dynamicsOf(complete(scheme, s.setting))
		if needsLoadings {
			d.form = s.Market.Correlation.Form(b)
		}
		s.dynamics, s.assets, s.form = d, d.assets, d.form
		s.observe = payoff.ObserveBasket(b, s.Basket, s.Market.Spot, s.gives(feature.Logarithmic))
	case model.System:
		s.dynamics = systemDynamics{b, scheme.Equations(b)}
		s.observe = payoff.ObserveStates(b, len(s.Market.States))
	case model.Chain:
		leap := tauLeap{s, scheme.Reactions(b)}
		s.dynamics, s.advance = leap.dynamics(), leap.advance
		s.observe = payoff.ObserveStates(b, len(s.Market.States))
	}
}

// complete returns a scheme's assets, and tells the author of a diffusion at once what it lacks. Otherwise
// that would show only under the first payoff that needs it.
func complete(scheme model.Stepped, setting model.Setting) model.Assets {
	assets := scheme.Assets(setting)
	return func(interval, i index) model.Dynamics {
		d := assets(interval, i)
		if scheme.Gives.Has(feature.Brownian) && (d.Carry == num{} || d.Variance == nil) {
			panic("the " + scheme.Name + " scheme is a diffusion, so its Dynamics need a Carry and a Variance")
		}
		return d
	}
}

// assetDynamics steps n assets one by one.
type assetDynamics struct {
	b      *builder
	n      int
	assets model.Assets
	form   correlation.QuadraticForm

	// quanto, if set, is the loading of a drift −quanto·σ that the scheme's own leaves out.
	quanto func(i index) num
}

func (s *Sample) dynamicsOf(assets model.Assets) assetDynamics {
	return assetDynamics{b: s.b, n: s.Market.Assets(), assets: assets, quanto: s.quanto}
}

func (d assetDynamics) start(state *program.State) *path {
	first := d.b.Index(0)
	p := &path{width: d.n, volatility: d.b.Array(d.n)}
	for range d.assets(first, first).Start {
		p.components = append(p.components, state.Array(d.n))
	}
	d.b.Each(d.n, func(i index) { p.setState(i, d.assets(first, i).Start) })
	return p
}

func (d assetDynamics) step(p *path, interval index, _ formula.Time, h num, dW model.Increments) {
	d.b.Each(d.n, func(i index) {
		asset, before := d.assets(interval, i), p.State(i)
		after := asset.Step(before, h, dW(i))
		variance := asset.Variance(after)
		if d.quanto != nil { // by the trapezoidal rule, on a logarithm
			sigma := asset.Variance(before).Sqrt().Add(variance.Sqrt()).Times(0.5)
			after[0] = after[0].Sub(d.quanto(i).Mul(h).Mul(sigma))
		}
		if earlier := asset.Variance(before); earlier != variance {
			variance = variance.Add(earlier).Times(0.5)
		}
		p.setState(i, after)
		p.volatility.Set(i, variance.Sqrt())
	})
}

func (d assetDynamics) loading(p *path, _ formula.Time, slope func(i index) num) loading {
	exposure := d.b.Array(d.n)
	d.b.Each(d.n, func(i index) { exposure.Set(i, slope(i).Mul(p.volatility.At(i))) })
	return loading{d.form(exposure.At).AtLeast(0), func(dW model.Increments) num {
		return d.b.Total(d.n, func(i index) num { return exposure.At(i).Mul(dW(i)[0]) })
	}}
}

// systemDynamics steps all of a system's states at once.
type systemDynamics struct {
	b *builder
	model.Equations
}

func (d systemDynamics) start(state *program.State) *path {
	p := &path{width: len(d.Start), components: []program.Array{state.Array(len(d.Start))}}
	d.set(p, d.Start)
	return p
}

func (d systemDynamics) get(p *path) (x []num) {
	for a := range p.width {
		x = append(x, p.Coordinate(d.b.Index(a)))
	}
	return x
}

func (d systemDynamics) set(p *path, x []num) {
	for a := range x {
		p.setCoordinate(d.b.Index(a), x[a])
	}
}

func (d systemDynamics) step(p *path, _ index, t formula.Time, h num, dW model.Increments) {
	d.set(p, d.Step(d.get(p), t, h, dW(d.b.Index(0))))
}

func (d systemDynamics) loading(p *path, time formula.Time, slope func(i index) num) loading {
	b, sigma := d.b, d.Diffusion(d.get(p), time)
	exposure := make(model.Row, len(sigma[0])) // by Brownian motion
	for j := range exposure {
		var column model.Row
		for _, row := range sigma {
			column = append(column, row[j])
		}
		exposure[j] = new(column.Dot(b, func(a int) num { return slope(b.Index(a)) }))
	}
	return loading{exposure.SquaredNorm(b), func(dW model.Increments) num {
		return exposure.Dot(b, func(j int) num { return dW(b.Index(0))[j] })
	}}
}
