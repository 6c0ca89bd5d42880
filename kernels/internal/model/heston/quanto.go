package heston

import (
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/heston/matched"
)

// overStep is the MeanVolatility of a model.Dynamics.
type overStep = func(before, after []num, h num) num

// meanVolatility starts a program, and returns that of asset i on an interval. It is nil unless a quanto needs it.
func (m heston) meanVolatility(s model.Setting) func(a asset, interval, i index) overStep {
	if !m.quanto || m.trapezoids {
		return func(asset, index, index) overStep { return nil }
	}
	mean := matched.TraceMeanVolatility(func(of func(kappa, theta, xi float64) float64) func(interval, i index) num {
		return s.Timeline.ByAsset(s.B, len(m.v0), func(i int, from, to float64) float64 {
			r := m.on(i, from, to)
			return of(r.kappa, r.theta, r.xi)
		})
	})
	return func(a asset, interval, i index) overStep {
		return func(before, after []num, h num) num {
			v, vNext := before[1].AtLeast(0), after[1].AtLeast(0) // which Euler's scheme may take below 0
			return mean(matched.Asset{Kappa: a.kappa, Theta: a.theta, Xi: a.xi}, interval, i, v, vNext, h)
		}
	}
}
