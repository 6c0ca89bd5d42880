package greeks

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// Simulation is that of a price with its derivatives. Each is pathwise where a sample is continuous
// in the key. Otherwise it is a central difference on common random numbers, or comes from the likelihood ratio.
type Simulation struct {
	Request
	output.Levels
	Price     coupling.Simulation
	WeakOrder float64

	// Perturbed holds, for each Greek that is pathwise, the price with its key greater by its Perturbation. It is nil
	// for a difference.
	Perturbed []coupling.Simulation

	// Likelihood, if set, is the price followed by its derivatives BySpots. Those are then not differences.
	Likelihood coupling.Simulation

	// Widths holds that of each difference on level 0, by Greek.
	Widths []float64

	// Bumped returns the price after some bumps, if the keys can move so far.
	Bumped func(BumpedPrice) (coupling.Simulation, bool)

	// PathKeys are those whose differences can be taken from bumped paths. Schemes returns the price's scheme after each
	// of some lists of bumps, or nil.
	PathKeys []string
	Schemes  func([][]Bump) []model.Scheme

	// ByDeltas says that gammas are differences of pathwise deltas, and not second differences of the price.
	ByDeltas bool

	// SpotsScale says that a spot only scales the paths, so that its bumps can share them.
	SpotsScale bool

	// Jumps says that the payoff is discontinuous, before any smoothing.
	Jumps bool

	// Steepness is how many times its usual size a pathwise derivative may have on a rare path.
	Steepness float64

	// WithJump returns the price on paths that have an extra jump before the Maturity.
	WithJump func(model.ExtraJump) coupling.Simulation
	Maturity float64

	// Stopped returns an error once the run is over.
	Stopped func() error
}

// BumpedPrice is the price after some bumps.
type BumpedPrice struct {
	Bumps       []Bump
	BumpedPaths *coupling.BumpedPaths // may be nil
	Sharp       bool                  // smoothed conditions change only its derivatives, as for the price itself
}

// Perturbation is the tiny bump of the key that tells how a program's numbers change with it. At 2⁻²² of the width,
// the errors from curvature and from rounding are both near 10⁻⁷.
func (g Greek) Perturbation() Bump { return Bump{g, g.Width / (1 << 22)} }

// Outputs implements coupling.Simulation.
func (s Simulation) Outputs() []payoff.Output { return s.outputs }

// Differences lists the Greeks that are neither pathwise nor from the likelihood ratio.
func (s Simulation) Differences() (list []int) {
	for i, perturbed := range s.Perturbed {
		if perturbed == nil && !s.byLikelihood(s.List[i]) {
			list = append(list, i)
		}
	}
	return list
}

// Narrowing is the factor by which a width shrinks from one level to the next. Its bias is of second order, so it
// then falls as that of the time step does, and is measured with it.
func Narrowing(refinement int, weakOrder float64) float64 {
	return math.Pow(float64(refinement), -weakOrder/2)
}

// Sizes returns that of each output, given the prices'. A Greek is about its price's size over four of its widths.
func (s Simulation) Sizes(prices []output.Size) []output.Size {
	sizes, growth := make([]output.Size, len(s.outputs)), 1/Narrowing(s.Refinement, s.WeakOrder)
	copy(sizes, prices)
	set := func(p place, size output.Size) {
		for strike := 0; strike < len(prices) && p.isShown(); strike++ {
			sizes[p.first+strike*p.stride] = size.Times(prices[strike].Ratio)
		}
	}
	first := 1.0 // how a first derivative sharpens with each level
	if s.Jumps {
		first = growth
	}
	second := first * growth
	if s.Likelihood != nil {
		second = 1
	}

	per := func(i int) float64 { return 1 / (4 * s.Widths[i]) }
	for i, g := range s.List {
		switch {
		case g.Second:
			set(g.place, output.Size{Ratio: per(i) * per(i), Rounding: 16, Sharpening: second})
		case s.byLikelihood(g):
			set(g.place, output.Size{Ratio: per(i), Rounding: 4, Sharpening: 1})
		case s.Perturbed[i] != nil && g.Key == Time: // the noise of the first interval is what changes
			set(g.place, output.Size{Ratio: s.Steepness * math.Sqrt(per(i)/s.Maturity), Rounding: 1, Sharpening: first})
		case s.Perturbed[i] != nil:
			set(g.place, output.Size{Ratio: s.Steepness * g.factor * per(i), Rounding: 1, Sharpening: first})
		case g.OneSided:
			set(g.place, output.Size{Ratio: g.factor * per(i), Rounding: 4, Sharpening: first * first})
		default:
			set(g.place, output.Size{Ratio: g.factor * per(i), Rounding: 4, Sharpening: first})
		}
	}
	for _, c := range s.crosses {
		set(c.place, output.Size{Ratio: per(c.of[0]) * per(c.of[1]), Rounding: 16, Sharpening: second})
	}
	for _, scenario := range s.Scenarios {
		set(scenario.place, output.Size{Ratio: 1, Rounding: 2, Sharpening: 1})
	}
	for _, p := range s.zeros {
		set(p, output.Size{})
	}
	plain := slices.Clone(sizes)
	for k, m := range s.multiples {
		sizes[k] = plain[m.of].Times(m.times)
	}
	return sizes
}

// PathGrid implements coupling.Simulation.
func (s Simulation) PathGrid(g coupling.Grid) coupling.Grid {
	return s.Price.PathGrid(s.Levels.PathGrid(g))
}

// Cost counts the paths of the differences too: up and down, and on a correction level at two widths. A bump that
// only scales the paths adds none, a key with bumped paths two for all its items, and an extra jump two.
func (s Simulation) Cost(g coupling.Grid) int {
	each := 4
	if g.Base {
		each = 2
	}
	paths := 1 + 2*len(s.addingJumps()) + s.scenarioPaths()
	for _, i := range s.Differences() {
		switch greek := s.List[i]; {
		case s.onlyScales(greek):
		case !slices.Contains(s.PathKeys, greek.Key):
			paths += each
		case greek.Item == 0:
			paths += 2
		}
	}
	grid := s.Levels.PathGrid(g)
	if s.Likelihood != nil {
		return s.Likelihood.Cost(grid) + (paths-1)*s.Price.Cost(grid)
	}
	return paths * s.Price.Cost(grid)
}

// The two parts of a level's results.
const (
	termPart = iota
	finePart
)

// tracing is a level of Greeks, as it is being traced.
type tracing struct {
	Simulation
	b     *builder
	level coupling.Level

	strikes int
	parts   int           // of the price's sums: 1 where its term is its fine payoff, and else 2
	results program.Array // by part, then by output
}

// Trace implements coupling.Simulation.
func (s Simulation) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	n := len(s.outputs)
	t := tracing{Simulation: s, b: b, level: l, strikes: len(s.Price.Outputs()), parts: 2, results: b.Array(2 * n)}
	if t.PathLevel(l).Base {
		t.parts = 1
	}
	d := t.newDifferences()
	derived, greeks, err := t.pathwise()
	var prices sums
	switch {
	case s.Likelihood != nil:
		prices = t.setLikelihood()
	case len(greeks) == 0 && d.groups[samePaths] != nil: // which then has the price too, for next to nothing
		prices = d.gather(samePaths, BumpedPrice{BumpedPaths: d.paths, Sharp: true})
	}
	if d.failed(err) {
		b.Fail(d.err)
		return
	}
	d.run()
	if prices == nil {
		prices = t.setPathwise(b.Call(derived), greeks)
	}
	t.eachSum(func(part, k, sum index) { t.set(place{stride: 1}, part, k, prices(sum)) })

	// A level that refines only the differences has nothing to add to the other outputs.
	if t.parts == 1 && !l.Base {
		b.Each(n, func(k index) {
			t.results.Set(k.Plus(n), t.results.At(k))
			t.results.Set(k, b.Const(0))
		})
	}
	d.set()
	b.Fail(t.addJumps())
	t.setZeros()
	term := t.traceMultiples(t.results.At)
	fine := term
	if !l.Base {
		fine = t.traceMultiples(func(k index) num { return t.results.At(k.Plus(n)) })
	}
	b.Each(n, func(k index) { emit(k, term(k), fine(k)) })
}

// setZeros clears the Greeks that are 0, of which rounding or a control variate would leave some noise.
func (t tracing) setZeros() {
	for _, p := range t.zeros {
		t.b.Each(t.strikes, func(k index) {
			t.set(p, t.b.Index(termPart), k, t.b.Const(0))
			t.set(p, t.b.Index(finePart), k, t.b.Const(0))
		})
	}
}

// eachSum goes over those of the price.
func (t tracing) eachSum(body func(part, k, sum index)) {
	for part := range t.parts {
		t.b.Each(t.strikes, func(k index) { body(t.b.Index(part), k, k.Plus(part*t.strikes)) })
	}
}

// set sets a part of an output at strike k.
func (t tracing) set(p place, part, k index, x num) { t.results.Set(t.element(p, part, k), x) }

func (t tracing) element(p place, part, k index) index {
	return part.Times(len(t.outputs)).Add(k.Times(p.stride)).Plus(p.first)
}

// programs returns this level of some prices.
func (t tracing) programs(prices ...coupling.Simulation) ([]*program.Program, error) {
	return programsOf(prices, t.b.Form(), t.PathLevel(t.level), t.Stopped)
}

// bumped returns the price after each of some lists of bumps.
func (s Simulation) bumped(bumps ...[]Bump) (all []coupling.Simulation, _ error) {
	for _, list := range bumps {
		if err := s.Stopped(); err != nil {
			return nil, err
		}
		price, ok := s.Bumped(BumpedPrice{Bumps: list})
		if !ok {
			return nil, errCannotBump
		}
		all = append(all, price)
	}
	return all, nil
}
