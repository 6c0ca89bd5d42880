package kernels

import (
	"math/bits"

	"gpumlmc/internal/elliptic"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/variate"
	"gpumlmc/mlmc"
)

const ellipticScheme = "finite-volume"

// ellipticPlan is the plan of a flow through a random medium. Its samples are drawn in Go, and its steps
// are the cells along a side.
type ellipticPlan struct {
	medium    *elliptic.Problem
	baseCells int
	unseen    float64 // what the value may be on a rare sample, or 0 if it is smooth
}

// readElliptic reads a whole job.
func readElliptic(r *job.Reader) *Problem {
	e := ellipticPlan{medium: readMedium(r.Section("model"))}
	e.medium.Value, e.unseen = readFlowValue(r.Section("payoff"))

	keys := r.Section("outputs")
	if keys.Has("cdf.from") || keys.Has("density.from") {
		keys.Fault("cdf.from", "distributions are not for this model; a formula such as flux < 1 gives one point")
		keys.Excuse()
	}

	keys = r.Section("method")
	r.Revision() // all of which draw the same samples here
	keys.Forget("revision")
	keys.Choice("scheme", []string{"auto", ellipticScheme}, "auto")
	points := variate.Points(keys.Choice("sampling", coupling.Samplings, "auto"))
	if points == variate.Sobol || points == variate.Lattice {
		keys.Fault("sampling", "quasi-random points drive only paths, and not this model; use random")
	}
	e.baseCells = keys.Int("base_steps", 2, e.maxCells(), e.resolvingCells())
	if bits.OnesCount(uint(e.baseCells)) != 1 {
		keys.Fault("base_steps", "is the cells along a side, and must be a power of two")
	}
	if readsMultiIndex(keys) {
		e.medium.MixedFrom = e.baseCells
	}

	// These only refuse.
	output.ReadRange(r, false)
	readGreekNames(r, false)
	return e.build(e.unfitted())
}

func readMedium(keys job.Section) *elliptic.Problem {
	m := &elliptic.Problem{
		Dimension:     max(keys.Int("dimension", 1, 3), 1),
		Variance:      keys.Number("variance", job.Between(0, 25)),
		KL:            keys.Choice("field", []string{"circulant", "kl"}, "circulant") == "kl",
		BoundaryNoise: keys.Number("boundary_noise", job.NotNegative, 0),
	}
	if m.Variance > 0 || keys.Has("correlation_length") {
		m.CorrelationLength = keys.Number("correlation_length", job.Positive)
	}
	return m
}

func readFlowValue(keys job.Section) (_ func(flux, pressure float64) float64, unseen float64) {
	if keys.Type([]string{"expression"}) == "" {
		return nil, 0
	}
	symbols := market.StateSymbols(keys, "flux", "pressure")
	symbols.ReadParameters(keys)
	value := job.Text(keys, "value", func(text string) (*formula.Node, error) {
		return formula.Parse(text, formula.Scope{Variables: symbols.Names, Constants: symbols.Constants})
	})
	if value != nil && (value.Jumps() || value.Kinked()) {
		// In a uniform medium the flux is 1 and the pressure ½, and a random one moves either by about ½.
		unseen = value.Extent(func(n *formula.Node) formula.Extent {
			near := formula.Point(map[string]float64{"flux": 1, "pressure": 0.5}[n.Name])
			return formula.Extent{Near: near, Move: 0.5, Bounds: formula.Everything()}
		}).Size()
	}
	if !(unseen < 1e150) {
		unseen = 1
	}
	return func(flux, pressure float64) float64 {
		return value.Evaluate(map[string]float64{"flux": flux, "pressure": pressure})
	}, unseen
}

// maxCells keeps one sample within a few million cells.
func (e ellipticPlan) maxCells() int { return []int{2048, 1024, 128}[e.medium.Dimension-1] }

// resolvingCells returns the fewest with one to a correlation length, as far as that leaves three more levels.
// On a coarser grid the corrections say nothing of the finer ones'.
func (e ellipticPlan) resolvingCells() int {
	cells := 4
	for e.medium.Variance > 0 && float64(cells)*e.medium.CorrelationLength < 1 && cells < e.maxCells()/8 {
		cells *= 2
	}
	return cells
}

func (e ellipticPlan) unfitted() Fit { return Fit{BaseSteps: e.baseCells, Scale: 1} }

func (e ellipticPlan) build(fit Fit) *Problem {
	p := &Problem{
		Elliptic: e.medium, Outputs: []Output{{Name: "price"}}, Assets: 1,
		BaseSteps: fit.BaseSteps, Refinement: 2, MaxSteps: e.maxCells(), WeakOrder: 1,
		Scale: fit.Scale, GuessedScale: true, Unseen: e.unseen,
		plan: e, facts: facts{intervals: 1},
	}
	if e.medium.Variance == 0 { // a smooth medium lets the scheme show its own order
		p.WeakOrder = 2
	}
	if e.medium.MixedFrom > 0 {
		p.Axes = e.medium.Dimension
	}
	return p
}

// EllipticLevel returns a grid as the problem's Elliptic sampler knows it.
func (p *Problem) EllipticLevel(g Grid) mlmc.Level {
	index := func(cells int) int { return output.OtherIndex(cells, max(p.Elliptic.MixedFrom, 1)) }
	return mlmc.Level{Index: index(g.Steps), Base: g.Base, Others: [2]int{index(g.Others[0]), index(g.Others[1])}}
}
