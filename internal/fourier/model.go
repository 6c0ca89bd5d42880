package fourier

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
)

// Model is Heston's, with Bates's jumps unless their Intensity is 0.
type Model struct {
	V0                      float64
	Kappa, Theta, Xi, Rho   job.Curve
	Intensity, Mean, StdDev float64
}

// piece is a time in which no parameter changes.
type piece struct{ from, to, kappa, theta, xi, rho float64 }

// transform is ψ at one maturity.
type transform struct {
	Model
	maturity float64
	pieces   []piece // the last first, since the Riccati equations run back from the maturity
}

// leastKappa keeps the Riccati equation from losing both of its roots where ξ is 0 too.
const leastKappa = 1e-6

// at returns the transform at a maturity. Its pieces also end at some other times.
func (m Model) at(maturity float64, times ...float64) transform {
	times = slices.Concat(times, m.Kappa.Breaks(), m.Theta.Breaks(), m.Xi.Breaks(), m.Rho.Breaks(), []float64{0})
	slices.Sort(times)
	t, to := transform{Model: m, maturity: maturity}, maturity
	for _, from := range slices.Backward(times) {
		if from >= to {
			continue
		}
		kappa := max(m.Kappa.Mean(from, to), leastKappa)
		t.pieces = append(t.pieces, piece{from, to, kappa, m.Theta.Mean(from, to), m.Xi.Mean(from, to), m.Rho.Mean(from, to)})
		to = from
	}
	return t
}

// logPsi is A + B·v₀, with the jumps' part.
func (t transform) logPsi(p complex128) complex128 { return t.logPsiOfTwo(p, p, 0) }

// logPsiOfTwo returns log E[exp(p·X(s) + q·(X(T) − X(s)))], for a time s at which a piece ends.
func (t transform) logPsiOfTwo(p, q complex128, s float64) complex128 {
	var A, B complex128
	for _, h := range t.pieces {
		power := p
		if h.from >= s {
			power = q
		}
		A, B = h.riccati(power, A, B)
	}
	return A + times(t.V0, B) + t.jumps(p, s) + t.jumps(q, t.maturity-s)
}

// riccati takes A and B from the end of the piece to its start. They solve
//
//	B′ = a + b·B + c·B²,   A′ = κθ·B
//
// The solution is written around the stable root, so that its logarithm crosses no branch cut (Albrecher and
// others, "The little Heston trap", 2007). Nothing is divided by ξ, which may be 0.
func (h piece) riccati(p, endA, endB complex128) (_, _ complex128) {
	tau := h.to - h.from
	a := times(0.5, p*(p-1))
	b := times(h.rho*h.xi, p) - complex(h.kappa, 0)
	c := h.xi * h.xi / 2
	d := sqrt(b*b - times(4*c, a))

	root := over(2*a, d-b)
	if real(b)*real(d)+imag(b)*imag(d) > 0 { // where d − b would cancel
		root = times(-0.5/c, b+d)
	}
	gap := endB - root
	decay := exp(times(-tau, d))
	E := times(tau, meanDecay(times(tau, d), decay))
	z := times(c, gap*E)

	integralOfB := times(tau, root) + gap*E*logRatio(z)
	return endA + times(h.kappa*h.theta, integralOfB), root + over(gap*decay, 1-z)
}

// jumps returns their part of log ψ over some time, with the drift that pays for them.
func (m Model) jumps(p complex128, length float64) complex128 {
	if m.Intensity == 0 || length == 0 {
		return 0
	}
	halfVariance := m.StdDev * m.StdDev / 2
	ofOne := exp(times(m.Mean, p) + times(halfVariance, p*p))
	drift := math.Expm1(m.Mean + halfVariance)
	return times(m.Intensity*length, ofOne-1-times(drift, p))
}

// logMoment is logPsi for a real power. It is +Inf where the moment is (Andersen and Piterbarg, 2007).
func (t transform) logMoment(p float64) float64 {
	var B complex128
	for _, h := range t.pieces {
		if h.to-h.from >= h.explosionTime(p, real(B)) {
			return math.Inf(1)
		}
		_, B = h.riccati(complex(p, 0), 0, B)
	}
	if moment := real(t.logPsi(complex(p, 0))); !math.IsNaN(moment) {
		return moment
	}
	return math.Inf(1)
}

// explosionTime returns how long B takes from some value to infinity.
func (h piece) explosionTime(p, endB float64) float64 {
	b := h.rho*h.xi*p - h.kappa
	discriminant := b*b - h.xi*h.xi*p*(p-1)
	d := math.Sqrt(math.Abs(discriminant))
	slope := h.xi*h.xi*endB + b
	switch {
	case discriminant < 0:
		return 2 / d * math.Atan2(d, slope)
	case slope > d:
		return 2 / d * math.Atanh(d/slope)
	}
	return math.Inf(1)
}

// variance returns that of the lognormal law with the same ψ(½).
func (t transform) variance() float64 { return max(-8*real(t.logPsi(0.5)), 1e-14) }

// meanDecay returns (1 − exp(−x))/x, given exp(−x).
func meanDecay(x, decay complex128) complex128 {
	if squared(x) < 1e-6 {
		return 1 - x*(0.5-x*(1.0/6-x*(1.0/24-x*(1.0/120))))
	}
	return over(1-decay, x)
}

// logRatio returns −log(1 − z)/z.
func logRatio(z complex128) complex128 {
	if squared(z) < 1e-8 {
		return 1 + z*(0.5+z*(1.0/3+z*0.25))
	}
	logModulus := math.Log1p(squared(z)-2*real(z)) / 2
	return over(complex(-logModulus, math.Atan2(imag(z), 1-real(z))), z)
}
