package kernels

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"

	"gpumlmc/internal/job"
)

// cgmy is the model of Carr, Geman, Madan and Yor (2002). Jumps of size x > 0 come at the rate
// C·exp(−Mx)/x^(1+Y) upward, and with G for M downward.
//
// A level draws those above a threshold, and puts a Brownian motion of the same variance in
// place of the rest (Asmussen and Rosiński, 2001). The threshold falls with the step, so that a
// step has about one jump each way. The coarse path ignores those under its own (Dereich, 2011).
type cgmy struct{ c, g, m, y float64 }

func readCGMY(keys job.Section, m *market) model {
	m.readAssets(keys, 1)
	c := cgmy{keys.Number("c", job.Positive), keys.Number("g", job.Positive), keys.Number("m", job.Positive), keys.Number("y", job.Between(-1, 2))}
	if keys.Has("m") && c.m <= 1 {
		keys.Fault("m", "must be above 1, or the asset has no finite mean")
	}
	if c.y == 2 {
		keys.Fault("y", "must be under 2")
	}

	// While the threshold is above most jumps, the corrections show nothing of them.
	stable := func(h float64) bool { return c.threshold(c.g, h)*c.g <= 0.5 && c.threshold(c.m, h)*c.m <= 0.5 }
	s := scheme{name: "truncation", weakOrder: 1 / max(c.y, 1), stable: stable, rough: []string{"c", "g", "m", "y"}}
	return levy{m, c.cumulant, s, c.increment}
}

func (c cgmy) cumulant(p float64) float64 {
	y := c.y
	if y == math.Round(y) { // where Γ has a pole
		y += 1e-6
	}
	return c.c * math.Gamma(-y) * (math.Pow(c.m-p, y) - math.Pow(c.m, y) + math.Pow(c.g+p, y) - math.Pow(c.g, y))
}

// With w = decay·x, candidates come at the rate intensity/w^(1+power) up to w = 1, and then at
// intensity·exp(−w). Both lie above the true rate.
func (c cgmy) power() float64                  { return max(c.y, 0.1) }
func (c cgmy) intensity(decay float64) float64 { return c.c * math.Pow(decay, c.y) }

// threshold returns the size above which a step has one candidate under w = 1.
func (c cgmy) threshold(decay, h float64) float64 {
	return math.Pow(1+c.power()/(h*c.intensity(decay)), -1/c.power()) / decay
}

// rest returns the volatility of the jumps that a grid leaves out, and the drift that makes exp(X) a martingale.
func (c cgmy) rest(h float64) (volatility, drift float64) {
	variance := 0.0
	for i, decay := range []float64{c.m, c.g} {
		sign, least := float64(1-2*i), c.threshold(decay, h)
		variance += c.c * math.Pow(decay, c.y-2) * math.Gamma(2-c.y) * mathext.GammaIncReg(2-c.y, decay*least)
		gain := func(log float64) float64 { // (exp(sign·x) − 1)·rate·x
			x := math.Exp(log)
			return -sign * math.Expm1(-x) * c.c * math.Exp(max(sign, 0)*x-decay*x-c.y*log)
		}
		for log := math.Log(least); log < math.Log(60/(decay-max(sign, 0))); log++ {
			drift -= quad.Fixed(gain, log, log+1, 12, nil, 0)
		}
	}
	return math.Sqrt(variance), drift - variance/2
}

func (c cgmy) increment(l level, draw index, h num) []num {
	b, step := l.b, max(l.timeline.maturity(), 1e-9)/float64(l.Steps)
	coarseStep := step * float64(l.refinement)
	rate := func(decay float64) float64 { return 1/step + c.intensity(decay)/math.E }
	total, dW := rate(c.m)+rate(c.g), b.Normals(l.stream, draw, h)[0]
	rest := func(step float64) num {
		volatility, drift := c.rest(step)
		return dW.Mul(b.Param(volatility)).Add(h.Mul(b.Param(drift)))
	}

	fine, coarse := b.Var(rest(step)), b.Var(rest(coarseStep))
	left := b.Var(h.Mul(b.Param(total)).Add(b.Uniforms(l.stream, draw)[2].LogPositive()))
	b.While(b.Const(0).Less(left.Get()), func(pass index) mask {
		u := b.Uniforms(l.stream.Add(pass.Plus(1).Times(1<<streamBits)), draw)
		up := u[0].Less(b.Param(rate(c.m) / total))
		side := func(f func(decay float64) float64) num { return up.Select(b.Param(f(c.m)), b.Param(f(c.g))) }
		small := up.Select(u[0], u[0].From(1)).Less(b.Param(1 / step / total))

		spread := side(func(decay float64) float64 { return c.power() / (step * c.intensity(decay)) })
		logSmall := u[1].Mul(spread).Plus(1).LogPositive().Mul(b.Param(-1 / c.power()))
		w := small.Select(logSmall.Exp(), u[1].LogPositive().From(1))
		logChance := small.Select(logSmall.Mul(b.Param(c.power()-c.y)).Sub(w), w.AtLeast(1).LogPositive().Mul(b.Param(-1-c.y)))
		jump := u[2].LogPositive().Less(logChance).Select(w.Mul(up.Select(b.Param(1/c.m), b.Param(-1/c.g))), b.Const(0))

		seen := side(func(decay float64) float64 { return decay * c.threshold(decay, coarseStep) }).Less(w)
		fine.Set(fine.Get().Add(jump))
		coarse.Set(coarse.Get().Add(seen.Select(jump, b.Const(0))))
		left.Set(left.Get().Add(u[3].LogPositive()))
		return b.Const(0).Less(left.Get())
	})
	return []num{fine.Get(), coarse.Get()}
}
