package coupling

import (
	"slices"

	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/stepper"
	"gpumlmc/kernels/internal/variate"
)

// shocks draws the noise of one pass.
func (s *Sample) shocks(pass index, h num) []stepper.Shock {
	shocks := make([]stepper.Shock, s.inPass)
	for n, dW := range s.source.Draw(s.setting.Stream, pass, s.inPass, h) {
		shocks[n].DW = dW

		// No bridge uses both numbers, so they can come from the same words.
		for j := range variate.Side(s.bridges) {
			stream := s.setting.Stream.Side(variate.Bridges + j)
			shocks[n].Uniform = append(shocks[n].Uniform, stream.Uniforms(pass)[n])
			shocks[n].Normal = append(shocks[n].Normal, stream.StandardNormals(pass)[n])
		}
		if s.hasQuasiBridge() {
			z := dW(s.b.Index(0))[s.Scheme.About().Factors].Div(h.Sqrt())
			shocks[n].Uniform[0] = z.NormalCDF().AtLeast(1e-30)
			shocks[n].Normal[0] = z
		}
	}
	return shocks
}

// hasQuasiBridge reports whether the first bridge's number is quasi-random too, as one more factor.
func (s *Sample) hasQuasiBridge() bool {
	return s.Sampling.Quasi() && s.Market.Assets() == 1 && s.bridges > 0
}

func incrementsOf(shocks []stepper.Shock) (all []model.Increments) {
	for _, s := range shocks {
		all = append(all, s.DW)
	}
	return all
}

// arrange returns the shocks of a pass as a pair takes them. The given number of an asset's increments are Brownian.
func (p pair) arrange(shocks []stepper.Shock, factors int) []stepper.Shock {
	shocks = slices.Clone(shocks)
	if p.reversed {
		slices.Reverse(shocks)
	}
	if !p.negated {
		return shocks
	}
	for n, plain := range shocks {
		shocks[n].DW = func(i index) []num {
			dW := plain.DW(i)
			for f := range factors {
				dW[f] = dW[f].Neg()
			}
			return dW
		}
	}
	return shocks
}

// newSource returns the scheme's own source if it has one, and otherwise Brownian increments.
func (s *Sample) newSource() model.Source {
	stepped, _ := s.Scheme.(model.Stepped)
	if stepped.Source != nil {
		return stepped.Source(s.setting)
	}

	b, assets, factors := s.b, s.Market.Assets(), s.Scheme.About().Factors
	w := brownian{b: b, assets: assets, factors: factors, own: s.setting.Stream}
	if s.hasQuasiBridge() {
		w.factors++
	}
	w.mixers = make([]correlation.Mixer, max(w.factors, 1))
	first := s.Market.Correlation
	if stepped.Mixture != nil { // which correlates them itself
		first = correlation.Equal{N: assets}
	}
	w.mixers[0] = first.Trace(b)
	if assets > 1 && s.Sampling.Principal() {
		w.mixers[0] = first.Principal(b)
	}

	// The variances' own noises are independent, but a basket feels their mean the most.
	if assets > 1 && s.Sampling.Construction == ranked && factors > 1 {
		w.mixers[1] = correlation.Equal{N: assets}.Principal(b)
	}
	if stepped.Areas != nil {
		w.mixers[2] = stepped.Areas(s.setting)
	}

	if s.Sampling.Quasi() && s.Maturity() > 0 {
		layout := s.Sampling.layout(s.Market, w.factors, s.setting.Steps)
		point := s.Sampling.Points.Normals(w.own, layout.Size())
		w.quasi = variate.NewQuasi(b, s.setting.Steps, layout, constructions[s.Sampling.Construction], point)
	}
	return w
}

// brownian is the source of Brownian increments.
type brownian struct {
	b               *builder
	assets, factors int
	mixers          []correlation.Mixer // by factor; nil where the assets are independent

	// quasi, if set, has its say in the level's own stream.
	quasi *variate.Quasi
	own   variate.Stream
}

func (w brownian) Draw(stream variate.Stream, pass index, steps int, h num) []model.Increments {
	b, draws := w.b, (steps*w.factors*w.assets+3)/4
	normals := b.Array(4 * draws) // by step, then by factor, then by asset
	b.Each(draws, func(d index) {
		for j, z := range stream.Normals(pass.Times(draws).Add(d), h) {
			normals.Set(d.Times(4).Plus(j), z)
		}
	})

	all := make([]model.Increments, steps)
	for step := range all {
		first := step * w.factors * w.assets
		if w.quasi != nil && stream == w.own {
			w.quasi.Next(pass.Times(steps).Plus(step), normals, first, h)
		}
		factors := make([]func(i index) num, len(w.mixers))
		for f, mix := range w.mixers {
			factors[f] = func(i index) num { return normals.At(i.Plus(first + f*w.assets)) }
			if mix != nil {
				factors[f] = mix(factors[f]).At
			}
		}
		all[step] = func(i index) (dW []num) {
			for _, factor := range factors {
				dW = append(dW, factor(i))
			}
			return dW
		}
	}
	return all
}

func (brownian) Join(steps []model.Increments) model.Increments {
	return func(i index) []num {
		total := steps[0](i)
		for _, step := range steps[1:] {
			for f, dW := range step(i) {
				total[f] = total[f].Add(dW)
			}
		}
		return total
	}
}
