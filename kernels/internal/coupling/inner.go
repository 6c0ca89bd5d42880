package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/stepper"
	"gpumlmc/kernels/internal/variate"
)

// Under a scheme with a model.Mixture, a track is paid the mean over some inner paths. Each goes from date to date in one
// draw of the track's conditional law. All the tracks share the inner paths' normal numbers, which come in antithetic pairs.
//
// That mean is smooth in the track where the payoff jumps, so a fine and a coarse track that drift apart are still
// paid much the same.

// innerPerStep is about how many intervals of an inner path take the work of one step of its track.
const innerPerStep = 8

// innerPaths is a sample whose tracks are inner paths, with the laws of the outer ones.
type innerPaths struct {
	*Sample
	laws  []*conditionalLaw
	open  func(*payoff.Statistics) payoff.Payment
	share num // of one inner path in the mean
}

// traceInnerPaths pays one contract.
func (p Paths) traceInnerPaths(setting model.Setting, c payoff.Payoff, a Accumulator) {
	inner := p.walkOuter(setting, c)
	inner.eachPair(func(*conditionalLaw, program.Array) { inner.settle(a, inner.share) })
}

// walkOuter takes a level's own tracks to the maturity.
func (p Paths) walkOuter(setting model.Setting, c payoff.Payoff) innerPaths {
	b, outer := setting.B, p.couple(setting, withoutStatistics{c}, Unhedged{})
	inner := innerPaths{Sample: new(*outer), open: c.Trace(b), share: b.Param(1 / float64(p.InnerPaths))}
	if c.About().Named == nil {
		inner.observe = outer.observe.InLogarithms(b, p.Basket, p.Market.Spot)
	}
	outer.dividends = nil // which depend on the prices, and so are for the inner paths to pay
	for _, t := range outer.Tracks() {
		law := outer.newConditionalLaw(t)
		t.Monitor, inner.laws = law, append(inner.laws, law)
	}
	outer.ToMaturity()
	return inner
}

// eachPair takes one pair of inner paths after another to the maturity under each law, and then calls ended.
func (s innerPaths) eachPair(ended func(law *conditionalLaw, normals program.Array)) {
	s.b.Loop(s.b.IndexParam(uint32(s.InnerPaths/2)), func(pair index) {
		normals := s.drawPair(pair)
		for _, law := range s.laws {
			s.walkPair(law, normals)
			ended(law, normals)
		}
	})
}

// drawPair returns the normal numbers of a pair of inner paths, by interval and then by asset.
func (s innerPaths) drawPair(pair index) program.Array {
	b, draws := s.b, (s.Timeline.Intervals()*s.Market.Assets()+3)/4
	normals, stream := b.Array(4*draws), s.setting.Stream.Side(variate.Inner)
	b.Repeat(draws, func(d index) {
		for j, z := range stream.StandardNormals(pair.Times(draws).Add(d)) {
			normals.Set(d.Times(4).Plus(j), z)
		}
	})
	return normals
}

// walkPair makes two new paths the sample's tracks, and takes them to the maturity under a law.
func (s innerPaths) walkPair(law *conditionalLaw, normals program.Array) {
	b, n := s.b, s.Market.Assets()
	plain, negated := s.newTrack(law.track), s.newTrack(law.track)
	s.pairs = []pair{{fine: plain}, {fine: negated}}

	b.Repeat(s.Timeline.Intervals(), func(interval index) {
		z := func(j index) num { return normals.At(interval.Times(n).Add(j)) }
		b.Each(n, func(i index) {
			mean, noise := law.meanOf(interval, i), law.noiseOf(interval, i, z)
			plain.SetCoordinate(i, plain.Coordinate(i).Add(mean.Add(noise)))
			negated.SetCoordinate(i, negated.Coordinate(i).Add(mean.Sub(noise)))
		})
		s.payDividends(interval)
		s.ObserveDate(interval.Plus(1))
	})
}

// newTrack returns one at time 0, which counts as its outer track does.
func (s innerPaths) newTrack(outer *Track) *Track {
	b, n := s.b, s.Market.Assets()
	path := &stepper.Path{Width: n, Components: []program.Array{b.Zeros(n)}}
	t := &Track{Path: s.withoutDebt(path), Weights: outer.Weights, Moves: true}
	s.startPayoff(t, s.open, Unhedged{})
	return t
}
