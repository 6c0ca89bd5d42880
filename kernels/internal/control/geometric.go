package control

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
)

// geometric is the Readout P(H) − P(G) − λ·(H − G) + E[P(G)], for an option P on a sum H of lognormal
// holdings. G is their geometric mean, after Kemna and Vorst (1990):
//
//	log G = Σ shareᵢ·log(Sᵢ/Sᵢ(0)) + shift
//
// The shares are those of the holdings in the forward, and the shift makes that forward the mean of G. An
// option on G then has Black's price, and moves with the option on the sum.
type geometric struct {
	Forward
	shares          []float64
	shift, variance float64
}

// Geometric adds the geometric mean to the forward's control. The paths are those of a long basket, whose
// logarithms are stepped exactly with the given volatilities.
func Geometric(c Forward, p coupling.Paths, sigma []job.Curve) coupling.Readout {
	g := geometric{Forward: c, shares: p.Market.Forwards(p.Basket, p.Maturity()), shift: math.Log(c.Forward)}
	floats.Scale(1/c.Forward, g.shares)
	for interval, length := range p.Timeline.Lengths() {
		from, to := p.Timeline[interval], p.Timeline[interval+1]
		loadings := make([]float64, len(g.shares))
		for i, share := range g.shares {
			volatility := sigma[i].Mean(from, to)
			loadings[i] = share * volatility
			g.shift -= share * (p.Market.Carry(i, from, to) - volatility*volatility/2) * length
		}
		g.variance += p.Market.Correlation.Variance(loadings) * length
	}
	g.shift -= g.variance / 2
	return g
}

func (g geometric) Trace(b *builder) coupling.Read {
	lambda, forward := b.Table(g.Multiples), b.Param(g.Forward.Forward)
	return func(pay payoff.Payment, end payoff.Observation, emit func(index, num)) {
		shares := b.Table(g.shares)
		logGrowth := b.Total(len(g.shares), func(i index) num { return shares.At(i).Mul(end.Coordinate(i)) })
		mean := payoff.Observation{Underlying: logGrowth.Add(b.Param(g.shift)).Exp()}
		law := payoff.Observation{Underlying: forward, Lognormal: true, Variance: new(b.Param(g.variance))}
		b.Each(len(g.Payments), func(k index) {
			gap := pay(k, end).Sub(pay(k, mean))
			gap = gap.Sub(lambda.At(k).Mul(end.Holdings.Sub(mean.Underlying)))
			emit(k, gap.Add(pay(k, law)))
		})
	}
}

// GapVariance returns that of H − G, which have the same mean F. With Fᵢ the forward of holding i, and c the
// covariance of the logarithms,
//
//	Var H     = ΣΣ Fᵢ·Fⱼ·(exp(cᵢⱼ) − 1)
//	Cov(H, G) = F·Σ Fᵢ·(exp(c(i, G)) − 1),   c(i, G) = Σ cᵢⱼ·Fⱼ/F
//	Var G     = F²·(exp(c(G, G)) − 1),       c(G, G) = Σ c(i, G)·Fᵢ/F
func GapVariance(p coupling.Paths, sigma []job.Curve) float64 {
	forwards := p.Market.Forwards(p.Basket, p.Maturity())
	forward := floats.Sum(forwards)
	rho := p.Market.Correlation.Entries()
	loadings := make([][]float64, len(forwards)) // σ·√Δt, by asset and interval
	for n, length := range p.Timeline.Lengths() {
		for i := range loadings {
			loadings[i] = append(loadings[i], sigma[i].Mean(p.Timeline[n], p.Timeline[n+1])*math.Sqrt(length))
		}
	}

	// The matrix c is symmetric, so each entry under its diagonal counts twice.
	varH := 0.0
	cWithG := make([]float64, len(forwards))
	for i := range forwards {
		for j := range i + 1 {
			c := rho(i, j) * floats.Dot(loadings[i], loadings[j])
			term := forwards[i] * forwards[j] * math.Expm1(c)
			varH += term
			cWithG[i] += c * forwards[j] / forward
			if j < i {
				varH += term
				cWithG[j] += c * forwards[i] / forward
			}
		}
	}

	covHG, cOfG := 0.0, 0.0
	for i, c := range cWithG {
		covHG += forward * forwards[i] * math.Expm1(c)
		cOfG += c * forwards[i] / forward
	}
	varG := forward * forward * math.Expm1(cOfG)
	return max(varH-2*covHG+varG, 0) + 1e-9*varG // with room for rounding
}
