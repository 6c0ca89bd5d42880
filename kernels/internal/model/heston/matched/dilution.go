package matched

// Over a step, ∫√v dW has the variance E∫v dt, but its covariance with ΔW is only E∫√v dt. The
// QE step ties nearly all of it to ΔW, and so overstates the correlation between assets where
// the variance is near 0. The cure is to drive the step, in place of ΔW, by
//
//	Δw = λ·ΔW + √(1 − λ²)·ΔE
//
// where E is one more Brownian motion, which stands for the Lévy areas. λ is known before the
// step, so each asset's own law is that of plain QE whatever λ is.
//
// The kernel has λ = (1 − t²)/(1 + t²) and √(1 − λ²) = 2t/(1 + t²), whose squares add up to 1
// exactly, with t a polynomial in
//
//	y = L/(√v + L),   L² = (ξ² + 2κθ)·h,   and   r = 1 − exp(−κh).

// The polynomial's degrees in y and in r. It has no term without y, so that λ tends to 1 as the
// steps shrink. It follows λ to about 0.02, which is as far as λ is continuous: the step's two
// laws do not meet at ψc.
const (
	yDegree = 6
	rDegree = 2
)

// polynomial holds the coefficient of y^(j + 1)·r^k at [j][k].
type polynomial [yDegree][rDegree + 1]float64

// tracedPolynomial returns the coefficients of one as it is being traced.
type tracedPolynomial func(j, k int) num

// at returns its value for a step of length h from the variance v, and y.
func (p tracedPolynomial) at(a Asset, v, h num) (value, y num) {
	L := a.Xi.Square().Add(a.Kappa.Mul(a.Theta).Times(2)).Mul(h).AtLeast(tiny).Sqrt()
	y = L.Div(v.Sqrt().Add(L))
	r := a.Kappa.Mul(h).Neg().Exp().OneMinus()

	value = v.Constant(0)
	for j := yDegree - 1; j >= 0; j-- {
		inR := p(j, rDegree)
		for k := rDegree - 1; k >= 0; k-- {
			inR = inR.Mul(r).Add(p(j, k))
		}
		value = value.Add(inR).Mul(y)
	}
	return value, y
}

// Dilution holds the polynomial of each asset of a basket.
type Dilution []polynomial

// NewDilution fits the polynomials of the assets with the given parameters.
func NewDilution(kappa, theta, xi, rho []float64) Dilution {
	d := make(Dilution, len(kappa))
	for i := range d {
		d[i] = tangents.fitted(shapeOf(kappa[i], theta[i], xi[i], rho[i]))
	}
	return d
}

// Weights are those of the two drivers over one step.
type Weights struct{ t, mu num }

// Lambda returns λ.
func (w Weights) Lambda() num { return w.t.Mul(w.mu).OneMinus() }

// Mu returns √(1 − λ²).
func (w Weights) Mu() num { return w.mu }

// Of returns λ·ΔW + √(1 − λ²)·ΔE, rearranged to take fewer operations.
func (w Weights) Of(dW, dE num) num { return dW.Add(w.mu.Mul(dE.Sub(w.t.Mul(dW)))) }

// Blend returns one asset's for a step of length h from the variance v.
type Blend func(v, h num) Weights

// Trace starts a program. The function that it returns is given asset i.
func (d Dilution) Trace(b *builder) func(a Asset, i index) Blend {
	var coefficient [yDegree][rDegree + 1]func(i index) num
	for j := range coefficient {
		for k := range coefficient[j] {
			byAsset := make([]float64, len(d))
			for i := range d {
				byAsset[i] = d[i][j][k]
			}
			coefficient[j][k] = b.Table(byAsset).At
		}
	}

	return func(a Asset, i index) Blend {
		return func(v, h num) Weights {
			t, _ := tracedPolynomial(func(j, k int) num { return coefficient[j][k](i) }).at(a, v, h)
			return Weights{t: t, mu: t.Add(t).Div(t.Square().Plus(1))}
		}
	}
}
