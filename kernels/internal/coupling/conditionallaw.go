package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/stepper"
)

// conditionalLaw is the Monitor of a track under a scheme with a model.Mixture. It keeps the law of the log returns over
// each interval, given the track. That is normal, and independent from one interval to the next.
type conditionalLaw struct {
	*Sample
	track *Track
	n     int // assets

	covariance program.Array // of the returns since the latest date
	means      program.Array // of log S/S₀, by date
	roots      program.Array // the Cholesky factors of the covariances, by interval
}

func (s *Sample) newConditionalLaw(t *Track) *conditionalLaw {
	b, n := s.b, s.Market.Assets()
	l := &conditionalLaw{
		Sample: s, track: t, n: n,
		covariance: b.Zeros(triangle(n)), means: b.Array(len(s.Timeline) * n), roots: b.Array(s.LawSize()),
	}
	b.Each(n, func(i index) { l.means.Set(i, b.Const(0)) })
	return l
}

// LawSize returns how many numbers a track keeps of the covariances, under a scheme that has inner paths.
func (p Paths) LawSize() int { return p.Timeline.Intervals() * triangle(p.Market.Assets()) }

// component returns one of each asset's state, on the path where the payoff sees that asset.
func (l *conditionalLaw) component(c int) func(i index) num {
	return l.amongBumped(l.track, func(p *stepper.Path) func(index) num { return p.Components[c].At })
}

// Cross adds what a step has left out.
func (l *conditionalLaw) Cross(step Step) {
	var loadings []func(i index) num
	for c := len(l.track.Components) - l.Scheme.About().Factors; c < len(l.track.Components); c++ {
		loadings = append(loadings, l.component(c))
	}
	of := func(i index) (all []num) {
		for _, loading := range loadings {
			all = append(all, loading(i))
		}
		return all
	}
	l.b.Each(l.n, func(i index) {
		l.b.Below(i.Plus(1), func(j index) {
			l.covariance.Add(entry(i, j), l.assets.Mixture.Covariance(step.Interval, i, j, of(i), of(j)))
		})
	})
}

// ObserveDate keeps the law of the interval that ends there.
func (l *conditionalLaw) ObserveDate(date index) {
	interval, x := date.Plus(-1), l.component(0)
	l.b.Each(l.n, func(i index) { l.means.Set(date.Times(l.n).Add(i), x(i)) })
	root := cholesky(l.b, l.n, l.covariance)
	l.b.Each(triangle(l.n), func(k index) {
		l.roots.Set(interval.Times(triangle(l.n)).Add(k), root.At(k))
		l.covariance.Set(k, l.b.Const(0))
	})
}

// Restart has nothing to do, since no quantity is followed between the dates.
func (*conditionalLaw) Restart(formula.Time) {}

// meanOf returns that of asset i's log return over an interval.
func (l *conditionalLaw) meanOf(interval, i index) num {
	start := interval.Times(l.n).Add(i)
	return l.means.At(start.Plus(l.n)).Sub(l.means.At(start))
}

// rootOf returns Lᵢⱼ on an interval, for j ≤ i.
func (l *conditionalLaw) rootOf(interval, i, j index) num {
	return l.roots.At(interval.Times(triangle(l.n)).Add(entry(i, j)))
}

// noiseOf returns what some independent standard normal numbers add to that mean.
func (l *conditionalLaw) noiseOf(interval, i index, z func(j index) num) num {
	total := l.b.Var(l.b.Const(0))
	l.b.Below(i.Plus(1), func(j index) { total.Set(total.Get().Add(l.rootOf(interval, i, j).Mul(z(j)))) })
	return total.Get()
}

// A matrix is kept as its lower triangle, row by row.
func triangle(n int) int     { return n * (n + 1) / 2 }
func entry(i, j index) index { return i.Triangular().Add(j) }

// cholesky returns the lower triangular root of a covariance matrix of order n. Where an asset is a function of those
// before it, but for rounding, its column is 0.
func cholesky(b *builder, n int, c program.Array) program.Array {
	rounding := 1e-13
	if b.Precision() == program.Single {
		rounding = 1e-6
	}
	root, inverses := b.Array(triangle(n)), b.Array(n)
	unexplained := func(i, j index) num { // Cᵢⱼ − Σ Lᵢₖ·Lⱼₖ over k < j
		rest := b.Var(c.At(entry(i, j)))
		b.Below(j, func(k index) { rest.Set(rest.Get().Sub(root.At(entry(i, k)).Mul(root.At(entry(j, k))))) })
		return rest.Get()
	}
	b.Each(n, func(i index) {
		b.Below(i, func(j index) { root.Set(entry(i, j), unexplained(i, j).Mul(inverses.At(j))) })
		pivot := unexplained(i, i)
		counts := c.At(entry(i, i)).Times(rounding).Less(pivot)
		inverses.Set(i, counts.Select(pivot.AtLeast(1e-24).Sqrt().Inverse(), b.Const(0)))
		root.Set(entry(i, i), pivot.Mul(inverses.At(i)))
	})
	return root
}
