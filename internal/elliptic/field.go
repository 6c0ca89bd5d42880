package elliptic

import (
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"
)

// fields draws log k at the centres of cells. The covariance is a product over the axes, so
// a field is white noise with one linear map applied along each axis in turn.
type fields struct {
	Problem
	maps sync.Map // a *sync.Pool of axisMap, by the cells along a side
}

// axisMap turns independent normal numbers into a field of unit variance along one axis.
type axisMap struct {
	from, to int
	apply    func(field, noise []float64)
}

// draw returns a field on n cells a side and, if asked, some on n/2 that are close to it.
//
// The expansion has as many terms along an axis as there are cells, and the coarse field
// takes the first half. With circulant embedding, every second cell along each axis is a
// field of the coarse law, and all 2ᵈ such choices are returned.
func (f *fields) draw(n int, paired bool, random *rand.Rand) (fine []float64, coarse [][]float64) {
	d, noise := f.Dimension, []float64(nil)
	if f.Variance == 0 {
		fine = make([]float64, power(n, d))
	} else {
		along, done := f.axis(n)
		defer done()
		noise = make([]float64, power(along.from, d))
		for i := range noise {
			noise[i] = math.Sqrt(f.Variance) * random.NormFloat64()
		}
		fine = along.everyAxis(noise, d)
	}
	switch {
	case !paired:
	case f.Variance == 0:
		coarse = append(coarse, make([]float64, power(n/2, d)))
	case f.KL:
		along, done := f.axis(n / 2)
		defer done()
		coarse = append(coarse, along.everyAxis(pick(noise, n, d, 1, 0), d))
	default:
		for shift := range 1 << d {
			coarse = append(coarse, pick(fine, n, d, 2, shift))
		}
	}
	return fine, coarse
}

// pick returns n/2 values along each axis, a stride apart. Bit a of shift says where axis a starts.
func pick(values []float64, n, d, stride, shift int) []float64 {
	picked := make([]float64, power(n/2, d))
	for i := range picked {
		at := 0
		for axis, rest, unit := 0, i, 1; axis < d; axis, rest, unit = axis+1, rest/(n/2), unit*n {
			at += unit * (rest%(n/2)*stride + shift>>axis&1)
		}
		picked[i] = values[at]
	}
	return picked
}

// everyAxis maps the first axis and makes it the last, d times.
func (m axisMap) everyAxis(values []float64, d int) []float64 {
	line := make([]float64, m.to)
	for range d {
		lines := len(values) / m.from
		mapped := make([]float64, lines*m.to)
		for l := range lines {
			m.apply(line, values[l*m.from:][:m.from])
			for i, x := range line {
				mapped[i*lines+l] = x
			}
		}
		values = mapped
	}
	return values
}

// axis lends the map for n cells. A map has scratch space, so each user needs its own.
func (f *fields) axis(n int) (_ *axisMap, done func()) {
	stored, ok := f.maps.Load(n)
	if !ok {
		method := embedding
		if f.KL {
			method = expansion
		}
		stored, _ = f.maps.LoadOrStore(n, &sync.Pool{New: method(n, f.CorrelationLength)})
	}
	pool, _ := stored.(*sync.Pool)
	m, _ := pool.Get().(*axisMap)
	return m, func() { pool.Put(m) }
}

// embedding puts the covariance of n cells into a circulant matrix of side 2n, whose square
// root a Fourier transform applies. For an exponential covariance no eigenvalue is negative.
func embedding(n int, length float64) func() any {
	row := make([]float64, 2*n)
	for i := range row {
		row[i] = math.Exp(-float64(min(i, 2*n-i)) / float64(n) / length)
	}
	roots := fourier.NewFFT(2*n).Coefficients(nil, row)
	for i, eigenvalue := range roots {
		roots[i] = complex(math.Sqrt(max(real(eigenvalue), 0))/float64(2*n), 0)
	}
	return func() any {
		fft, spectrum, ring := fourier.NewFFT(2*n), make([]complex128, n+1), make([]float64, 2*n)
		return &axisMap{2 * n, n, func(field, noise []float64) {
			for i := range fft.Coefficients(spectrum, noise) {
				spectrum[i] *= roots[i]
			}
			copy(field, fft.Sequence(ring, spectrum))
		}}
	}
}

// expansion sums the first n terms √θ·f(x), where θ = 2λ/(λ²ω² + 1), f is sin ωx + λω·cos ωx
// with unit norm, and the j-th ω solves ω + 2·atan(λω) = jπ.
func expansion(n int, length float64) func() any {
	terms := mat.NewDense(n, n, nil)
	for j := range n {
		omega := 0.0
		for range 60 { // Newton's method rises to the root, as the left side is concave
			omega += (float64(j+1)*math.Pi - omega - 2*math.Atan(length*omega)) / (1 + 2*length/(1+length*length*omega*omega))
		}
		spread := 1 + length*length*omega*omega
		size := math.Sqrt(2 * length / spread / (spread/2 + length))
		for i := range n {
			sin, cos := math.Sincos(omega * (float64(i) + 0.5) / float64(n))
			terms.Set(i, j, size*(sin+length*omega*cos))
		}
	}
	return func() any {
		return &axisMap{n, n, func(field, noise []float64) { mat.NewVecDense(n, field).MulVec(terms, mat.NewVecDense(n, noise)) }}
	}
}
