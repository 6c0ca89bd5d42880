package output

import (
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
)

// Range is the values of one key at which a job asks for its price.
type Range struct {
	Key    string
	Points []float64
}

const maxSweepPoints = 101

// AsksForSweep reports whether a job does.
func AsksForSweep(keys job.Section) bool {
	return keys.HasAny("sweep", "key", "from", "to", "points")
}

// ReadRange reads that of a sweep.
func ReadRange(r *job.Reader) Range {
	keys := r.Section("outputs")
	key := job.Text(keys, "sweep.key", func(text string) (string, error) { return strings.ToLower(text), nil })
	from, to := keys.Number("sweep.from", job.Any), keys.Number("sweep.to", job.Any)
	points := keys.Int("sweep.points", 2, maxSweepPoints, 11)
	switch _, isNumber := r.NumberOf(key); {
	case r.Failed():
	case !isNumber:
		keys.Fault("sweep.key", "%.40q is not one of this job's numbers; name one such as model.volatility or payoff.strike",
			key)
	case from == to:
		keys.Fault("sweep.to", "must differ from outputs.sweep.from")
	}
	swept := Range{Key: key}
	for i := range points {
		swept.Points = append(swept.Points, evenlySpaced(from, to, i, points))
	}
	return swept
}

// knots returns the values at which a level prices: 2ˡ + 1 Chebyshev points, or the range's own if those
// are no more. They are rounded to 2⁻⁴⁰ of the range, so that levels share theirs exactly.
func (r Range) knots(level int) []float64 {
	gaps := 1 << min(level, 20)
	if gaps+1 >= len(r.Points) {
		return r.Points
	}
	from, to := r.Points[0], r.Points[len(r.Points)-1]
	knots := make([]float64, gaps+1)
	for i := range knots {
		knots[i] = from + (to-from)*math.Round((1-math.Cos(math.Pi*float64(i)/float64(gaps)))*(1<<39))/(1<<40)
	}
	knots[gaps] = to
	return knots
}

// FullLevel returns the first level that prices at the points themselves.
func (r Range) FullLevel() (level int) {
	for len(r.knots(level)) < len(r.Points) {
		level++
	}
	return level
}

// Values returns every value at which some level prices, those of the coarser levels first.
func (r Range) Values() (values []float64) {
	for level := range r.FullLevel() + 1 {
		for _, value := range r.knots(level) {
			if !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
	}
	return values
}

// Sweep is the Simulation of a price as a function of one key, by the multilevel method of Heinrich (2001).
// Each level prices at its knots and interpolates, so most samples are drawn at just the two ends.
type Sweep struct {
	Range
	Levels
	Prices map[float64]coupling.Simulation // at each of the Values
}

// Outputs implements coupling.Simulation.
func (s Sweep) Outputs() (outputs []payoff.Output) {
	for _, x := range s.Points {
		outputs = append(outputs, payoff.Output{Name: "price", At: map[string]float64{job.LastName(s.Key): x}})
	}
	return outputs
}

// knotsOf returns a grid's knots, and those of the level before if it is a correction.
func (s Sweep) knotsOf(g coupling.Grid) (fine, coarse []float64) {
	level := s.Index(g)
	if g.Base {
		return s.knots(level), nil
	}
	return s.knots(level), s.knots(max(level-1, 0))
}

// Cost counts a correction at each coarse knot, and a fine path alone at each of the others.
func (s Sweep) Cost(g coupling.Grid) int {
	fine, coarse := s.knotsOf(g)
	price := s.Prices[fine[0]]
	alone := price.Cost(s.PathGrid(coupling.Grid{Steps: g.Steps, Base: true}))
	return len(coarse)*price.Cost(s.PathGrid(g)) + (len(fine)-len(coarse))*alone
}

// Trace records the term J·Y + (I − J)·P. P and Y are the fine payoff and the price's own correction, I is
// the interpolation from the level's knots, and J that from the coarser level's.
func (s Sweep) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	fine, coarse := s.knotsOf(l.Grid)
	y, p := map[float64]num{}, map[float64]num{}
	for _, value := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(fine, coarse)))) {
		s.Prices[value].Trace(b, s.PathLevel(l), func(_ index, term, fine num) { y[value], p[value] = term, fine })
	}
	ip, jp, jy := s.interpolation(b, fine, p), s.interpolation(b, coarse, p), s.interpolation(b, coarse, y)
	b.Each(len(s.Points), func(k index) {
		term := ip(k).Sub(jp(k))
		if !s.fixedGrid() {
			term = term.Add(jy(k))
		}
		emit(k, term, ip(k))
	})
}

// interpolation returns, at point k, the polynomial through some knots' values.
func (s Sweep) interpolation(b *builder, knots []float64, values map[float64]num) func(k index) num {
	weights := make([]func(index) num, len(knots))
	for i := range knots {
		weights[i] = b.Table(lagrange(knots, i, s.Points)).At
	}
	return func(k index) num {
		total := b.Const(0)
		for i, knot := range knots {
			total = total.Add(weights[i](k).Mul(values[knot]))
		}
		return total
	}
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
