package stepper

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/model"
)

// Assets is the Stepper of a scheme that steps some assets one by one.
type Assets struct {
	B        *builder
	N        int
	Dynamics model.Assets
	State    model.State

	// Form is that of the assets' correlation. Only Loading needs it.
	Form correlation.QuadraticForm

	// Quanto, if set, is the loading of a drift −quanto·σ that the scheme's own leaves out.
	Quanto func(i index) num

	// Mixture is the scheme's, if it has one.
	Mixture *model.Mixture
}

// NewAssets returns the Stepper of a scheme, without a Form. It tells the author of a scheme at once what that
// lacks. Otherwise that would show only under the first payoff that needs it.
func NewAssets(scheme model.Stepped, setting model.Setting) Assets {
	if scheme.State == 0 {
		panic("the " + scheme.Name + " scheme must declare its State")
	}
	a, dynamics := Assets{B: setting.B, N: setting.Market.Assets(), State: scheme.State}, scheme.Assets(setting)
	a.Dynamics = func(interval, i index) model.Dynamics {
		d := dynamics(interval, i)
		if scheme.Gives.Has(feature.Brownian) && (d.Carry == num{} || d.Variance == nil) {
			panic("the " + scheme.Name + " scheme is a diffusion, so its Dynamics need a Carry and a Variance")
		}
		return d
	}
	if loadings := setting.Market.PathLoadings(); loadings != nil {
		a.Quanto = a.B.Table(loadings).At
	}
	if scheme.Mixture != nil {
		a.Mixture = new(scheme.Mixture(setting))
	}
	return a
}

// Start implements Stepper.
func (a Assets) Start(state *program.State) *Path {
	first := a.B.Index(0)
	p := &Path{Width: a.N, Volatility: a.B.Array(a.N)}
	for range a.Dynamics(first, first).Start {
		p.Components = append(p.Components, state.Array(a.N))
	}
	a.B.Each(a.N, func(i index) { p.setState(i, a.Dynamics(first, i).Start) })
	return p
}

// Step implements Stepper.
func (a Assets) Step(p *Path, interval index, t formula.Time, h num, dW model.Increments) {
	if a.Mixture != nil {
		dW = a.Mixture.Mix(interval, dW)
	}
	a.B.Each(a.N, func(i index) {
		asset, before := a.Dynamics(interval, i), p.State(i)
		after := asset.Step(before, t.Now, h, dW(i))
		variance := asset.Variance(after, t.Now.Add(h))
		earlier := asset.Variance(before, t.Now)
		if a.Quanto != nil {
			sigma := earlier.Sqrt().Add(variance.Sqrt()).Times(0.5)
			if asset.MeanVolatility != nil {
				sigma = asset.MeanVolatility(before, after, h)
			}
			after[0] = a.State.Grown(after[0], a.Quanto(i).Mul(h).Mul(sigma).Neg())
		}
		if earlier != variance {
			variance = variance.Add(earlier).Times(0.5)
		}
		p.setState(i, after)
		p.Volatility.Set(i, variance.Sqrt())
	})
}

// Loading implements Stepper.
func (a Assets) Loading(p *Path, _ formula.Time, slope func(i index) num) Loading {
	exposure := a.B.Array(a.N)
	a.B.Each(a.N, func(i index) { exposure.Set(i, slope(i).Mul(p.Volatility.At(i))) })
	return Loading{a.Form(exposure.At).AtLeast(0), func(dW model.Increments) num {
		return a.B.Total(a.N, func(i index) num { return exposure.At(i).Mul(dW(i)[0]) })
	}}
}
