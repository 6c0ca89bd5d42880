package reduce

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/mlmc"
)

// PowerSums turns the samples of a level into sums, and sums into moments.
//
// Devices add up powers of d = (x − shift)·scale, where the shift is near the mean and the scale makes d
// about 1. Powers of x itself would lose the variance to cancellation, and overflow in single precision.
type PowerSums struct{ term, fine centring }

// centring holds a shift and a scale for each output.
type centring struct{ shift, scale []float64 }

// The powers that are added up for each output. On a base level the term is the fine payoff, and is added up
// only once.
const (
	termPowers = 4
	finePowers = 2
)

// Width returns the number of sums of a level with some outputs.
func Width(outputs int, base bool) int {
	if base {
		return termPowers * outputs
	}
	return (termPowers + finePowers) * outputs
}

// Uncentred returns the power sums with which a level's first few samples are probed.
func Uncentred(outputs int) PowerSums {
	c := centring{make([]float64, outputs), slices.Repeat([]float64{1}, outputs)}
	return PowerSums{c, c}
}

// NeedsCentring reports whether plain powers of samples like the probe's would lose digits that matter. In
// double precision they have plenty to spare while the mean is within a hundred standard deviations of 0.
func NeedsCentring(probe mlmc.Summary, precision program.Precision) bool {
	lossy := func(m mlmc.Moments) bool { return !(m.Mean*m.Mean <= 1e4*m.Variance() && m.Variance() < 1e100) }
	return precision == program.Single || slices.ContainsFunc(slices.Concat(probe.Term, probe.Fine), lossy)
}

// Centred returns the power sums that suit samples like those of the probe.
func Centred(probe mlmc.Summary, precision program.Precision) PowerSums {
	fit := func(moments []mlmc.Moments) (c centring) {
		for _, m := range moments {
			// The device must subtract exactly the shift that the host adds back.
			if precision == program.Single {
				m.Mean = float64(float32(m.Mean))
			}

			// The scale is a power of two, which rounds nothing. It is bounded, since the probe may have seen only zeros.
			_, exponent := math.Frexp(math.Sqrt(m.Mean*m.Mean + m.M2/float64(m.N)))
			c.shift = append(c.shift, m.Mean)
			c.scale = append(c.scale, math.Ldexp(1, -max(exponent, -16)))
		}
		return c
	}
	return PowerSums{fit(probe.Term), fit(probe.Fine)}
}

// Numbers returns the shifts and then the scales of the term, and the same of the fine payoff.
func (s PowerSums) Numbers() []float64 {
	return slices.Concat(s.term.shift, s.term.scale, s.fine.shift, s.fine.scale)
}

// FromNumbers is the inverse of Numbers. It reports whether they are those of so many outputs.
func FromNumbers(numbers []float64, n int) (_ PowerSums, ok bool) {
	if len(numbers) != 4*n {
		return PowerSums{}, false
	}
	return PowerSums{centring{numbers[:n], numbers[n : 2*n]}, centring{numbers[2*n : 3*n], numbers[3*n:]}}, true
}

// Trace starts a program. The function that it returns adds a sample's output k to the sums.
func (s PowerSums) Trace(b *program.Builder, base bool) func(k program.Index, term, fine program.Real) {
	addTerm := s.term.trace(b, termPowers)
	if base {
		return func(k program.Index, term, _ program.Real) { addTerm(k, term) }
	}
	addFine := s.fine.trace(b, finePowers)
	return func(k program.Index, term, fine program.Real) {
		addTerm(k, term)
		addFine(k, fine)
	}
}

func (c centring) trace(b *program.Builder, powers int) func(k program.Index, x program.Real) {
	sums, shift, scale := b.Sums(powers*len(c.shift)), b.Table(c.shift), b.Table(c.scale)
	return func(k program.Index, x program.Real) {
		d := x.Mul(scale.At(k)).Sub(shift.At(k).Mul(scale.At(k)))
		power := d
		for j := range powers {
			sums.Add(k.Times(powers).Plus(j), power)
			power = power.Mul(d)
		}
	}
}

// Of returns the sums that a device would have added up for some samples of a level.
func (s PowerSums) Of(samples mlmc.Summary, base bool) []float64 {
	sums := s.term.sums(samples.Term, termPowers)
	if base {
		return sums
	}
	return append(sums, s.fine.sums(samples.Fine, finePowers)...)
}

func (c centring) sums(moments []mlmc.Moments, powers int) (sums []float64) {
	for k, m := range moments {
		n, s := float64(m.N), c.scale[k]
		d := (m.Mean - c.shift[k]) * s
		m2, m3, m4 := m.M2*s*s, m.M3*s*s*s, m.M4*s*s*s*s
		all := []float64{n * d, m2 + n*d*d, m3 + 3*d*m2 + n*d*d*d, m4 + 4*d*m3 + 6*d*d*m2 + n*d*d*d*d}
		sums = append(sums, all[:powers]...)
	}
	return sums
}

// Summary reads the sums of n samples.
func (s PowerSums) Summary(sums []float64, n uint64, precision program.Precision) mlmc.Summary {
	split := Width(len(s.term.shift), true)
	term := s.term.moments(sums[:split], n, precision)
	if split == len(sums) {
		return mlmc.Summary{Term: term, Fine: term}
	}
	return mlmc.Summary{Term: term, Fine: s.fine.moments(sums[split:], n, precision)}
}

func (c centring) moments(sums []float64, samples uint64, precision program.Precision) []mlmc.Moments {
	moments, powers := make([]mlmc.Moments, len(c.shift)), len(sums)/len(c.shift)
	if samples == 0 {
		return moments
	}
	rounding := 1e-12 // of a sum over a chunk, with room to spare
	if precision == program.Single {
		rounding = 1e-4
	}
	for k := range moments {
		s := sums[k*powers:][:powers]
		n, unit := float64(samples), 1/c.scale[k]
		mean := s[0] / n
		moments[k] = mlmc.Moments{N: samples, Mean: c.shift[k] + mean*unit}

		// What is left of Σd² when every sample is the same is rounding, not variance.
		m2 := s[1] - n*mean*mean
		if m2 < rounding*s[1] {
			continue
		}
		moments[k].M2 = m2 * unit * unit
		if powers == termPowers {
			moments[k].M3 = (s[2] - 3*mean*s[1] + 2*n*mean*mean*mean) * math.Pow(unit, 3)
			moments[k].M4 = (s[3] - 4*mean*s[2] + 6*mean*mean*s[1] - 3*n*math.Pow(mean, 4)) * math.Pow(unit, 4)
		}
	}
	return moments
}
