package kernels

import (
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/internal/job"
)

// sweep is the price as a function of one key, by the multilevel method of Heinrich (2001).
//
// Level l prices at 2ˡ + 1 Chebyshev knots and interpolates, until there are as many knots as
// points, and then prices at those. So most samples are drawn at just the two ends.
type sweep struct {
	points   []float64
	problems map[float64]*Problem // at every knot and point
}

const maxSweepPoints = 101

func (s *sweep) knots(level int) []float64 {
	gaps, from, to := 1<<min(level, 20), s.points[0], s.points[len(s.points)-1]
	if gaps+1 >= len(s.points) {
		return s.points
	}
	knots := make([]float64, gaps+1)
	for i := range knots {
		knots[i] = from + (to-from)*math.Round((1-math.Cos(math.Pi*float64(i)/float64(gaps)))*(1<<39))/(1<<40)
	}
	knots[gaps] = to
	return knots
}

// SweptLevel returns the first level of a sweep that prices at the points themselves. A run must
// reach it, since a peak can lie between any fewer knots.
func (p *Problem) SweptLevel() (level int) {
	for p.sweep != nil && len(p.sweep.knots(level)) < len(p.sweep.points) {
		level++
	}
	return level
}

// readSweep makes each candidate a sweep, if the job asks for one. It drops those whose scheme
// does not serve every value.
func (p *Problem) readSweep(r *job.Reader) *Problem {
	keys := r.Section("outputs")
	if !slices.ContainsFunc([]string{"key", "from", "to", "points"}, func(key string) bool { return keys.Has("sweep." + key) }) {
		return p
	}
	key := job.Text(keys, "sweep.key", func(text string) (string, error) { return strings.ToLower(text), nil })
	curve := Curve{From: keys.Number("sweep.from", job.Any), To: keys.Number("sweep.to", job.Any), Points: keys.Int("sweep.points", 2, maxSweepPoints, 11)}
	switch {
	case r.Failed():
	case p.Elliptic != nil || len(p.Outputs) > 1:
		keys.Fault("sweep.key", "a sweep is for one price, and not for a list of strikes, a distribution or an elliptic model")
	case !r.IsNumber(key) || (!strings.HasPrefix(key, "model.") && !strings.HasPrefix(key, "payoff.")):
		keys.Fault("sweep.key", "%.40q is not one of this job's numbers; name one such as model.volatility or payoff.strike", key)
	case curve.From == curve.To:
		keys.Fault("sweep.to", "must differ from outputs.sweep.from")
	}
	if r.Failed() {
		return p
	}

	plan, read := sweep{}, map[float64]*Problem{}
	for i := range curve.Points {
		plan.points = append(plan.points, curve.At(i, curve.Points))
	}
	for level := range bits.Len(maxSweepPoints) + 1 {
		for _, value := range plan.knots(level) {
			if read[value] != nil {
				continue
			}
			inner := r.With(key, strconv.FormatFloat(value, 'g', -1, 64))
			if read[value] = readOne(inner); inner.Failed() {
				keys.Fault("sweep.from", "at %v, %s", value, inner.FirstFault())
				return p
			}
		}
	}
	var swept []*Problem
	for _, candidate := range p.Candidates() {
		if q := candidate.over(key, plan.points, read); q != nil {
			swept = append(swept, q)
		}
	}
	if swept == nil {
		keys.Fault("sweep.key", "no one scheme and grid serves the whole range; narrow it, or set method.scheme")
		return p
	}
	swept[0].Rivals = swept[1:]
	return swept[0]
}

// over returns the problem as a sweep over others, or nil if one of those cannot run as it does.
func (p Problem) over(key string, points []float64, read map[float64]*Problem) *Problem {
	p.sweep, p.Outputs, p.Rivals = &sweep{points, map[float64]*Problem{}}, nil, nil
	p.hedge, p.Fitted, p.Leap = nil, nil, 0
	for value, other := range read {
		i := slices.IndexFunc(other.Candidates(), func(q *Problem) bool { return q.scheme.name == p.scheme.name && q.Pieces() == p.Pieces() })
		if i < 0 {
			return nil
		}
		q := *other.Candidates()[i]
		q.sampling = p.sampling // so that every knot reads a quasi-random point alike
		p.BaseSteps, p.Scale, p.Notional, p.Doubt = max(p.BaseSteps, q.BaseSteps), max(p.Scale, q.Scale), max(p.Notional, q.Notional), max(p.Doubt, q.Doubt)
		if p.Exact = p.Exact && q.Exact; q.Control == nil {
			p.Control = nil
		}
		p.sweep.problems[value] = &q
	}
	if p.timeless = p.Exact; p.timeless {
		p.Exact, p.WeakOrder, p.Refinement = false, 2, 2
	}
	for _, x := range points {
		p.Outputs = append(p.Outputs, Output{Name: "price", At: map[string]float64{key[strings.LastIndex(key, ".")+1:]: x}})
	}
	return &p
}

// knotsOf returns a grid's knots, and those of the level before if it is a correction.
func (p *Problem) knotsOf(g Grid) (fine, coarse []float64) {
	level := p.indexOf(g)
	if g.Base {
		return p.sweep.knots(level), nil
	}
	return p.sweep.knots(level), p.sweep.knots(max(level-1, 0))
}

// traceSweep records, with I the interpolation from a level's knots and J that from the coarser
// level's, the term J·(correction) + (I − J)·(fine payoff).
func (p *Problem) traceSweep(b *builder, g Grid, emit func(k index, term, fine num)) {
	fine, coarse := p.knotsOf(g)
	terms, payoffs := map[float64]num{}, map[float64]num{}
	for _, value := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(fine, coarse)))) {
		q := *p.sweep.problems[value]
		q.Control = p.Control
		q.trace(b, p.Timed(g), g.stream(), func(_ index, term, fine num) { terms[value], payoffs[value] = term, fine })
	}
	interpolated := func(knots []float64, values map[float64]num) func(k index) num {
		columns := make([]func(index) num, len(knots))
		for i := range knots {
			columns[i] = b.Table(lagrange(knots, i, p.sweep.points)).At
		}
		return func(k index) num {
			total := b.Const(0)
			for i, knot := range knots {
				total = total.Add(columns[i](k).Mul(values[knot]))
			}
			return total
		}
	}
	price, before, correction := interpolated(fine, payoffs), interpolated(coarse, payoffs), interpolated(coarse, terms)
	b.Each(len(p.Outputs), func(k index) {
		term := price(k).Sub(before(k))
		if !p.timeless {
			term = term.Add(correction(k))
		}
		emit(k, term, price(k))
	})
}

// lagrange returns, at some points, the polynomial that is 1 at knot i and 0 at the others.
func lagrange(knots []float64, i int, points []float64) []float64 {
	values := slices.Repeat([]float64{1}, len(points))
	for k, x := range points {
		for j, other := range knots {
			if j != i {
				values[k] *= (x - other) / (knots[i] - other)
			}
		}
	}
	return values
}
