package kernels

import (
	"cmp"
	"slices"

	"gpumlmc/internal/job"
)

// scheme is one way to simulate a model.
type scheme struct {
	name string
	auto bool // it may be taken without being named

	exact         bool    // the prices at the grid's times have the model's own law
	weakOrder     float64 // 1 if left out
	dropsLevyArea bool    // so that the antithetic swap pays
	refinement    int     // the M that suits the scheme's strong order

	// stable, if set, reports whether the scheme works at all with a step of length h.
	stable func(h float64) bool

	// coarsest, if set, is the longest step that resolves the model well enough to start from.
	coarsest float64

	// unfit, if not empty, says why the scheme cannot serve these parameters.
	unfit string

	// A scheme either steps each asset on Brownian increments, or is conditional.
	//
	// factors is the number of Brownian motions for each asset. The first drives the
	// price and is correlated with other assets' first; the rest are independent.
	// stepper starts a program, and returns the dynamics of each asset.
	factors int
	stepper func(b *builder) func(i index) dynamics

	// conditional simulates what it takes to make one asset's final price lognormal, and
	// returns that law for the fine and the coarse path.
	conditional func(l level) (fine, coarse lognormal)

	// series says that a level's steps are the terms of a series, and not times.
	series bool
}

// lognormal is the law of S/S₀, by the logarithm of its mean and the variance of its logarithm.
type lognormal struct{ logMean, variance num }

// readScheme returns the problem under the first scheme that the job allows, with the
// others as its rivals.
func (p *Problem) readScheme(keys job.Section, schemes []scheme) *Problem {
	names := []string{"auto"}
	for _, s := range schemes {
		names = append(names, s.name)
	}
	if i := slices.Index(names, keys.Choice("scheme", names, "auto")) - 1; i >= 0 {
		switch s := schemes[i]; {
		case s.conditional != nil && !p.basket.single() && !keys.Failed():
			keys.Fault("scheme", "%s is for one asset with a positive weight; use auto", s.name)
		case s.unfit != "":
			keys.Warn("scheme", "%s gives way to auto, since %s", s.name, s.unfit)
		default:
			s.auto = true
			schemes = []scheme{s}
		}
	}

	var allowed []*Problem
	var refusal func()
	for _, s := range schemes {
		// A key that has no meaning for a scheme shows that the user had another in mind.
		misplaced := (s.conditional != nil && keys.Has("antithetic")) || (s.series && keys.Has("base_steps"))
		if !s.auto || s.unfit != "" || (s.conditional != nil && !p.basket.single()) || (misplaced && len(schemes) > 1) {
			continue
		}
		q := p.under(s, keys)
		if fewest := p.fewestSteps(s.stable); q.BaseSteps < fewest {
			refusal = func() {
				keys.Fault("base_steps", "the %s scheme breaks down on so long a step; use at least %d", s.name, fewest)
			}
			continue
		}
		allowed = append(allowed, q)
	}
	if len(allowed) == 0 {
		refusal()
		return p
	}
	allowed[0].Rivals = allowed[1:]
	return allowed[0]
}

// under returns the problem under a scheme, whose own preferences fill in for keys left out.
func (p Problem) under(s scheme, keys job.Section) *Problem {
	p.scheme, p.Control = s, slices.Clone(p.Control)
	p.Exact, p.WeakOrder = s.exact || p.Maturity == 0, cmp.Or(s.weakOrder, 1)
	if p.antithetic = keys.Bool("antithetic", s.dropsLevyArea); p.antithetic && s.conditional != nil {
		keys.Fault("antithetic", "the %s scheme has no increments to swap; remove this key", s.name)
	}
	if p.Refinement = keys.Int("refinement", 2, 4, s.refinement); p.Refinement == 3 {
		keys.Fault("refinement", "must be 2 or 4")
	}
	resolving := p.fewestSteps(func(h float64) bool { return s.coarsest == 0 || h <= s.coarsest })
	p.BaseSteps = keys.Int("base_steps", 1, p.MaxSteps, max(p.fewestSteps(s.stable), min(resolving, p.MaxSteps/256)))
	return &p
}

// fewestSteps returns the least power of two that makes the step short enough.
func (p *Problem) fewestSteps(enough func(h float64) bool) int {
	steps := 1
	for enough != nil && !enough(p.Maturity/float64(steps)) && 2*steps <= p.MaxSteps {
		steps *= 2
	}
	return steps
}

// Record writes the scheme and its settings into the echoed method section.
func (p *Problem) Record(keys job.Section) {
	keys.Record("scheme", p.scheme.name)
	keys.Record("antithetic", p.antithetic)
	keys.Record("refinement", p.Refinement)
	keys.Record("base_steps", p.BaseSteps)
}
