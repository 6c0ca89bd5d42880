package plan

import (
	"cmp"
	"errors"
	"math/bits"

	"gpumlmc/internal/choice"
	"gpumlmc/internal/elliptic"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/mlmc"
)

const ellipticScheme = "finite-volume"

// ellipticPlan is the Job and the Plan of a flow through a random medium. Its samples are drawn in Go, and its
// steps are the cells along a side.
type ellipticPlan struct {
	medium    *elliptic.Problem
	baseCells int
	unseen    float64 // what the value may be on a rare sample, or 0 if it is smooth
}

// ReadElliptic is Read for that model.
func ReadElliptic(r *job.Reader) (Job, Plan) {
	if r.HasPortfolio() {
		r.Section("model").Fault("type", "an elliptic model has no paths for a portfolio to share; run a book")
	}
	e := ellipticPlan{medium: readMedium(r.Section("model"))}
	e.medium.Value, e.unseen = readFlowValue(r.Section("payoff"))

	keys := r.Section("outputs")
	model := feature.Part{Name: "an elliptic model", Remedy: "remove this. A formula such as flux < 1 gives one chance"}
	if askedOutputs(keys, []feature.Part{model}) != 0 {
		keys.Excuse()
	}

	keys = r.Section("method")
	r.Revision() // all of which draw the same samples here
	keys.Choice("scheme", []string{"auto", ellipticScheme}, "auto")
	sampling := choice.Sampling(keys.Choice("sampling", coupling.Samplings, "auto"))
	if sampling == choice.Sobol || sampling == choice.Lattice {
		keys.Fault("sampling", "quasi-random points drive only paths, and not this model; use random")
	}
	base := readNamedBase(keys, 2, e.maxCells())
	if bits.OnesCount(uint(base.steps)) > 1 {
		keys.Fault("base_steps", "is the cells along a side, and must be a power of two")
	}
	e.baseCells = max(cmp.Or(base.coarsest(2), e.resolvingCells()), 2)
	if readsMultiIndex(keys) {
		e.medium.MixedFrom = e.baseCells
	}
	return e, e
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

func (e ellipticPlan) Schemes() []choice.Set { return []choice.Set{e.Choices()} }

func (e ellipticPlan) Plan(c choice.Set) Plan {
	if c.Scheme != ellipticScheme || c.Sampling != choice.Random || c.Twin {
		return nil
	}
	return e
}

func (ellipticPlan) Choices() choice.Set {
	return choice.Set{Scheme: ellipticScheme, Controls: true, Sampling: choice.Random}
}

func (ellipticPlan) Record(method job.Section, _ Levels) { method.Forget("revision") }

func (e ellipticPlan) Unfitted() Fit { return Fit{BaseSteps: e.baseCells, Scale: 1} }

func (e ellipticPlan) Build(fit Fit) Built {
	levels := Levels{Intervals: 1, Refinement: 2, MaxSteps: e.maxCells(), WeakOrder: 1}
	if e.medium.Variance == 0 { // a smooth medium lets the scheme show its own order
		levels.WeakOrder = 2
	}
	if e.medium.MixedFrom > 0 {
		levels.Axes = e.medium.Dimension
	}
	sizes := Sizes{Scale: fit.Scale, Guessed: true, Unseen: e.unseen}
	return Built{Simulation: Flow{e.medium}, Levels: levels, Sizes: sizes, Medium: e.medium}
}

// Flow is the coupling.Simulation of a medium. It has no program, since the medium draws the samples itself.
type Flow struct{ Medium *elliptic.Problem }

// Outputs implements coupling.Simulation.
func (Flow) Outputs() []payoff.Output { return []payoff.Output{{Name: "price"}} }

// Cost counts the cells of all the grids in one sample.
func (f Flow) Cost(g coupling.Grid) int { return f.Medium.Cells(f.Level(g)) }

// PathGrid implements coupling.Simulation.
func (Flow) PathGrid(g coupling.Grid) coupling.Grid { return g }

// Trace implements coupling.Simulation.
func (Flow) Trace(b *program.Builder, _ coupling.Level, _ coupling.Emit) {
	b.Fail(errors.New("this model is solved in Go, and has no kernel"))
}

// Level returns a grid as the medium's sampler knows it.
func (f Flow) Level(g coupling.Grid) mlmc.Level {
	index := func(cells int) int { return output.OtherIndex(cells, max(f.Medium.MixedFrom, 1)) }
	return mlmc.Level{Index: index(g.Steps), Base: g.Base, Others: [2]int{index(g.Others[0]), index(g.Others[1])}}
}
