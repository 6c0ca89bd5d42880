package levy

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

// cgmy is the model of Carr, Geman, Madan and Yor (2002). Jumps of size x > 0 come at the rate
// C·exp(−Mx)/x^(1+Y) upward, and with G for M downward.
//
// A level draws those above a threshold ε, and puts a Brownian motion of the same variance in place of the
// rest (Asmussen and Rosiński, 2001). The threshold falls with the step, so that a step has about one jump
// each way. The coarse path ignores those under its own (Dereich, 2011).
type cgmy struct{ c, g, m, y float64 }

// ReadCGMY is that model's Reader.
func ReadCGMY(keys job.Section) (model.Model, *market.Market) {
	m := readMarket(keys)
	p := cgmy{
		c: keys.Number("c", job.Positive),
		g: keys.Number("g", job.Positive),
		m: keys.Number("m", job.Positive),
		y: keys.Number("y", job.Between(-1, 2)),
	}
	if keys.Has("m") && p.m <= 1 {
		keys.Fault("m", "must be above 1, or the asset has no finite mean")
	}
	if p.y == 2 {
		keys.Fault("y", "must be under 2")
	}
	return levy{p}, m
}

// cumulant is C·Γ(−Y)·((M − p)^Y − M^Y + (G + p)^Y − G^Y).
func (c cgmy) cumulant(p float64) float64 {
	y := c.y
	if y == math.Round(y) { // where Γ has a pole, and the bracket a zero
		y += 1e-6
	}
	return c.c * math.Gamma(-y) * (math.Pow(c.m-p, y) - math.Pow(c.m, y) + math.Pow(c.g+p, y) - math.Pow(c.g, y))
}

func (c cgmy) properties() model.Properties {
	// While the threshold is above half of a typical jump, the corrections show nothing of most jumps.
	stable := func(h float64) bool {
		return c.up().threshold(h)*c.m <= 0.5 && c.down().threshold(h)*c.g <= 0.5
	}
	return model.Properties{
		Name:        "truncation",
		Convergence: model.Convergence{WeakOrder: 1 / max(c.y, 1)},
		StepLimits:  model.StepLimits{Stable: stable},
		Smoothness:  model.Smoothness{NonDifferentiable: model.Keys{"c", "g", "m", "y", "time"}},
	}
}

// side is the jumps in one direction.
//
// In terms of w = decay·x, their rate is A·exp(−w)/w^(1+Y), with A = C·decay^Y. They are thinned from
// candidates of two kinds, whose rates lie above that: small ones at A/w^(1+P) up to w = 1, and large
// ones at A·exp(−w) from there on.
type side struct {
	cgmy
	sign, decay float64
}

func (c cgmy) up() side   { return side{c, 1, c.m} }
func (c cgmy) down() side { return side{c, -1, c.g} }

// power is P. Any P ≥ Y would do, and the formulas divide by it, so it stays away from 0.
func (c cgmy) power() float64 { return max(c.y, 0.1) }

// intensity is A.
func (s side) intensity() float64 { return s.c * math.Pow(s.decay, s.y) }

// span is w^−P − 1 at the threshold, which lies where a step of length h has one small candidate.
func (s side) span(h float64) float64 { return s.power() / (h * s.intensity()) }

// threshold returns ε for a step of length h.
func (s side) threshold(h float64) float64 { return math.Pow(1+s.span(h), -1/s.power()) / s.decay }

// candidateRate is that of both kinds together.
func (s side) candidateRate(h float64) float64 { return 1/h + s.intensity()/math.E }

// smallVariance is ∫x²·ν(dx) under the threshold, where ν is the rate of the jumps.
func (s side) smallVariance(h float64) float64 {
	whole := s.c * math.Pow(s.decay, s.y-2) * math.Gamma(2-s.y)
	return whole * mathext.GammaIncReg(2-s.y, s.decay*s.threshold(h))
}

// compensate takes ∫(exp(±x) − 1)·ν(dx) over the threshold off a drift. It integrates in log x, one
// unit at a time, until the integrand has fallen by exp(−60).
func (s side) compensate(drift, h float64) float64 {
	growth := max(s.sign, 0) // exp(x) − 1 is written as exp(x)·(1 − exp(−x)), so that nothing overflows
	integrand := func(logX float64) float64 {
		x := math.Exp(logX)
		return -s.sign * math.Expm1(-x) * s.c * math.Exp(growth*x-s.decay*x-s.y*logX)
	}
	for logX := math.Log(s.threshold(h)); logX < math.Log(60/(s.decay-growth)); logX++ {
		drift -= quad.Fixed(integrand, logX, logX+1, 12, nil, 0)
	}
	return drift
}

// diffusion returns the volatility of the jumps that a step of length h leaves out, and the drift that
// makes exp(X) a martingale.
func (c cgmy) diffusion(h float64) (volatility, drift float64) {
	variance := 0.0
	for _, s := range []side{c.up(), c.down()} {
		variance += s.smallVariance(h)
		drift = s.compensate(drift, h)
	}
	return math.Sqrt(variance), drift - variance/2
}

func (c cgmy) increment(s model.Setting, draw index, h num) (num, num) {
	// The thresholds go by the mean step, so that they are the same on every interval.
	b := s.B
	fineStep := max(s.Timeline.Maturity(), 1e-9) / float64(s.Steps)
	coarseStep := fineStep * float64(s.Refinement)
	rate := c.up().candidateRate(fineStep) + c.down().candidateRate(fineStep)

	dW := s.Stream.Normals(draw, h)[0]
	diffusion := func(step float64) num {
		volatility, drift := c.diffusion(step)
		return dW.Mul(b.Param(volatility)).Add(h.Mul(b.Param(drift)))
	}
	fine := b.Var(diffusion(fineStep))
	coarse := b.Var(diffusion(coarseStep))

	// The candidates come at exponential gaps. The time that is left is counted in mean gaps.
	left := b.Var(h.Mul(b.Param(rate)).Add(s.Stream.Uniforms(draw)[2].LogPositive()))
	b.While(left.Get().IsPositive(), func(pass index) mask {
		u := s.Stream.Pass(pass).Uniforms(draw)
		isUp := u[0].Less(b.Param(c.up().candidateRate(fineStep) / rate))
		bySide := func(f func(side) float64) num { return isUp.Select(b.Param(f(c.up())), b.Param(f(c.down()))) }
		isSmall := isUp.Select(u[0], u[0].OneMinus()).Less(b.Param(1 / fineStep / rate))

		// By inversion, a small candidate is w = (1 + span·U)^(−1/P), and a large one is 1 − log U.
		span := bySide(func(s side) float64 { return s.span(fineStep) })
		logSmall := u[1].Mul(span).Plus(1).LogPositive().Mul(b.Param(-1 / c.power()))
		w := isSmall.Select(logSmall.Exp(), u[1].LogPositive().OneMinus())

		// The true rate over the candidates' is w^(P − Y)·exp(−w) for a small one, and w^(−1 − Y) for a large.
		logChanceSmall := logSmall.Mul(b.Param(c.power() - c.y)).Sub(w)
		logChanceLarge := w.AtLeast(1).LogPositive().Mul(b.Param(-1 - c.y))
		logChance := isSmall.Select(logChanceSmall, logChanceLarge)
		accepted := u[2].LogPositive().Less(logChance)
		x := w.Mul(bySide(func(s side) float64 { return s.sign / s.decay }))
		jump := accepted.Select(x, b.Const(0))

		overCoarse := bySide(func(s side) float64 { return s.decay * s.threshold(coarseStep) }).Less(w)
		fine.Set(fine.Get().Add(jump))
		coarse.Set(coarse.Get().Add(overCoarse.Select(jump, b.Const(0))))
		left.Set(left.Get().Add(u[3].LogPositive()))
		return left.Get().IsPositive()
	})
	return fine.Get(), coarse.Get()
}
