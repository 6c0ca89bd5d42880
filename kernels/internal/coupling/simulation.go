package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Simulation is a job's samples on every level. Greeks, sweeps and inner paths each wrap one, and are one.
type Simulation interface {
	Outputs() []payoff.Output

	// Cost returns the time steps of all the paths in one sample.
	Cost(g Grid) int

	// PathGrid returns the grid of a level's paths, where the level refines something else too or instead.
	PathGrid(g Grid) Grid

	// Trace records one sample of a level.
	Trace(b *builder, l Level, emit Emit)
}

// Emit is handed, for each output k, the level's term of the telescoping sum, and the payoff of the fine path.
type Emit = func(k index, term, fine num)

// Grid is the time grid of one level.
type Grid struct {
	Steps int // of the fine path; a multiple of the timeline's intervals

	// Base asks for the fine path alone. Otherwise a coarse path is subtracted, and Steps must be a
	// multiple of the intervals times the refinement.
	Base bool

	// Replicate counts the randomisations of quasi-random points from 1.
	Replicate int

	// Others, if set, are the steps along the second and third axes of mimc: an elliptic problem's
	// cells, or what stands for the inner paths. The term is then a mixed difference.
	Others [2]int
}

// Level is a grid with the number of its random stream.
type Level struct {
	Grid
	Stream uint32
}

// LevelOf gives a grid its own stream. That goes by the steps, so that a level draws the same samples
// whichever level is the base.
func LevelOf(g Grid) Level {
	if g.Base {
		return Level{g, uint32(2*g.Steps + 1)}
	}
	return Level{g, uint32(2 * g.Steps)}
}

// Program returns a level as a program of its own. Its sums are each output's term, and then on a
// correction level each one's fine payoff.
func Program(s Simulation, form program.Form, l Level) (*program.Program, error) {
	b, n := form.NewBuilder(), len(s.Outputs())
	terms := b.Sums(n)
	var fines program.Sums
	if !l.Base {
		fines = b.Sums(n)
	}
	s.Trace(b, l, func(k index, term, fine num) {
		terms.Add(k, term)
		if !l.Base {
			fines.Add(k, fine)
		}
	})
	return b.Build()
}

// price is the Simulation of one contract.
type price struct {
	Paths
	contract payoff.Contract
	readout  Readout
	hedge    Hedge
}

// Simulate returns the Simulation of a contract on some paths.
func (p Paths) Simulate(c payoff.Contract, r Readout, h Hedge) Simulation {
	if p.Derivatives != nil {
		return likelihood{price{p, c, r, h}}
	}
	return price{p, c, r, h}
}

func (p price) Outputs() []payoff.Output { return p.readout.Outputs() }
func (price) PathGrid(g Grid) Grid       { return g }

func (p price) Trace(b *builder, l Level, emit Emit) {
	setting := p.setting(b, l)
	a := newAccumulator(b, p.readout)
	switch c := p.contract.(type) {
	case payoff.Exit:
		p.traceExit(setting, c, a, p.readout.Discounted())
	case payoff.Payoff:
		switch law, isLaw := p.Scheme.(model.Law); {
		case isLaw:
			p.traceLaws(setting, law, c, a)
		case p.InnerPaths > 0 && p.Maturity() > 0:
			p.traceInnerPaths(setting, c, a)
		default:
			p.couple(setting, c, p.hedge).simulate(a)
		}
	}
	p.emitDiscounted(a, emit)
}

// emitDiscounted hands over an accumulator's totals, as of today if the readout's are.
func (p price) emitDiscounted(a Accumulator, emit Emit) {
	discount := a.b.Const(1)
	if p.readout.Discounted() {
		discount = a.b.Param(p.Discount(p.Timeline[0]))
	}
	a.Emit(func(k index, term, fine num) { emit(k, discount.Mul(term), discount.Mul(fine)) })
}
