package kernels

import (
	"errors"
	"math"

	"gpumlmc/internal/program"
)

// Stepped returns the first of the problem and its rivals that has paths, with the underlying
// as its payoff.
func (p *Problem) Stepped() (*Problem, error) {
	for _, q := range p.Candidates() {
		if j := q.scheme.jumps; j != nil && j.formula != nil {
			return nil, errors.New("paths under an intensity that is a formula have no common grid to be shown on")
		}
		if q.scheme.steps() && (q.scheme.source == nil || len(p.Rivals) == 0) {
			plain := q.Underlying()
			plain.antithetic = q.antithetic
			return plain, nil
		}
	}
	return nil, errors.New("the " + p.scheme.name + " scheme has no paths")
}

// TracePaths records a sample of a correction level whose sums are the paths themselves:
// the underlying at each of the grid's times for the fine path, then the coarse, then any
// antithetic one. The coarse path's is zero between its own times. It returns the times.
func (p *Problem) TracePaths(b *program.Builder, g Grid) (times []float64) {
	c, first := p.couple(p.level(b, g, g.stream())), map[*track]int{}
	values := b.Sums(len(c.tracks()) * (g.Steps + 1))
	c.watch = func(t *track, step index, _ num) {
		values.Add(step.Plus(first[t]), c.see(b.Const(0), t.state[0].At).underlying)
	}
	for i, t := range c.tracks() {
		first[t] = i * (g.Steps + 1)
		c.watch(t, b.Index(0), b.Const(0))
	}
	c.simulate(p.openAccount(b))

	perPiece := g.Steps / p.Pieces()
	for piece, length := range p.timeline.lengths() {
		for n := range perPiece {
			times = append(times, p.timeline[piece]+length*float64(n)/float64(perPiece))
		}
	}
	return append(times, p.Maturity)
}

// TraceBlowUps records a sample whose two sums are 1 if a path of the level gets too large
// to square twice, and the time at which it first does.
func (p *Problem) TraceBlowUps(b *program.Builder, g Grid) {
	plain := *p.Plain()
	plain.sampling = sampling{}
	plain.payoff, plain.Outputs, plain.curves, plain.smoothing = forward{}, forward{}.about().outputs, nil, unsmoothed
	c, first := plain.couple(plain.level(b, g, g.stream())), b.Var(b.Const(math.Inf(1)))
	c.watch = func(t *track, _ index, time num) {
		size := b.Total(t.width, func(i index) num { return t.state[0].At(i).Square().Square() })
		first.Set(size.Less(b.Const(math.Inf(1))).Select(first.Get(), first.Get().Min(time)))
	}
	c.simulate(plain.openAccount(b))
	sums, blown := b.Sums(2), first.Get().Less(b.Const(math.Inf(1)))
	sums.Add(b.Index(0), blown.Select(b.Const(1), b.Const(0)))
	sums.Add(b.Index(1), blown.Select(first.Get(), b.Const(0)))
}

// System reports whether the model is one of formulas.
func (p *Problem) System() bool { return p.scheme.system != nil }
