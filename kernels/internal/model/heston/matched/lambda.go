package matched

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// unitStep is a step of Heston's variance in units that make h = 1.
type unitStep struct{ kappa, kappaTheta, xi, rho float64 }

// lambda returns the λ that gives a step from v the right covariance with ΔW: min(1, j/a), where
//
//	j = ∫₀¹ E[√v_s] ds                                              is that of the model, and
//	a = ρ²·(1 + κ/2)·E[v′·Zv]/ξ + (1 − ρ²)·E[√((v + v′)/2)]         is that of plain QE.
func (u unitStep) lambda(v float64) float64 {
	j := u.meanVolatility(v)
	covariance, root := u.stepMoments(v)
	rho2 := u.rho * u.rho
	a := rho2*(1+u.kappa/2)*covariance + (1-rho2)*root
	if j >= a {
		return 1
	}
	return j / a
}

// meanVolatility returns j. With s = x², the integrand is smooth even from v = 0.
func (u unitStep) meanVolatility(v float64) float64 {
	return legendre.integrate(func(x float64) float64 { return 2 * x * u.meanRoot(v, x*x) })
}

// transition returns the two parts of the mean of the variance a time s after it was v, and
// the scale of its law: v_s is scale·Γ(ν + N), with ν = inflow/scale, and N Poisson of mean
// remainder/scale.
func (u unitStep) transition(v, s float64) (remainder, inflow, scale float64) {
	g := s
	if u.kappa > 0 {
		g = -math.Expm1(-u.kappa*s) / u.kappa
	}
	return v * (1 - u.kappa*g), u.kappaTheta * g, u.xi * u.xi * g / 2
}

// meanRoot returns E[√v_s].
func (u unitStep) meanRoot(v, s float64) float64 {
	remainder, inflow, scale := u.transition(v, s)
	mean := remainder + inflow

	// A narrow law takes Taylor's series of the root in its central moments, good to 10⁻⁴ here.
	if 15*scale <= mean {
		second := scale * (inflow + 2*remainder) / (mean * mean)
		third := 2 * scale * scale * (inflow + 3*remainder) / (mean * mean * mean)
		return math.Sqrt(mean) * (1 - second/8 + third/16 - 15*second*second/128)
	}

	// Otherwise it is the Poisson mixture of E[√Γ(k)] = Γ(k + ½)/Γ(k), at k = ν + N.
	nu, arrivals := inflow/scale, remainder/scale
	term := math.Exp(-arrivals) * math.Gamma(nu+0.5) / math.Gamma(nu+1) // P(N = n)·Γ(k + ½)/Γ(k + 1)
	total := 0.0
	for n := 0.0; n <= arrivals || term > 1e-12; n++ {
		k := nu + n
		total += k * term
		term *= arrivals * (k + 0.5) / ((n + 1) * (k + 1))
	}
	return math.Sqrt(scale) * total
}

// stepMoments returns E[v′·Zv]/ξ and E[√((v + v′)/2)] for the QE step from v. The symbols are
// those of nextVariance.
func (u unitStep) stepMoments(v float64) (covariance, root float64) {
	remainder, inflow, scale := u.transition(v, 1)
	m := remainder + inflow
	s2 := scale * (inflow + 2*remainder)
	if m == 0 {
		return 0, 0
	}

	if s2 <= criticalPsi*m*m {
		c := math.Sqrt(m*m - s2/2)
		a := s2 / 2 / (m + c)
		root = hermite.integrate(func(z float64) float64 {
			rootNext := math.Sqrt(c) + math.Sqrt(a)*z
			return math.Sqrt((v + rootNext*rootNext) / 2)
		})
		return 2 * math.Sqrt(a*c) / u.xi, root
	}

	// v′ is positive where Zv is above z0. The integrals reach 7 further, with z = z0 + 7x².
	R := (1 + s2/(m*m)) / 2
	z0 := math.Sqrt2 * math.Erfcinv(2/R)
	root = (1 - 1/R) * math.Sqrt(v/2)
	for i, x := range legendre.nodes {
		z := z0 + 7*x*x
		weight := legendre.weights[i] * 14 * x * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
		vNext := m * R * max(-math.Log(R*math.Erfc(z/math.Sqrt2)/2), 0)
		covariance += weight * vNext * z
		root += weight * math.Sqrt((v+vNext)/2)
	}
	return covariance / u.xi, root
}

// rule is a Gaussian quadrature.
type rule struct{ nodes, weights []float64 }

func (r rule) integrate(f func(x float64) float64) (total float64) {
	for i, x := range r.nodes {
		total += r.weights[i] * f(x)
	}
	return total
}

// legendre integrates over [0, 1], and hermite against the standard normal density. Twelve
// points leave errors of about 10⁻⁴ in λ, far under that of its polynomial.
var legendre, hermite = func() (l, h rule) {
	const points = 12
	l = rule{make([]float64, points), make([]float64, points)}
	quad.Legendre{}.FixedLocations(l.nodes, l.weights, 0, 1)

	h = rule{make([]float64, points), make([]float64, points)}
	quad.Hermite{}.FixedLocations(h.nodes, h.weights, math.Inf(-1), math.Inf(1))
	for i := range points {
		h.nodes[i] *= math.Sqrt2
		h.weights[i] /= math.SqrtPi
	}
	return l, h
}()
