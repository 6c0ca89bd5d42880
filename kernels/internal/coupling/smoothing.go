package coupling

import (
	"math"

	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/stepper"
	"gpumlmc/kernels/internal/variate"
)

// Smoothing is a way to treat the last step, so that a fine and a coarse path on either side of a jump in
// the payoff do not differ by all of it. Each raises β from 1 to 3/2 (Giles, 2015).
type Smoothing string

// The smoothings, as a job names them.
const (
	Unsmoothed    Smoothing = "none"
	ByExpectation Smoothing = "conditional"
	BySplitting   Smoothing = "splitting"
	ByMeasure     Smoothing = "change-of-measure"
)

// Needs returns what a smoothing asks of a job. Only a conditional expectation can do without paths.
func (s Smoothing) Needs() feature.Set {
	switch s {
	case ByExpectation:
		return feature.Expectation
	case BySplitting:
		return feature.Paths | feature.Splitting
	case ByMeasure:
		return feature.Paths | feature.ChangeOfMeasure
	default:
		return feature.Paths
	}
}

// splits returns how many last steps a sample tries. O(1/√h) of them leave a variance as low as the
// conditional expectation's, and cost nothing beside the path.
func (p Paths) splits(steps int) int {
	if p.Smoothing != BySplitting {
		return 1
	}
	return int(math.Ceil(2 * math.Sqrt(float64(steps))))
}

// finish takes the last pass, and enters the payoffs.
func (s *Sample) finish(a Accumulator, last Pass) {
	if s.Smoothing == BySplitting {
		s.split(a, last)
		return
	}
	for _, pair := range s.pairs {
		shocks := pair.arrange(last.shocks, s.Scheme.About().Factors)
		known := len(shocks) - 1
		for n := range known {
			s.step(pair.fine, last, n+1, shocks[n:n+1])
		}
		ends := []lastStep{{pair.fine, last, nil}}
		if pair.coarse != nil {
			ends = append(ends, lastStep{pair.coarse, last, shocks[:known]})
		}

		if s.Smoothing == ByMeasure {
			s.changeMeasure(a, ends, shocks[known].DW)
			continue
		}
		for _, end := range ends {
			a.enter(end.Weights, s.b.Const(1), end.Pay, s.netAtEnd(end.Track, s.expectation(end)))
		}
	}
}

// split takes the last pass again and again, each time with a new last increment.
func (s *Sample) split(a Accumulator, last Pass) {
	b, splits := s.b, s.splits(s.setting.Steps)
	restore := s.Save()
	share := b.Param(1 / float64(splits))
	b.Loop(b.IndexParam(uint32(splits)), func(n index) {
		restore()
		last.shocks[len(last.shocks)-1].DW = s.source.Draw(s.setting.Stream.Side(variate.Splits), n, 1, last.h)[0]
		s.advance(last)
		s.payDividends(last.interval)
		s.ObserveDate(last.interval.Plus(1))
		s.settle(a, share)
	})
}

// lastStep is a track before its last step, which is to be an Euler step. For a coarse track, the
// increments of all the fine steps in it but one are known.
type lastStep struct {
	*Track
	pass  Pass
	known []stepper.Shock
}

// eulerStep is what is known of one asset's last step: ΔS/S = mean + σ·ΔW, where ΔW is that of the last
// fine step alone.
type eulerStep struct{ mean, sigma, length num }

func (s *Sample) eulerStep(end lastStep, i index) eulerStep {
	asset := s.assets.Dynamics(end.pass.interval, i)
	steps := len(end.known) + 1
	start, length := end.pass.Time(len(end.pass.shocks)-steps), end.pass.h.Times(float64(steps))
	sigma := asset.Variance(end.State(i), start).Sqrt()
	drift := asset.Carry
	if s.assets.Quanto != nil {
		drift = drift.Sub(s.assets.Quanto(i).Mul(sigma))
	}
	mean := drift.Mul(length)
	for _, shock := range end.known {
		mean = mean.Add(sigma.Mul(shock.DW(i)[0]))
	}
	return eulerStep{mean, sigma, length}
}

// expectation returns the law of the underlying after a last step: lognormal for one asset whose logarithm
// is stepped, and otherwise normal.
func (s *Sample) expectation(end lastStep) payoff.Observation {
	b, h, n := s.b, end.pass.h, s.Market.Assets()
	now := s.Observe(end.Track, b.Const(0))
	if now.Lognormal {
		step := s.eulerStep(end, b.Index(0))
		variance := step.sigma.Square().Mul(h)
		ito := step.sigma.Square().Mul(step.length.Sub(h)).Times(0.5) // of the increments that are known
		forward := now.Underlying.Mul(step.mean.Sub(ito).Exp())
		return payoff.Observation{Underlying: forward, Holdings: forward, Lognormal: true, Variance: &variance}
	}

	mean, exposure := b.Array(n), b.Array(n)
	b.Each(n, func(i index) {
		step := s.eulerStep(end, i)
		mean.Set(i, step.mean)
		exposure.Set(i, now.Share(i).Mul(step.sigma))
	})
	variance := s.assets.Form(exposure.At).AtLeast(0).Mul(h)
	moved := func(total num, part func(index) num) num {
		return total.Add(b.Total(n, func(i index) num { return part(i).Mul(mean.At(i)) }))
	}
	return payoff.Observation{
		Underlying: moved(now.Underlying, now.Share),
		Holdings:   moved(now.Holdings, now.Holding),
		Variance:   &variance,
	}
}
