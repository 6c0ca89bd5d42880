package mlmc

import "math"

// Moments summarises samples by their central moments, which unlike sums of powers keep
// their accuracy at any count. The zero value summarises none.
type Moments struct {
	N          uint64
	Mean       float64
	M2, M3, M4 float64 // Σ(x − Mean)ᵏ
}

// Add includes one sample.
func (m *Moments) Add(x float64) { m.Merge(Moments{N: 1, Mean: x}) }

// Merge includes the samples of another summary, by the formulas of Pébay (2008).
func (m *Moments) Merge(o Moments) {
	if o.N == 0 {
		return
	}
	if m.N == 0 {
		*m = o
		return
	}
	n := float64(m.N) + float64(o.N)
	p, q, d := float64(m.N)/n, float64(o.N)/n, o.Mean-m.Mean
	between := n * p * q * d * d
	*m = Moments{
		N:    m.N + o.N,
		Mean: m.Mean + q*d,
		M2:   m.M2 + o.M2 + between,
		M3:   m.M3 + o.M3 + between*d*(p-q) + 3*d*(p*o.M2-q*m.M2),
		M4:   m.M4 + o.M4 + between*d*d*(1-3*p*q) + 6*d*d*(p*p*o.M2+q*q*m.M2) + 4*d*(p*o.M3-q*m.M3),
	}
}

// Variance returns the unbiased estimate of the variance, or NaN with under two samples.
func (m Moments) Variance() float64 {
	if m.N < 2 {
		return math.NaN()
	}
	return m.M2 / float64(m.N-1)
}

// Kurtosis returns the fourth moment over the square of the second: 3 for a normal
// distribution, and NaN if the samples do not vary.
func (m Moments) Kurtosis() float64 {
	if m.M2 == 0 {
		return math.NaN()
	}
	return float64(m.N) * (m.M4 / m.M2) / m.M2
}
