package coupling

import (
	"slices"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/stepper"
	"gpumlmc/kernels/internal/variate"
)

// tauLeap couples a fine and a coarse chain of reactions, after Anderson and Higham (2012). They share the
// firings at the lower of their two rates, and the one with the higher rate has some more.
type tauLeap struct {
	*Sample
	reactions model.Reactions
	chain     stepper.System
}

func (s *Sample) tauLeap(scheme model.Chain) tauLeap {
	reactions := scheme.Reactions(s.b)
	return tauLeap{s, reactions, stepper.NewChain(s.b, reactions)}
}

func (l tauLeap) rates(t *Track, p Pass, done int) []num {
	return l.reactions.Rates(l.chain.Get(t.Path), l.during(p.interval, p.Time(done)))
}

func (l tauLeap) advance(p Pass) {
	fine, coarse := l.pairs[0].fine, l.pairs[0].coarse
	var coarseRates []num
	if coarse != nil {
		coarseRates = l.rates(coarse, p, 0)
	}
	coarseShocks := slices.Clone(p.shocks)
	for n, fineShock := range p.shocks {
		ofFine, ofCoarse := l.fire(p.inAll.Plus(n), l.rates(fine, p, n), coarseRates, p.h)
		fineShock.DW = func(index) []num { return slices.Clone(ofFine) }
		coarseShocks[n].DW = func(index) []num { return slices.Clone(ofCoarse) }
		l.step(fine, p, n+1, []stepper.Shock{fineShock})
	}
	if coarse != nil {
		l.step(coarse, p, len(coarseShocks), coarseShocks)
	}
}

// fire returns how often each reaction fires in one fine step, on either chain. On a base level there are
// no coarse rates.
func (l tauLeap) fire(step index, fine, coarse []num, h num) (ofFine, ofCoarse []num) {
	shared := slices.Clone(fine)
	var extra []num
	for k := range coarse {
		gap := fine[k].Sub(coarse[k])
		shared[k] = fine[k].Min(coarse[k])
		extra = append(extra, gap.Abs())
	}
	counts := l.setting.Stream.Poissons(step, slices.Concat(shared, extra), h)

	ofFine, ofCoarse = slices.Clone(counts[:len(fine)]), slices.Clone(counts[:len(fine)])
	for k := range coarse {
		more := counts[len(fine)+k]
		onFine := fine[k].LessEqual(coarse[k]).Select(l.b.Const(0), more)
		ofFine[k] = ofFine[k].Add(onFine)
		ofCoarse[k] = ofCoarse[k].Add(more.Sub(onFine))
	}
	return ofFine, ofCoarse
}

// Kick fires each reaction of a chain once with the chance ½, on its one path. The path's spread then shows what
// any one firing leads to, however rare that is.
func (s *Sample) Kick() {
	chain, _ := s.Scheme.(model.Chain)
	leap, path := s.tauLeap(chain), s.pairs[0].fine.Path
	x, stream := leap.chain.Get(path), s.setting.Stream.Side(variate.Extra)
	var fired []num
	for k := range leap.reactions.Rates(x, formula.Time{Now: s.b.Const(0)}) {
		fired = append(fired, stream.Uniforms(s.b.Index(k))[0].Less(s.b.Const(0.5)).Indicator())
	}
	leap.chain.Set(path, leap.reactions.Fire(x, fired))
}
