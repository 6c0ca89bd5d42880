package program

import (
	"slices"
	"testing"
)

func build(t *testing.T, trace func(b *Builder, u Real, out func(Real))) *Program {
	t.Helper()
	b := NewBuilder(Double)
	sums := b.Sums(1)
	trace(b, b.Uniforms(b.Index(0), b.Index(0))[0], func(x Real) { sums.Add(b.Index(0), x) })
	p, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (c *Code) count(op Op) (n int) {
	for _, in := range c.Instrs {
		if in.Op == op {
			n++
		}
	}
	return n
}

func (c *Code) find(op Op) int {
	return slices.IndexFunc(c.Instrs, func(in Instr) bool { return in.Op == op })
}

func TestSharesAndDrops(t *testing.T) {
	p := build(t, func(b *Builder, u Real, out func(Real)) {
		u.Log()
		unused, x := b.Var(u), b.Var(u)
		b.Loop(b.Index(3), func(Index) { unused.Set(unused.Get().Exp()) })
		x.Set(u.Sqrt())
		out(x.Get().Add(u.Sqrt()).Times(1).Plus(0))
	})
	for op, want := range map[Op]int{OpSqrt: 1, OpAdd: 1, OpLog: 0, OpLoop: 0, OpStore: 0, OpMul: 0} {
		if got := p.count(op); got != want {
			t.Errorf("operation %d appears %d times, want %d", op, got, want)
		}
	}
}

func TestHoistsOutOfLoopsButNotBranches(t *testing.T) {
	p := build(t, func(b *Builder, u Real, out func(Real)) {
		b.Loop(b.Index(3), func(Index) { out(u.Sqrt()) })
		b.If(u.Less(b.Const(0.5)), func() { out(u.Exp()) })
	})
	if p.find(OpSqrt) > p.find(OpLoop) || p.find(OpExp) < p.find(OpWhile) {
		t.Errorf("instructions: %v", p.Instrs)
	}
}

func TestNumbersAreComputedOnTheHostAndLeaveTheCodeAlone(t *testing.T) {
	with := func(scale float64, table ...float64) *Program {
		return build(t, func(b *Builder, u Real, out func(Real)) {
			entries := b.Table(table)
			b.Loop(b.Index(2), func(i Index) { out(u.Mul(entries.At(i).Mul(b.Param(scale)).Sqrt())) })
		})
	}
	p, q := with(4, 1, 9), with(1, 1, 1)
	if !slices.Equal(p.Reals, []float64{2, 6}) || p.count(OpSqrt) != 0 {
		t.Errorf("reals %v, instructions %v", p.Reals, p.Instrs)
	}
	if p.Key != q.Key {
		t.Error("the numbers changed the code")
	}
}

func TestValueThatEscapesItsLoopIsAnError(t *testing.T) {
	b := NewBuilder(Double)
	var inside Real
	b.Loop(b.Index(2), func(i Index) { inside = i.Real() })
	b.Sums(1).Add(b.Index(0), inside)
	if _, err := b.Build(); err == nil {
		t.Error("no error")
	}
}

func TestRelocatedCodeServesTablesOfAnyLength(t *testing.T) {
	withDates := func(dates int) *Program {
		return build(t, func(b *Builder, u Real, out func(Real)) {
			byAsset, byDate := b.Table([]float64{1, 2}), b.Table(make([]float64, dates+1))
			byBoth := b.Matrix([][]float64{make([]float64, dates), make([]float64, dates)})
			b.Loop(b.IndexParam(uint32(dates)), func(date Index) {
				out(u.Mul(byDate.At(date.Plus(1))).Add(byBoth.At(b.Index(1), date)))
				b.Loop(b.Index(2), func(i Index) { out(u.Mul(byAsset.At(i))) })
			})
		})
	}
	few, many := withDates(3), withDates(40)
	if few.Key == many.Key || few.Relocated().Key != many.Relocated().Key {
		t.Errorf("the codes are %v and %v", few.Relocated().Instrs, many.Relocated().Instrs)
	}
}
