package kernels

import (
	"errors"
	"math"
	"slices"

	"gpumlmc/internal/program"
)

// program returns a level as a program of its own. Its sums are each output's term, and then
// on a correction level each one's fine payoff.
func (p *Problem) program(precision program.Precision, g Grid, stream uint32) (*program.Program, error) {
	b := program.NewBuilder(precision)
	terms, fines := b.Sums(len(p.Outputs)), program.Sums{}
	if !g.Base {
		fines = b.Sums(len(p.Outputs))
	}
	p.trace(b, g, stream, func(k index, term, fine num) {
		if terms.Add(k, term); !g.Base {
			fines.Add(k, fine)
		}
	})
	return b.Build()
}

// sensitivity is a level of a problem with Greeks, as it is being traced.
type sensitivity struct {
	*Problem
	b    *builder
	grid Grid

	strikes int
	parts   int           // 1 where the term is the fine payoff, and else 2
	results program.Array // by part, then by output
}

func (s sensitivity) controlled(p *Problem) *Problem {
	q := *p
	q.Control = s.Control
	return &q
}

func (s sensitivity) build(p *Problem) (*program.Program, error) {
	return s.controlled(p).program(s.b.Precision(), s.Timed(s.grid), s.grid.stream())
}

func (s sensitivity) at(part, k index, first, stride int) index {
	return part.Times(len(s.Outputs)).Add(k.Times(stride)).Plus(first)
}

func (p *Problem) traceGreeks(b *builder, g Grid, emit func(k index, term, fine num)) error {
	s := sensitivity{p, b, g, len(p.plain.Outputs), 2, b.Array(2 * len(p.Outputs))}
	if p.Timed(g).Base {
		s.parts = 1
	}
	prices, err := s.pathwise()
	if err != nil {
		return err
	}

	// A level that refines only the differences has nothing to add to the rest.
	if s.parts == 1 && !g.Base {
		b.Each(len(p.Outputs), func(k index) {
			s.results.Set(k.Plus(len(p.Outputs)), s.results.At(k))
			s.results.Set(k, b.Const(0))
		})
	}
	if err := s.differences(prices); err != nil {
		return err
	}
	b.Each(len(p.Outputs), func(k index) {
		if g.Base {
			emit(k, s.results.At(k), s.results.At(k))
		} else {
			emit(k, s.results.At(k), s.results.At(k.Plus(len(p.Outputs))))
		}
	})
	return nil
}

// pathwise sets the prices, and the Greeks that come from sweeping the program backward. How the
// program's numbers move with a key is found on the host, by tracing it again with the key nudged.
func (s sensitivity) pathwise() (prices program.Array, err error) {
	b := s.b
	own, err := s.build(s.plain)
	if err != nil {
		return prices, err
	}
	greeks := slices.DeleteFunc(slices.Clone(s.greeks), func(g greek) bool { return g.nudged == nil })
	directions := make([]program.Direction, len(greeks))
	for i, g := range greeks {
		other, err := s.build(g.nudged)
		if err != nil || !own.Alike(other) {
			return prices, errors.Join(err, errors.New("the program changes its shape with model."+g.key+", and has no derivative by it"))
		}
		directions[i] = own.Toward(other, nudge*g.width/g.factor)
	}
	prices, derivatives := b.Differentiate(own, directions)
	once := func(n int, body func(index)) { // the sweep is too long to unroll
		if n == 1 {
			body(b.Index(0))
		} else {
			b.Loop(b.Index(n), body)
		}
	}
	once(s.parts, func(part index) {
		once(s.strikes, func(k index) {
			sum := part.Times(s.strikes).Add(k)
			s.results.Set(s.at(part, k, 0, 1), prices.At(sum))
			for i, derivative := range derivatives(sum) {
				s.results.Set(s.at(part, k, greeks[i].first, greeks[i].stride), derivative)
			}
		})
	})
	return prices, nil
}

// differences sets the other Greeks, by central differences on common random numbers. That
// smooths a jump or a kink over the width of the difference. The width shrinks from level to
// level so that its bias, of second order, falls as the step's does and is measured with it.
func (s sensitivity) differences(prices program.Array) error {
	b, shrink := s.b, math.Pow(float64(s.Refinement), -s.WeakOrder/2)
	moves := []float64{1, -1, 1 / shrink, -1 / shrink}
	if s.grid.Base {
		moves = moves[:2]
	}
	width := func(i int) float64 { return s.Fitted[i] * math.Pow(shrink, float64(s.indexOf(s.grid))) }
	var problems []*Problem
	for _, i := range s.differenced() {
		for _, move := range moves {
			problems = append(problems, s.controlled(s.plain).moved(s.reader, s.greeks[i], move*width(i)))
		}
	}
	sums, err := callEach(b, problems, s.Timed(s.grid), s.grid.stream())
	if err != nil {
		return err
	}

	for n, i := range s.differenced() {
		g := s.greeks[i]
		difference := func(move int, sum index) num {
			up, down, by := sums(n*len(moves)+move, sum), sums(n*len(moves)+move+1, sum), moves[move]*width(i)
			if g.second {
				return up.Sub(prices.At(sum)).Add(down.Sub(prices.At(sum))).Mul(b.Param(1 / (by * by)))
			}
			return up.Sub(down).Mul(b.Param(g.factor / (2 * by)))
		}
		b.Each(s.strikes, func(k index) {
			fine := k.Plus((s.parts - 1) * s.strikes)
			term := difference(0, fine)
			if s.results.Set(s.at(b.Index(1), k, g.first, g.stride), term); !s.grid.Base {
				if term = term.Sub(difference(2, fine)); s.parts == 2 {
					term = term.Add(difference(2, k))
				}
			}
			s.results.Set(s.at(b.Index(0), k, g.first, g.stride), term)
		})
	}
	return nil
}

// callEach runs a level of every problem, and returns their sums. Those that are alike share a loop.
func callEach(b *builder, problems []*Problem, g Grid, stream uint32) (_ func(i int, sum index) num, err error) {
	programs := make([]*program.Program, len(problems))
	for i, p := range problems {
		if p == nil {
			return nil, errors.New("a key of the model cannot move as far as its Greek needs")
		}
		if programs[i], err = p.program(b.Precision(), g, stream); err != nil {
			return nil, err
		}
	}
	results, rows := make([]program.Array, len(programs)), slices.Repeat([]int{-1}, len(programs))
	for i, first := range programs {
		if rows[i] >= 0 {
			continue
		}
		var alike []*program.Program
		for j, p := range programs {
			if p.Alike(first) {
				alike, rows[j] = append(alike, p), len(alike)*p.Sums
			}
		}
		all := b.Array(len(alike) * first.Sums)
		b.Loop(b.Index(len(alike)), func(which index) {
			sums := b.Call(alike, which)
			b.Each(first.Sums, func(sum index) { all.Set(which.Times(first.Sums).Add(sum), sums.At(sum)) })
		})
		for j, p := range programs {
			if p.Alike(first) {
				results[j] = all
			}
		}
	}
	return func(i int, sum index) num { return results[i].At(sum.Plus(rows[i])) }, nil
}

// greeksCost counts the paths of the differences too.
func (p *Problem) greeksCost(g Grid) int {
	each := 4
	if g.Base {
		each = 2
	}
	return (1 + each*len(p.differenced())) * p.plain.Cost(p.Timed(g))
}
