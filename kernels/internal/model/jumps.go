package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/variate"
)

// Jumps are normal jumps J in the logarithm of each asset, at the times of independent Poisson
// processes. The zero value has none.
type Jumps struct {
	Intensity, Mean, StdDev []float64

	// Formula, if set, is the intensity of the one asset, in terms of s, v and t. Intensity is then the
	// rate of the candidates that are thinned to it.
	Formula *formula.Node

	// Commute says that a jump has the same effect on the price at the next date, whenever it comes.
	Commute bool
}

// Exist reports whether the model has jumps.
func (j Jumps) Exist() bool { return j.Intensity != nil }

// Thinned reports whether the intensity depends on the path.
func (j Jumps) Thinned() bool { return j.Formula != nil }

// Rate returns that of all the assets' jumps together.
func (j Jumps) Rate() float64 { return floats.Sum(j.Intensity) }

// Kappa returns E[exp(p·J)] − 1 for asset i.
func (j Jumps) Kappa(i int, p float64) float64 {
	return math.Expm1(p*j.Mean[i] + p*p*j.StdDev[i]*j.StdDev[i]/2)
}

// Compensated returns the market whose drifts give up λκ, so that with the jumps the forwards are
// unchanged. An intensity that is a formula must be compensated step by step instead.
func (j Jumps) Compensated(m *market.Market) *market.Market {
	if !j.Exist() || j.Thinned() {
		return m
	}
	yields := make([]float64, len(j.Intensity))
	for i, lambda := range j.Intensity {
		yields[i] = lambda * j.Kappa(i, 1)
	}
	return m.WithYields(yields)
}

// Count draws how often asset i jumps in some time, and a standard normal number for the sizes.
func (j Jumps) Count(s Setting, draw, i index, length num) (count, z num) {
	stream := s.Stream.Side(variate.Jumps)
	count = stream.Poisson(draw, s.B.Table(j.Intensity).At(i).Mul(length))
	return count, stream.StandardNormals(draw)[2]
}

// ExtraJump is one more jump of an asset, at a uniform time. A Poisson process of a greater intensity has the
// same jumps and now and then one more, so with the drift held the price P has the derivative
//
//	∂E[P]/∂λ = T·E[P(with the extra jump) − P]
//
// That is the likelihood ratio E[P·(N/λ − T)] under Mecke's formula. In this form every sample has the jump,
// however rare it is.
type ExtraJump struct {
	Asset int

	// Count is 1, or 0 for the paths to compare with, whose grid holds the time all the same.
	Count float64
}

// Draw returns the jump's time, and a standard normal number for its size.
func (ExtraJump) Draw(s Setting) (time, z num) {
	stream, first := s.Stream.Side(variate.Extra), s.B.Index(0)
	time = stream.Uniforms(first)[0].Mul(s.B.Param(s.Timeline.Maturity()))
	return time, stream.StandardNormals(first)[2]
}

// FallsIn reports whether the jump's time is in an interval.
func (e ExtraJump) FallsIn(s Setting, interval index) program.Mask {
	time, _ := e.Draw(s)
	date := s.B.Table(s.Timeline).At
	return date(interval).Less(time).And(time.LessEqual(date(interval.Plus(1))))
}

// growth returns the law of what some jumps of the first asset multiply it by.
func (j Jumps) growth(b *builder, count num) Lognormal {
	variance := j.StdDev[0] * j.StdDev[0]
	return Lognormal{
		LogMean:  count.Mul(b.Param(j.Mean[0] + variance/2)),
		Variance: count.Mul(b.Param(variance)),
	}
}
