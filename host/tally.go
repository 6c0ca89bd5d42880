package host

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// tally turns the samples of a level into sums, and sums into moments.
//
// Devices add up powers of d = (x − shift)·scale, where the shift is near the mean and
// the scale makes d about 1. Powers of x itself would lose the variance to cancellation,
// and overflow in single precision.
type tally struct{ term, fine centring }

// centring holds a shift and a scale for each output.
type centring struct{ shift, scale []float64 }

// The powers that are added up for each output.
const (
	termPowers = 4
	finePowers = 2
)

// uncentred returns the tally with which a level's first few samples are probed.
func uncentred(outputs int) tally {
	c := centring{make([]float64, outputs), make([]float64, outputs)}
	for k := range c.scale {
		c.scale[k] = 1
	}
	return tally{c, c}
}

// needsCentring reports whether plain powers of samples like the probe's would lose digits
// that matter. In double precision they have plenty to spare for an ordinary payoff.
func needsCentring(probe mlmc.Summary, precision program.Precision) bool {
	return precision == program.Single || slices.ContainsFunc(slices.Concat(probe.Term, probe.Fine), func(m mlmc.Moments) bool {
		return !(m.Mean*m.Mean <= 1e4*m.Variance() && m.Variance() < 1e100)
	})
}

// centred returns the tally that suits samples like those of the probe.
func centred(probe mlmc.Summary, precision program.Precision) tally {
	fit := func(moments []mlmc.Moments) (c centring) {
		for _, m := range moments {
			// The device must subtract exactly the shift that the host adds back.
			if precision == program.Single {
				m.Mean = float64(float32(m.Mean))
			}
			_, exponent := math.Frexp(math.Sqrt(m.Mean*m.Mean + m.M2/float64(m.N)))
			c.shift, c.scale = append(c.shift, m.Mean), append(c.scale, math.Ldexp(1, -max(exponent, -16)))
		}
		return c
	}
	return tally{fit(probe.Term), fit(probe.Fine)}
}

// trace returns the program for one level. On a base level the term is the fine payoff,
// and is added up only once.
func (t tally) trace(p *kernels.Problem, g kernels.Grid, precision program.Precision) (*program.Program, error) {
	if p.Elliptic != nil {
		return t.native(p, g), nil
	}
	b := program.NewBuilder(precision)
	addTerm, addFine := t.term.trace(b, termPowers), func(program.Index, program.Real) {}
	if !g.Base {
		addFine = t.fine.trace(b, finePowers)
	}
	p.Trace(b, g, func(k program.Index, term, fine program.Real) {
		addTerm(k, term)
		addFine(k, fine)
	})
	return b.Build()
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

// summary reads the sums of n samples.
func (t tally) summary(sums []float64, n uint64, precision program.Precision) mlmc.Summary {
	split := termPowers * len(t.term.shift)
	s := mlmc.Summary{Term: t.term.moments(sums[:split], n, precision)}
	if s.Fine = s.Term; split < len(sums) {
		s.Fine = t.fine.moments(sums[split:], n, precision)
	}
	return s
}

func (c centring) moments(sums []float64, samples uint64, precision program.Precision) []mlmc.Moments {
	moments, powers := make([]mlmc.Moments, len(c.shift)), len(sums)/len(c.shift)
	noise := 1e-12
	if precision == program.Single {
		noise = 1e-4
	}
	for k := range moments {
		if samples == 0 {
			break
		}
		var s [termPowers]float64
		copy(s[:], sums[k*powers:][:powers])
		n, unit := float64(samples), 1/c.scale[k]
		mean := s[0] / n
		moments[k] = mlmc.Moments{N: samples, Mean: c.shift[k] + mean*unit}

		// What is left of Σd² when every sample is the same is rounding, not variance.
		m2 := s[1] - n*mean*mean
		if m2 < noise*s[1] {
			continue
		}
		if moments[k].M2 = m2 * unit * unit; powers == termPowers {
			moments[k].M3 = (s[2] - 3*mean*s[1] + 2*n*mean*mean*mean) * math.Pow(unit, 3)
			moments[k].M4 = (s[3] - 4*mean*s[2] + 6*mean*mean*s[1] - 3*n*math.Pow(mean, 4)) * math.Pow(unit, 4)
		}
	}
	return moments
}
