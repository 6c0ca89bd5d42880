package model_test

import (
	"math"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/model"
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
