package heston

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/heston/matched"
)

// qeConditional has the law of qe-matched, but steps only the variances and what they make of the prices' means. An
// asset has one factor for each family of drivers: the Brownian one and, in a basket, the areas'.
func (m heston) qeConditional() model.Scheme {
	s := model.Stepped{Properties: m.diffusion("qe-conditional"), Assets: m.qeConditionalAssets, Mixture: m.mixture}
	s.Auto, s.SteadyBias, s.Stable, s.LawOf = true, true, m.qeIsStable, "qe-matched"
	s.Gives = s.Gives&^(feature.Exits|feature.Thinning|feature.Smoothings) | feature.InnerPaths
	s.Gives |= feature.LikelihoodRatio.If(m.leavesNoise())
	s.Factors = m.families()
	return s
}

// leavesNoise reports whether every price has some of its own from the first step on, whatever the variances do.
func (m heston) leavesNoise() bool {
	return !m.ever(func(r regime) bool { return r.v0 == 0 || math.Abs(r.rho) > 0.999 })
}

func (m heston) families() int { return min(len(m.v0), 2) }

// qeConditionalAssets steps by z and the mean of q, for one family and then the other.
func (m heston) qeConditionalAssets(s model.Setting) model.Assets {
	return m.matchedAssets(s, m.families(), func(a matched.Asset, dilution matched.Blend, x, v, h num, increments []num) []num {
		if dilution == nil {
			vNext, drift, sigma := a.Given(v, h, increments[0].Div(h.Sqrt()))
			return []num{x.Add(drift), vNext, sigma}
		}
		d := dilution(v, h)
		z := d.Of(increments[0], increments[2]).Div(h.Sqrt())
		meanOfQ := d.Of(increments[1], increments[3]).Div(h.Sqrt())
		vNext, drift, sigma := a.Given(v, h, z)
		mean := drift.Add(sigma.Mul(meanOfQ))
		return []num{x.Add(mean), vNext, sigma.Mul(d.Lambda()), sigma.Mul(d.Mu())}
	})
}

// tracedFamily is a matched.Family on each interval of the timeline.
type tracedFamily struct {
	R, S, L func(interval, i, j index) num
}

func (m heston) mixture(s model.Setting) model.Mixture {
	b, n := s.B, len(m.v0)
	C := s.Market.Correlation.Entries()
	_, _, _, meanRho := m.means(s.Timeline.Maturity())
	areas := func(i, j int) float64 { return meanRho[i] * meanRho[j] * C(i, j) * C(i, j) }
	families := []tracedFamily{m.traceFamily(s, C), m.traceFamily(s, areas)}[:m.families()]

	return model.Mixture{
		Mix: func(interval index, g model.Increments) model.Increments {
			return func(i index) (increments []num) {
				for f, family := range families {
					times := func(matrix func(interval, i, j index) num) num {
						return b.Total(n, func(j index) num { return matrix(interval, i, j).Mul(g(j)[f]) })
					}
					increments = append(increments, times(family.R), times(family.S))
				}
				return increments
			}
		},
		Covariance: func(interval, i, j index, left, right []num) num {
			total := b.Const(0)
			for f, family := range families {
				total = total.Add(left[f].Mul(right[f]).Mul(family.L(interval, i, j)))
			}
			return total
		},
	}
}

// traceFamily returns the one whose drivers have some correlation.
func (m heston) traceFamily(s model.Setting, correlation func(i, j int) float64) tracedFamily {
	n, byStart := len(m.v0), map[float64]matched.Family{}
	var last matched.Family
	var lastRho []float64
	for interval, from := range s.Timeline[:s.Timeline.Intervals()] {
		rho := make([]float64, n)
		for i := range rho {
			rho[i] = m.rho[i].Mean(from, s.Timeline[interval+1])
		}
		if !slices.Equal(rho, lastRho) {
			last, lastRho = matched.NewFamily(correlation, rho), rho
		}
		byStart[from] = last
	}

	trace := func(matrix func(matched.Family) *mat.Dense) func(interval, i, j index) num {
		entries := s.Timeline.ByAsset(s.B, n*n, func(ij int, from, _ float64) float64 {
			return matrix(byStart[from]).At(ij/n, ij%n)
		})
		return func(interval, i, j index) num { return entries(interval, i.Times(n).Add(j)) }
	}
	return tracedFamily{
		R: trace(func(f matched.Family) *mat.Dense { return f.R }),
		S: trace(func(f matched.Family) *mat.Dense { return f.S }),
		L: trace(func(f matched.Family) *mat.Dense { return f.L }),
	}
}
