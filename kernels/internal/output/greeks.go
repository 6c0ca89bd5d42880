package output

import (
	"errors"
	"math"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Greeks is the Simulation of a price with its derivatives. Each is pathwise where a sample is continuous
// in the key, and otherwise a central difference on common random numbers.
type Greeks struct {
	GreekList
	Levels
	Price     coupling.Simulation
	WeakOrder float64

	// Nudged holds, for each Greek that is pathwise, the price with its key greater by its Nudge. It is nil
	// for a difference.
	Nudged []coupling.Simulation

	// Widths holds that of each difference on level 0, by Greek.
	Widths []float64

	// Bump returns the price with a Greek's key greater by some amount, if the key can move so far.
	Bump func(g Greek, by float64) (coupling.Simulation, bool)

	// WithJump returns the price on paths that have an extra jump before the Maturity.
	WithJump func(model.ExtraJump) coupling.Simulation
	Maturity float64
}

// Nudge is the move of the key that tells how a program's numbers change with it. At 2⁻²² of the width,
// the errors from curvature and from rounding are both near 10⁻⁷.
func (g Greek) Nudge() float64 { return g.Width / (1 << 22) }

// Outputs implements coupling.Simulation.
func (s Greeks) Outputs() []payoff.Output { return s.outputs }

// Differences lists the Greeks that are not pathwise.
func (s Greeks) Differences() (list []int) {
	for i, nudged := range s.Nudged {
		if nudged == nil {
			list = append(list, i)
		}
	}
	return list
}

// Sizes returns that of each output, given the prices'. A Greek is about its price's size over four of its widths.
func (s Greeks) Sizes(prices []Size) []Size {
	sizes := make([]Size, len(s.outputs))
	copy(sizes, prices)
	for i, g := range s.List {
		per := 1 / (4 * s.Widths[i])
		size := Size{Ratio: g.factor * per, Rounding: 4}
		switch {
		case s.Nudged[i] != nil:
			size.Rounding = 1
		case g.Second:
			size = Size{Ratio: per * per, Rounding: 16}
		}
		for strike, price := range prices {
			sizes[g.first+strike*g.stride] = Size{Ratio: size.Ratio * price.Ratio, Rounding: size.Rounding}
		}
	}
	return sizes
}

// Cost counts the paths of the differences too: up and down, and on a correction level at two widths.
// An extra jump takes two more.
func (s Greeks) Cost(g coupling.Grid) int {
	each := 4
	if g.Base {
		each = 2
	}
	return (1 + each*len(s.Differences()) + 2*len(s.addingJumps())) * s.Price.Cost(s.PathGrid(g))
}

// The two parts of a level's results.
const (
	termPart = iota
	finePart
)

// greeksLevel is a level of Greeks, as it is being traced.
type greeksLevel struct {
	Greeks
	b     *builder
	level coupling.Level

	strikes int
	parts   int           // of the price's sums: 1 where its term is its fine payoff, and else 2
	results program.Array // by part, then by output
}

// Trace implements coupling.Simulation.
func (s Greeks) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	n := len(s.outputs)
	t := greeksLevel{Greeks: s, b: b, level: l, strikes: len(s.Price.Outputs()), parts: 2, results: b.Array(2 * n)}
	if s.PathGrid(l.Grid).Base {
		t.parts = 1
	}
	prices, err := t.pathwise()
	if err != nil {
		b.Fail(err)
		return
	}

	// A level that refines only the differences has nothing to add to the other outputs.
	if t.parts == 1 && !l.Base {
		b.Each(n, func(k index) {
			t.results.Set(k.Plus(n), t.results.At(k))
			t.results.Set(k, b.Const(0))
		})
	}
	b.Fail(t.differences(prices))
	b.Fail(t.addJumps())
	b.Each(n, func(k index) {
		if l.Base {
			emit(k, t.results.At(k), t.results.At(k))
		} else {
			emit(k, t.results.At(k), t.results.At(k.Plus(n)))
		}
	})
}

// set sets a part of a Greek at strike k.
func (t greeksLevel) set(g Greek, part, k index, x num) { t.results.Set(t.place(g, part, k), x) }

func (t greeksLevel) place(g Greek, part, k index) index {
	return part.Times(len(t.outputs)).Add(k.Times(g.stride)).Plus(g.first)
}

func (t greeksLevel) program(s coupling.Simulation) (*program.Program, error) {
	return coupling.Program(s, t.b.Precision(), t.pathLevel(t.level))
}

// pathwise sets the prices, and the Greeks that come from sweeping their program backward. How the
// program's numbers move with a key is found on the host, by tracing it again with the key nudged.
func (t greeksLevel) pathwise() (prices program.Array, _ error) {
	own, err := t.program(t.Price)
	if err != nil {
		return prices, err
	}
	var greeks []Greek
	var directions []program.Direction
	for i, g := range t.List {
		if t.Nudged[i] == nil {
			continue
		}
		nudged, err := t.program(t.Nudged[i])
		if err != nil {
			return prices, err
		}
		if !own.Alike(nudged) {
			return prices, errors.New("the program changes its shape with model." + g.Key + ", and has no derivative by it")
		}
		greeks = append(greeks, g)
		directions = append(directions, own.Toward(nudged, g.Nudge()/g.factor))
	}

	prices, derivatives := t.b.Differentiate(own, directions)
	t.loop(t.parts, func(part index) {
		t.loop(t.strikes, func(k index) {
			sum := part.Times(t.strikes).Add(k)
			t.results.Set(t.place(Greek{stride: 1}, part, k), prices.At(sum))
			for i, derivative := range derivatives(sum) {
				t.set(greeks[i], part, k, derivative)
			}
		})
	})
	return prices, nil
}

// loop is Each for a body that is too long to be written out twice.
func (t greeksLevel) loop(n int, body func(index)) {
	if n == 1 {
		body(t.b.Index(0))
		return
	}
	t.b.Loop(t.b.Index(n), body)
}

// differences sets the other Greeks. A central difference D smooths a jump or a kink over its width δ, with
// a bias of order δ². So δ shrinks by M^(−α/2) from level to level: that bias then falls as the step's does,
// and is measured with it. With P and Y the fine payoff and the price's own correction, a level's term is
//
//	D(δ)·P − D(δ′)·P + D(δ′)·Y,   δ′ the width of the level before
func (t greeksLevel) differences(prices program.Array) error {
	const own, before = 0, 2 // where each width's moves start
	b := t.b
	shrink := math.Pow(float64(t.Refinement), -t.WeakOrder/2)
	width := func(i int) float64 { return t.Widths[i] * math.Pow(shrink, float64(t.index(t.level.Grid))) }
	moves := []float64{1, -1, 1 / shrink, -1 / shrink}
	if t.level.Base {
		moves = moves[:before]
	}
	bumped, err := t.bumps(t.Differences(), width, moves)
	if err != nil {
		return err
	}
	sums, err := callEach(b, bumped, t.pathLevel(t.level))
	if err != nil {
		return err
	}

	for n, i := range t.Differences() {
		g := t.List[i]
		difference := func(move int, sum index) num {
			up := sums(n*len(moves)+move, sum)
			down := sums(n*len(moves)+move+1, sum)
			delta := moves[move] * width(i)
			if g.Second {
				return up.Sub(prices.At(sum)).Add(down.Sub(prices.At(sum))).Mul(b.Param(1 / (delta * delta)))
			}
			return up.Sub(down).Mul(b.Param(g.factor / (2 * delta)))
		}
		b.Each(t.strikes, func(k index) {
			fine := k.Plus((t.parts - 1) * t.strikes)
			term := difference(own, fine)
			t.set(g, b.Index(finePart), k, term)
			if !t.level.Base {
				term = term.Sub(difference(before, fine))
			}
			if t.parts == 2 {
				term = term.Add(difference(before, k))
			}
			t.set(g, b.Index(termPart), k, term)
		})
	}
	return nil
}

// bumps returns the price under each of some multiples of the width, for each of some Greeks.
func (s Greeks) bumps(greeks []int, width func(i int) float64, moves []float64) (all []coupling.Simulation, _ error) {
	for _, i := range greeks {
		for _, move := range moves {
			bumped, ok := s.Bump(s.List[i], move*width(i))
			if !ok {
				return nil, errors.New("a key of the model cannot move as far as its Greek needs")
			}
			all = append(all, bumped)
		}
	}
	return all, nil
}
