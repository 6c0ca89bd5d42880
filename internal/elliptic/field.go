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
	from  int // the numbers that it takes
	apply func(field, noise []float64)
}

// field is log k on a grid that has half the cells along a set of axes.
type field struct {
	logK   []float64
	halved int
	share  float64 // among the fields of that grid
}

// draw returns a field on a grid, and then for each set of axes some that are close to it with
// those halved.
//
// The expansion has as many terms along an axis as there are cells, and a coarse field takes the
// first half. With circulant embedding, every second cell along an axis is a field of the coarse
// law, and every such choice is returned.
func (f *fields) draw(s sides, halvings []int, random *rand.Rand) []field {
	terms := s
	for axis := 0; !f.KL && axis < f.Dimension; axis++ {
		terms[axis] *= 2
	}
	var noise []float64
	for i := 0; i < terms.cells() && f.Variance > 0; i++ {
		noise = append(noise, math.Sqrt(f.Variance)*random.NormFloat64())
	}
	all := []field{{logK: f.colour(noise, s)}}
	for _, axes := range halvings {
		if f.KL || noise == nil {
			all = append(all, field{f.colour(pick(noise, s, axes, 1, 0), s.halved(axes)), axes, 1})
			continue
		}
		for shift := range axes + 1 {
			if shift&^axes == 0 {
				all = append(all, field{pick(all[0].logK, s, axes, 2, shift), axes, 1 / float64(s.cells()/s.halved(axes).cells())})
			}
		}
	}
	return all
}

// pick returns half the values along some axes, a stride apart. Bit a of shift says where axis a starts.
func pick(values []float64, s sides, axes, stride, shift int) (picked []float64) {
	half := s.halved(axes)
	for i := 0; values != nil && i < half.cells(); i++ {
		at := 0
		for axis, rest, unit := 0, i, 1; axis < len(s); axis, rest, unit = axis+1, rest/half[axis], unit*s[axis] {
			if axes>>axis&1 == 1 {
				at += unit * (rest%half[axis]*stride + shift>>axis&1)
			} else {
				at += unit * (rest % half[axis])
			}
		}
		picked = append(picked, values[at])
	}
	return picked
}

// colour makes noise into a field. It maps the first axis and makes that the last, once for each.
func (f *fields) colour(values []float64, s sides) []float64 {
	if values == nil {
		return make([]float64, s.cells())
	}
	for _, n := range s[:f.Dimension] {
		m, done := f.axis(n)
		lines, line := len(values)/m.from, make([]float64, n)
		mapped := make([]float64, lines*n)
		for l := range lines {
			m.apply(line, values[l*m.from:][:m.from])
			for i, x := range line {
				mapped[i*lines+l] = x
			}
		}
		done()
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
		return &axisMap{2 * n, func(field, noise []float64) {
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
		return &axisMap{n, func(field, noise []float64) {
			mat.NewVecDense(n, field).MulVec(terms,
				mat.NewVecDense(n, noise))
		}}
	}
}
