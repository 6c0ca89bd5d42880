package model_test

import (
	"math"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/heston"
	"gpumlmc/kernels/internal/model/modeltest"
)

func TestOneStepOfGBMHasItsMoments(t *testing.T) {
	const mu, sigma, h = 0.06, 0.5, 2
	c := modeltest.Read(t, model.ReadGBM, "spot: 100, rate: 0.08, dividend: 0.02, volatility: 0.5", h)
	for name, want := range map[string]struct{ mean, variance float64 }{
		"exact":    {(mu - sigma*sigma/2) * h, sigma * sigma * h}, // of the logarithm
		"euler":    {1 + mu*h, sigma * sigma * h},
		"milstein": {1 + mu*h, sigma*sigma*h + math.Pow(sigma*sigma*h, 2)/2},
	} {
		t.Run(name, func(t *testing.T) {
			tracetest.Expect(t, 1<<18, func(b *program.Builder) []program.Real {
				x := c.Step(b, modeltest.Scheme[model.Stepped](t, c, name), 1)[0]
				return []program.Real{x, x.Plus(-want.mean).Square()}
			}, want.mean, want.variance)
		})
	}
}

func TestCompensatedJumpsKeepTheForward(t *testing.T) {
	const keys = "spot: 100, rate: 0.05, volatility: 0.2, jumps: {intensity: 1.5, mean: -0.2, stddev: 0.3}"
	c := modeltest.Read(t, model.WithJumps(model.ReadGBM), keys, 2)
	jumps := c.Model.Traits(2).Jumps
	tracetest.Expect(t, 1<<18, func(b *program.Builder) []program.Real {
		x := c.Step(b, modeltest.Scheme[model.Stepped](t, c, "exact"), 1)[0]
		count, z := jumps.Count(c.Setting(b, 1), b.Index(0), b.Index(0), b.Const(2))
		growth := x.Add(count.Times(-0.2)).Add(count.Sqrt().Mul(z).Times(0.3)).Exp()
		return []program.Real{count, growth, growth.Square()}
	}, 3, math.Exp(0.1), math.Exp(0.2+c.Model.LogMoment(0, 2, 2)))
}

func TestEachSchemesStepOnAGivenIncrement(t *testing.T) {
	const mu, sigma, h, dW = 0.06, 0.5, 0.25, -0.3
	const keys = `spot: [1, 1], correlation: 0, rate: 0.08, dividend: [0, 0.02],
		volatility: [0.1, {times: [0.5, 1], values: [0.2, 0.5]}]`
	c := modeltest.Read(t, model.ReadGBM, keys, 1)
	for name, growth := range map[string]float64{
		"exact":    math.Exp((mu-sigma*sigma/2)*h + sigma*dW),
		"euler":    1 + mu*h + sigma*dW,
		"milstein": 1 + mu*h + sigma*dW + sigma*sigma/2*(dW*dW-h),
	} {
		tracetest.Expect(t, 1, func(b *program.Builder) []program.Real {
			scheme, s := modeltest.Scheme[model.Stepped](t, c, name), c.Setting(b, 2)
			s.Timeline = market.Timeline{0, 0.5, 1}
			asset := scheme.Assets(s)(b.Index(1), b.Index(1))
			x := scheme.State.Grown(asset.Step(asset.Start, b.Param(0.5), b.Param(h), b.Params([]float64{dW}))[0], b.Param(0.1))
			if scheme.State == model.LogGrowth {
				x = x.Exp()
			}
			return []program.Real{x, asset.Carry, asset.Variance(asset.Start, b.Param(0.5)),
				b.Param(c.Model.LogMoment(1, 3, 1))}
		}, growth*math.Exp(0.1), mu, sigma*sigma, 3*(0.04+0.25)/2)
	}
}

// The extra jump falls in the first interval with the chance ¼. The diffusion is all but lognormal.
func TestALawTakesItsJumps(t *testing.T) {
	const keys = "spot: 1, v0: 0.04, kappa: 1, theta: 0.04, xi: 0.001, rho: 0, jumps: {intensity: 3, mean: -0.2, stddev: 0.3}"
	c := modeltest.Read(t, model.WithJumps(heston.Read), keys, 2)
	forward, variance := 1+math.Expm1(-0.2+0.045)/4, 0.02+(1.5+0.25)*0.09
	tracetest.Expect(t, 1<<16, func(b *program.Builder) []program.Real {
		s := c.Setting(b, 4)
		s.Timeline, s.Extra = market.Timeline{0, 0.5, 2}, &model.ExtraJump{Count: 1}
		fine, coarse := modeltest.Scheme[model.Law](t, c, "exact-variance").Growths(s)(b.Index(0))
		return []program.Real{fine.LogMean.Exp(), fine.Variance, coarse.LogMean.Exp(), coarse.Variance}
	}, forward, variance, forward, variance)
}

// Candidates come at a formula's bound, or else at the most that it gives within five standard deviations.
func TestTheRateOfJumps(t *testing.T) {
	for intensity, want := range map[string]float64{"2": 2, "min(s, 2) + t": 6, "2*s": 2 * math.Exp(5*0.25*2)} {
		c := modeltest.Read(t, model.WithJumps(model.ReadGBM),
			"spot: 1, volatility: 0.15, jumps: {mean: -0.1, stddev: 0.1, intensity: '"+intensity+"'}", 4)
		got, exact := c.Model.Traits(4), c.Model.Schemes(4)[0].About().Exact
		if fixed := intensity == "2"; got.Jumps.Commute != fixed || exact != fixed ||
			!(math.Abs(got.Jumps.Rate()-want) < 1e-9) {
			t.Errorf("%s: got %+v, want the rate %v", intensity, got, want)
		}
	}
}
