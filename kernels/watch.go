package kernels

import (
	"errors"

	"gpumlmc/internal/program"
)

// Stepped returns the first of the problem and its rivals that has paths, with the underlying
// as its payoff.
func (p *Problem) Stepped() (*Problem, error) {
	for _, q := range append([]*Problem{p}, p.Rivals...) {
		if q.scheme.stepper != nil && (q.scheme.source == nil || len(p.Rivals) == 0) {
			plain := q.Underlying()
			plain.antithetic = q.antithetic
			return plain, nil
		}
	}
	return nil, errors.New("the " + p.scheme.name + " scheme goes to maturity in one step, and has no paths")
}

// TracePaths records a sample of a correction level whose sums are the paths themselves:
// the underlying at each of the grid's times for the fine path, then the coarse, then any
// antithetic one. The coarse path's is zero between its own times. It returns the times.
func (p *Problem) TracePaths(b *program.Builder, g Grid) (times []float64) {
	c, first := p.couple(p.level(b, g)), map[*track]int{}
	values := b.Sums(len(c.tracks()) * (g.Steps + 1))
	c.watch = func(t *track, step index) {
		values.Add(step.Plus(first[t]), c.see(b.Const(0), t.state[0].At).underlying)
	}
	for i, t := range c.tracks() {
		first[t] = i * (g.Steps + 1)
		c.watch(t, b.Index(0))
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
