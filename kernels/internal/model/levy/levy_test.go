package levy

import (
	"math"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/modeltest"
)

// A fine step, and a coarse one made of two, must both be martingales with the variance K″(0)·h. That holds under
// truncation too, whose Brownian motion has the variance of the jumps that it stands for.
func TestAStepHasTheMeanAndTheVarianceOfItsProcess(t *testing.T) {
	const h = 0.25
	cgmy := func(c, g, m, y float64) float64 { return c * math.Gamma(2-y) * (math.Pow(m, y-2) + math.Pow(g, y-2)) }
	for _, c := range []struct {
		read         model.Reader
		keys, scheme string
		variance     float64
	}{
		{ReadVG, "sigma: 0.12, nu: 0.2, theta: -0.14", "exact", 0.12*0.12 + 0.2*0.14*0.14},
		{ReadNIG, "alpha: 15, beta: -5, delta: 0.5", "exact", 0.5 * 225 / math.Pow(200, 1.5)},
		{ReadCGMY, "c: 1, g: 5, m: 8, y: 0.5", "truncation", cgmy(1, 5, 8, 0.5)},
		{ReadCGMY, "c: 0.1, g: 3, m: 8, y: 1.5", "truncation", cgmy(0.1, 3, 8, 1.5)},
		{ReadCGMY, "c: 3, g: 6, m: 8, y: -0.5", "truncation", cgmy(3, 6, 8, -0.5)},
	} {
		for _, fine := range []int{1, 2} {
			t.Run(c.keys, func(t *testing.T) {
				m := modeltest.Read(t, c.read, "spot: 1, rate: 0.04, "+c.keys, h)
				step := func(b *program.Builder) num {
					return m.Step(b, modeltest.Scheme[model.Stepped](t, m, c.scheme), fine)[0]
				}
				mean := tracetest.Run(t, program.Double, 1<<18, func(b *program.Builder) []num { return []num{step(b)} })[0].Mean
				tracetest.Expect(t, 1<<18, func(b *program.Builder) []num {
					x := step(b)
					return []num{x.Exp(), x.Plus(-mean).Square()}
				}, math.Exp(0.04*h), c.variance*h)
			})
		}
	}
}
