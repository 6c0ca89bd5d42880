package sampler

import (
	"context"
	"crypto/sha256"
	"math/bits"

	"gpumlmc/host/internal/reduce"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Grid is the time grid of one level.
type Grid = kernels.Grid

// Replicates is the number of randomisations of quasi-random points, whose spread gives the error.
const Replicates = 32

// MaxSamples keeps a sample's index from overflowing.
const MaxSamples = 1 << 62

// Hierarchy is a problem's levels, each as a program.
type Hierarchy struct {
	problem *kernels.Problem
	source
}

// source is where a problem's samples come from: a traced program, or a sampler in Go.
type source interface {
	// Program returns the one that adds up the power sums of a grid's samples.
	Program(g Grid, sums reduce.PowerSums, form program.Form) (*program.Program, error)

	// ChunkSize returns the samples in a chunk, which is about a millisecond for a core.
	ChunkSize(g Grid) uint64

	// CPUOnly reports whether no other device can run the programs.
	CPUOnly() bool
}

// HierarchyOf returns that of a problem.
func HierarchyOf(p *kernels.Problem) Hierarchy {
	if p.Elliptic != nil {
		return Hierarchy{p, native{p}}
	}
	return Hierarchy{p, traced{p}}
}

// Outputs returns their number.
func (h Hierarchy) Outputs() int { return len(h.problem.Outputs) }

// Steps returns the cost of one sample of a grid.
func (h Hierarchy) Steps(g Grid) float64 { return float64(h.problem.Cost(g)) }

// Quasi reports whether the samples are quasi-random points.
func (h Hierarchy) Quasi() bool { return h.problem.Quasi() }

// Grid returns that of a level.
func (h Hierarchy) Grid(level mlmc.Level) Grid {
	p := h.problem
	g := Grid{Steps: p.BaseSteps, Base: level.Base, Replicate: level.Replicate}
	for range level.Index {
		g.Steps *= p.Refinement
	}
	for axis := range p.Axes - 1 {
		g.Others[axis] = p.BaseSteps << level.Others[axis]
	}
	return g
}

// Level returns the level that has a grid, and whether there is one.
func (h Hierarchy) Level(g Grid) (mlmc.Level, bool) {
	p, l := h.problem, mlmc.Level{Base: g.Base, Replicate: g.Replicate}
	for axis := range p.Axes - 1 {
		l.Others[axis] = p.OtherIndex(g.Others[axis])
	}
	if g.Replicate < 0 || g.Replicate > Replicates || max(g.Others[0], g.Others[1]) > p.MaxSteps {
		return l, false
	}
	for ; h.Grid(l).Steps <= p.MaxSteps; l.Index++ {
		if h.Grid(l) == g {
			return l, l.Base || l.Index+l.Others[0]+l.Others[1] > 0
		}
	}
	return l, false
}

// Holds reports whether a span of one of the levels can be drawn in chunks of some size.
func (h Hierarchy) Holds(s Span, chunk uint64) bool {
	inRange := s.Count > 0 && s.Count <= MaxSamples && s.First <= MaxSamples
	hasPoints := !h.Quasi() || s.First+s.Count <= kernels.MaxPoints(program.Double)
	return inRange && hasPoints && bits.OnesCount64(chunk) == 1 && chunk <= h.ChunkSize(s.Grid)
}

// tileSize returns the samples of a chunk that one block of a GPU takes. A tile has at least one for each thread.
// It is a sixteenth of a chunk's work, unless its sums would then be too many for that work to pay for.
func (h Hierarchy) tileSize(g Grid, chunk uint64, sums int) uint64 {
	return min(1<<max(15-logWork(h.problem, g), 7, bits.Len(uint(sums))-2), chunk)
}

// logWork is the number of binary digits in a sample's steps × assets.
func logWork(p *kernels.Problem, g Grid) int { return bits.Len(uint(p.Cost(g) * p.Assets)) }

type traced struct{ problem *kernels.Problem }

func (traced) CPUOnly() bool { return false }

// A chunk has at least one sample for each thread of a GPU's work-group, and few enough for sums in single precision.
func (t traced) ChunkSize(g Grid) uint64 { return 1 << min(max(19-logWork(t.problem, g), 7), 14) }

func (t traced) Program(g Grid, sums reduce.PowerSums, form program.Form) (*program.Program, error) {
	b := form.NewBuilder()
	t.problem.Trace(b, g, sums.Trace(b, g.Base))
	p, err := b.Build()
	if err != nil {
		return nil, err
	}
	return p.Relocated(), nil
}

// native wraps an mlmc.Sampler as programs, so that it is chunked, saved and sent to workers like any other.
type native struct{ problem *kernels.Problem }

func (native) CPUOnly() bool { return true }

func (n native) ChunkSize(g Grid) uint64 { return 1 << max(12-logWork(n.problem, g), 0) }

func (n native) Program(g Grid, sums reduce.PowerSums, _ program.Form) (*program.Program, error) {
	medium, level := n.problem.Elliptic, n.problem.EllipticLevel(g)
	sampler, width := medium.Sampler(), reduce.Width(1, g.Base)
	return &program.Program{
		Code:    &program.Code{Sums: width, Key: sha256.Sum256([]byte{byte(width), byte(medium.Dimension)})},
		Indices: []uint32{uint32(g.Steps), uint32(g.Others[0]), uint32(g.Others[1])},
		Native: func(ctx context.Context, seed, first, count uint64, into []float64) error {
			summaries, err := sampler(seed).Sample(ctx, []mlmc.Batch{{Level: level, First: first, Count: count}})
			if err == nil {
				copy(into, sums.Of(summaries[0], g.Base))
			}
			return err
		},
	}, nil
}
