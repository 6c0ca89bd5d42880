package equations

import (
	"cmp"
	"math"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
)

// Where a coefficient grows faster than the states, as in the 3/2 model, an explicit step from far out overshoots
// and the next one blows up. That has some chance on every grid, and the moments of Euler's scheme diverge
// (Hutzenthaler, Jentzen and Kloeden, 2011).
//
// The tamed scheme slows the clock out there. With X = |x| + unit for each state, a step has the stiffness
//
//	ρ = h·max(|a|/X, |σ|²/X²)
//
// and it is Milstein's step over the time θh, for θ = min(1, ρₘₐₓ/ρ). A change of time keeps a martingale one.
// The paths that it touches get rarer with the step, so its bias is measured with the step's own.

// mostStiffness is ρₘₐₓ. Under it Milstein's step keeps x positive for σ = xᵖ, up to a power of 2.
const mostStiffness = 0.125

// taming is the unit of each state.
type taming []float64

// newTaming takes each unit as the initial value, or as how far the state first tends to go in the time.
func (s sde) newTaming(maturity float64) (units taming) {
	start := s.market.Initial()
	drifts, variances := s.speeds(start, maturity/2)
	for a, x := range start {
		unit := math.Abs(x)
		if noise := math.Sqrt(variances[a] * maturity); noise > 4*unit {
			unit = noise
		}
		unit = cmp.Or(unit, drifts[a]*maturity, 1)
		if !(unit < math.Inf(1)) {
			unit = 1
		}
		units = append(units, unit)
	}
	return units
}

// speeds returns |a| and |σ|² of each state, at a point and a time.
func (s sde) speeds(point []float64, t float64) (drifts, variances []float64) {
	b := program.NewBuilder(program.Double)
	at, x, time := s.evaluator(b), b.Params(point), formula.Time{Now: b.Param(t)}
	for a, row := range s.loadings(b, at)(x, time) {
		drifts = append(drifts, math.Abs(known(at(s.drift[a], x, time))))
		variances = append(variances, known(row.SquaredNorm(b)))
	}
	return drifts, variances
}

// superlinear reports whether some state's own coefficients outgrow it. That is tried far out on either side,
// with the other states where they start.
func (s sde) superlinear(units taming, maturity float64) bool {
	const near, far = 1e3, 1e6 // in units
	stiffness := func(a int, x float64) float64 {
		point, walls := s.market.Initial(), s.market.States[a].Walls
		point[a] = min(max(x, walls.Low), walls.High)
		drifts, variances := s.speeds(point, maturity/2)
		return max(drifts[a]/math.Abs(x), variances[a]/(x*x))
	}
	for a, unit := range units {
		for _, side := range []float64{unit, -unit} {
			if stiffness(a, far*side) > 4*stiffness(a, near*side) {
				return true
			}
		}
	}
	return false
}

// clockRate starts a program, and returns the θ of a step.
func (s sde) clockRate(b *builder, units taming, at evaluator, diffusion loadings) func([]num, formula.Time, num) num {
	unit := b.Params(units)
	return func(x []num, t formula.Time, h num) num {
		rate := b.Const(0)
		for a, sigma := range diffusion(x, t) {
			inverse := x[a].Abs().Add(unit[a]).Inverse()
			ofDrift := at(s.drift[a], x, t).Abs().Mul(inverse)
			ofNoise := sigma.SquaredNorm(b).Mul(inverse.Square())
			rate = rate.Max(ofDrift).Max(ofNoise)
		}
		rho := rate.Mul(h)
		return rho.Times(1 / mostStiffness).AtLeast(1).Inverse()
	}
}

// slow returns the step θh, with its increments √θ·ΔW.
func slow(theta, h num, dW []num) (_ num, slowed []num) {
	root := theta.Sqrt()
	for _, increment := range dW {
		slowed = append(slowed, increment.Mul(root))
	}
	return theta.Mul(h), slowed
}
