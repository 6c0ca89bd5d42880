package kernels

import (
	"errors"

	"gpumlmc/internal/program"
)

// TracePaths records a sample of a correction level whose sums are the paths themselves:
// the values at each of the Steps + 1 times for the fine path, then the coarse, then any
// antithetic one. The coarse path's are zero between its own times. It returns the name of
// the quantity shown.
func (p *Problem) TracePaths(b *program.Builder, g Grid) (quantity string, err error) {
	if p.scheme.series {
		return "", errors.New("the " + p.scheme.name + " scheme goes to maturity in one step, and has no paths")
	}
	l, values := p.level(b, g), b.Sums(p.paths(g)*(g.Steps+1))
	l.watch = func(path int, step index, value num) { values.Add(step.Plus(path*(g.Steps+1)), value) }
	if p.simulate(l); p.scheme.conditional != nil {
		return "variance", nil
	}
	return "underlying", nil
}

// Stepped returns the first of the problem and its rivals that has paths of the underlying,
// or the problem itself if none has.
func (p *Problem) Stepped() *Problem {
	for _, q := range append([]*Problem{p}, p.Rivals...) {
		if q.scheme.conditional == nil {
			return q
		}
	}
	return p
}
