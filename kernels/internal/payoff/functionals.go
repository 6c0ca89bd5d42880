package payoff

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
)

// These are the functionals that a payoff may ask of its Statistics. A Brownian bridge's integral and extreme
// are both known (Giles, "Improved multilevel Monte Carlo convergence using
// the Milstein scheme", 2008). Below, a bridge goes from a to b in a time h, with the variance σ²h.

// average returns the mean of a quantity on a schedule, in which some past fixings count as zero.
func (s *Statistics) average(of Quantity, times schedule, past int) program.Var {
	mean, maturity := s.state.Var(s.b.Const(0)), s.timeline.Maturity()
	if times.continuous() && maturity == 0 {
		times = schedule{0}
	}
	if !times.continuous() {
		weight := s.b.Param(1 / float64(len(times)+past))
		s.on(times, func(f fixing) {
			value, _ := of(f.Observation)
			f.set(mean, mean.Get().Add(value.Mul(f.count.Mul(weight))))
		})
		if s.thins(times) {
			s.follow(Followed{Of: of, Cross: func(step Bridge) {
				sum := step.From.Mul(step.Thinned.AtStart).Add(step.To.Mul(step.Thinned.AtEnd))
				mean.Set(mean.Get().Add(sum.Mul(weight)))
			}})
		}
		return mean
	}

	// Time that passes before the paths start is spent at today's prices.
	if passed := s.timeline[0]; passed != 0 {
		first, _ := of(s.start)
		mean.Set(first.Mul(s.b.Param(passed / maturity)))
	}

	// A bridge's mean over its step is ½(a + b), plus a normal number of variance σ²h/12.
	span := s.b.Param(maturity)
	s.follow(Followed{Of: of, Cross: func(step Bridge) {
		middle := step.From.Add(step.To).Times(0.5)
		overStep := middle.Add(step.Variance.Times(1. / 12).Sqrt().Mul(step.Normal))
		mean.Set(mean.Get().Add(overStep.Mul(step.H.Div(span))))
	}})
	return mean
}

// extreme returns the highest value of a quantity on a schedule, or the lowest if the sign is negative.
// It also looks at any further instants.
func (s *Statistics) extreme(sign num, of Quantity, times schedule, instants ...float64) func() num {
	record := s.state.Var(s.b.Const(math.Inf(-1)))
	raised := func(x num) num {
		higher := x.Max(record.Get())
		zeroOrNaN := record.Get().AtLeast(0).Min(s.b.Const(0)) // unlike OrNaN, it lets the record be −∞
		return higher.Add(zeroOrNaN)
	}
	s.on(slices.Concat(times, instants), func(f fixing) {
		value, _ := of(f.Observation)
		f.set(record, raised(value.Mul(sign)))
	})
	if s.thins(times) {
		s.follow(Followed{Of: of, Cross: func(step Bridge) {
			sigma := step.Variance.Div(step.H).AtLeast(1e-30).Sqrt()
			shifted := step.To.Mul(sign).Add(step.Thinned.Shift.Mul(sigma))
			record.Set(step.Thinned.Seen.Select(raised(shifted), record.Get()))
		}})
	}
	if times.continuous() {
		first, _ := of(s.start)
		record.Set(first.Mul(sign))

		// A bridge's maximum is ½(a + b + √((b − a)² − 2σ²h·log U)).
		s.follow(Followed{Of: of, Cross: func(step Bridge) {
			rise2 := step.To.Sub(step.From).Square()
			reach := rise2.Sub(step.Variance.Mul(step.Uniform.LogPositive()).Times(2)).Sqrt()
			record.Set(raised(step.From.Add(step.To).Mul(sign).Add(reach).Times(0.5)))
		}})
	}
	return func() num { return record.Get().Mul(sign) }
}

// extremeOfUnderlying goes by the logarithm where that is what the scheme moves.
func (s *Statistics) extremeOfUnderlying(sign num, times schedule) func() num {
	if !s.start.Lognormal {
		return s.extreme(sign, underlying, times)
	}
	log := s.extreme(sign, logUnderlying, times)
	if !times.continuous() && len(times) == 0 { // nothing is fixed, so the extreme is to stay infinite
		return log
	}
	return func() num { return log().Sub(s.start.Log).Exp().Mul(s.start.Underlying) }
}
