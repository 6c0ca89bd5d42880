package program_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
)

type (
	builder = program.Builder
	num     = program.Real
	index   = program.Index
)

// Each is a function of two inputs and a uniform number.
var differentiable = map[string]function{
	"arithmetic": func(_ *builder, x, y, u num) num { return x.Mul(u).Sub(y).Div(x.Add(y.Square()).Add(u)) },
	"functions": func(_ *builder, x, y, u num) num {
		return x.Mul(u).Exp().Add(y.Add(u).Log()).Mul(x.Add(u).Sqrt()).Add(y.Sub(u).NormalCDF())
	},
	"selections": func(_ *builder, x, y, u num) num {
		return u.Less(u.Constant(0.5)).Select(x.Mul(u).Max(y.Mul(u).Times(0.1)), y.Mul(u).Min(x.Add(u)).Square())
	},
	"a long loop": func(b *builder, x, y, u num) num {
		state := b.Var(x)
		b.Loop(b.IndexParam(300), func(i index) {
			z := b.Normals(b.Index(1), i, b.Const(1e-3))[0]
			state.Set(state.Get().Add(y.Sub(state.Get()).Mul(u).Times(0.01)).Add(state.Get().Mul(z)))
		})
		return state.Get()
	},
	"a path that reads tables": func(b *builder, x, y, u num) num {
		const rows, width = 3, 40
		values := make([]float64, rows*width)
		for i := range values { // the first row moves with neither input, and the second with one
			own, _ := []num{b.Const(1), x, x.Mul(y)}[i/width].Known()
			values[i] = own * math.Sin(float64(i))
		}
		table, state := b.GatherTable(values, width), b.Var(y)
		b.Loop(b.IndexParam(rows), func(row index) {
			b.Loop(b.IndexParam(20), func(step index) {
				cell := u.Times(30).Add(step.Real()).Round()
				state.Set(state.Get().Add(state.Get().Mul(table.At(row, cell)).Times(0.1)))
			})
		})
		return state.Get()
	},
	"an array in nested loops": func(b *builder, x, y, u num) num {
		a := b.Array(20)
		b.Each(20, func(i index) { a.Set(i, x.Mul(i.Real().Add(u))) })
		b.Loop(b.IndexParam(5), func(index) {
			b.Each(19, func(i index) { a.Set(i, a.At(i).Add(a.At(i.Plus(1)).Mul(y)).Times(0.5)) })
		})
		return b.Total(20, a.At)
	},
	"what is paid on a common path": func(b *builder, x, y, u num) num {
		path, paid, scaled := b.Var(u), b.Var(y), b.Array(20)
		high := x.Less(u)
		b.Loop(b.IndexParam(40), func(date index) {
			b.Each(20, func(i index) { scaled.Set(i, path.Get().Mul(x).Add(i.Real())) })
			total := b.Total(20, scaled.At)
			b.Loop(b.Index(3), func(step index) {
				path.Set(path.Get().Add(b.Normals(date, step, b.Const(0.01))[0]))
			})
			b.If(path.Get().IsPositive(), func() { paid.Set(paid.Get().Add(high.Select(total, y).Mul(path.Get()))) })
		})
		return paid.Get()
	},
	"rows that read an earlier path": func(b *builder, x, y, u num) num {
		path, total := b.Array(30), b.Var(y)
		b.Each(30, func(i index) { path.Set(i, x.Mul(i.Real().Add(u)).Times(0.1)) })
		var rows []*program.Program
		for n := range 40 {
			row := program.NewBuilder(b.Precision())
			dates, product := row.IndexTable([]int{n % 30, 7 * n % 30}), row.Var(row.Param(float64(n)))
			row.Loop(row.IndexParam(2), func(i index) { product.Set(product.Get().Mul(row.Argument(0, dates.At(i)))) })
			row.Sums(1).Add(row.Index(0), product.Get())
			built, err := row.Build()
			b.Fail(err)
			rows = append(rows, built)
		}
		b.Loop(b.IndexParam(40), func(n index) {
			paid := b.Row(rows, n, func(_ int, i index) num { return path.At(i).Mul(y) })
			total.Set(total.Get().Add(paid.At(b.Index(0)).Times(0.01)))
		})
		return total.Get()
	},
	"a loop of unknown length": func(b *builder, x, y, u num) num {
		state, left := b.Var(x), b.Var(u.Times(4))
		b.While(b.Always(), func(index) program.Mask {
			state.Set(state.Get().Mul(y).Add(x))
			left.Set(left.Get().Plus(-1))
			return left.Get().IsPositive()
		})
		return state.Get()
	},
}

const samples = 256

type function func(b *builder, x, y, u num) num

func (f function) trace(x, y float64) *builder {
	b := program.NewBuilder(program.Double)
	b.Sums(1).Add(b.Index(0), f(b, b.Param(x), b.Param(y), b.Uniforms(b.Index(0), b.Index(0))[0]))
	return b
}

func (f function) build(t *testing.T, x, y float64) *program.Program {
	p, err := f.trace(x, y).Build()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (f function) mean(t *testing.T, x, y float64) float64 {
	return tracetest.Sums(t, f.trace(x, y), 0, samples)[0] / samples
}

func expectMeans(t *testing.T, trace func(b *builder) []num, tolerance float64, want ...float64) {
	t.Helper()
	for i, got := range tracetest.Run(t, program.Double, samples, trace) {
		if want[i] == 0 || !(math.Abs(got.Mean/want[i]-1) < tolerance) {
			t.Errorf("quantity %d is %v, want %v", i, got.Mean, want[i])
		}
	}
}

func TestBothModesAgreeWithDifferences(t *testing.T) {
	const x, y, step = 0.7, 1.3, 1e-6
	for name, f := range differentiable {
		t.Run(name, func(t *testing.T) {
			own := f.build(t, x, y)
			directions := []program.Direction{
				own.Toward(f.build(t, x+step, y), step), own.Toward(f.build(t, x, y+step), step),
			}
			byX := (f.mean(t, x+step, y) - f.mean(t, x-step, y)) / (2 * step)
			byY := (f.mean(t, x, y+step) - f.mean(t, x, y-step)) / (2 * step)
			expectMeans(t, func(b *builder) []num {
				values, derive := b.Differentiate(own, 1, directions)
				all := []num{values.At(b.Index(0))}
				derive(b.Index(0), func(_ int, _ program.Index, derivative num) { all = append(all, derivative) })
				return all
			}, 1e-5, f.mean(t, x, y), byX, byY)

			tangents, err := own.Tangents(directions)
			if err != nil {
				t.Fatal(err)
			}
			expectMeans(t, func(b *builder) []num {
				sums := b.Call(tangents...)
				return []num{sums.At(b.Index(0)), sums.At(b.Index(1)), sums.At(b.Index(3))}
			}, 1e-5, f.mean(t, x, y), byX, byY)
		})
	}
}

// The sum is Σᵢ (2xᵢ + xᵢ³·Σⱼ j). Each xᵢ is in a table by itself, in a long row of another, and in a total.
func TestASeriesOfDirectionsIsOneLoop(t *testing.T) {
	const step, row = 1e-7, 20
	build := func(x []float64) *program.Program {
		b, total := program.NewBuilder(program.Double), 0.0
		var rows []float64
		for _, x := range x {
			for j := range row {
				rows = append(rows, float64(j+1)*x*x*x)
			}
			total += x
		}
		own, long, sums := b.Table(x), b.Table(rows), b.Sums(1)
		b.Loop(b.Index(len(x)), func(i program.Index) { sums.Add(b.Index(0), own.At(i)) })
		b.Loop(b.Index(len(rows)), func(i program.Index) { sums.Add(b.Index(0), long.At(i)) })
		sums.Add(b.Index(0), b.Param(total))
		p, err := b.Build()
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	var lengths []int
	for _, n := range []int{20, 60} {
		var x, want []float64
		for i := range n {
			x = append(x, 1+float64(i)/8)
			want = append(want, 2+3*x[i]*x[i]*row*(row+1)/2)
		}
		own := build(x)
		var directions []program.Direction
		for i := range x {
			perturbed := slices.Clone(x)
			perturbed[i] += step
			directions = append(directions, own.Toward(build(perturbed), step))
		}
		b := program.NewBuilder(program.Double)
		_, derive := b.Differentiate(own, 1, directions)
		sums := b.Sums(n)
		derive(b.Index(0), func(_ int, direction program.Index, derivative num) { sums.Add(direction, derivative) })
		if got := tracetest.Sums(t, b, 0, 1); !floats.EqualApprox(got, want, 1e-5) {
			t.Errorf("got %v, want %v", got, want)
		}
		derived, _ := b.Build()
		lengths = append(lengths, len(derived.Instrs))
	}
	if lengths[1] > lengths[0]+2 {
		t.Errorf("the code grows with the directions: %v", lengths)
	}
}

// So many programs take several groups, of which the last is not full.
func TestProgramsTogetherGiveWhatEachDoesAlone(t *testing.T) {
	for name, f := range differentiable {
		t.Run(name, func(t *testing.T) {
			var programs []*program.Program
			var want []float64
			for n := range 413 {
				x := 0.2 + float64(n)/800
				programs, want = append(programs, f.build(t, x, 1.3)), append(want, f.mean(t, x, 1.3))
			}
			expectMeans(t, func(b *builder) (means []num) {
				sums := b.Call(programs...)
				for n := range programs {
					means = append(means, sums.At(b.Index(n)))
				}
				return means
			}, 1e-12, want...)
		})
	}
}

func TestProgramsShareACommonPath(t *testing.T) {
	f := function(func(b *builder, x, _, u num) num {
		path := b.Var(u)
		b.Loop(b.IndexParam(1000), func(i index) { path.Set(path.Get().Add(b.Normals(i, i, b.Const(1))[0])) })
		return path.Get().Mul(x).AtLeast(1)
	})
	b, one := program.NewBuilder(program.Double), f.build(t, 1, 0)
	b.Sums(1).Add(b.Index(0), b.Total(3, b.Call(one, f.build(t, 2, 0), f.build(t, 3, 0)).At))
	three, err := b.Build()
	if err != nil || !(three.Work() <= 1.01*one.Work()) {
		t.Errorf("three programs take the work %v, and one %v; %v", three.Work(), one.Work(), err)
	}
}

func TestAStateIsPutBack(t *testing.T) {
	tracetest.Expect(t, 1, func(b *builder) []num {
		state := b.State()
		v, a := state.Var(tracetest.Varying(b, 2)), state.Array(20)
		b.Each(20, func(i index) { a.Set(i, i.Real()) })
		restore, total := state.Save(), b.Var(b.Const(0))
		b.Loop(b.Index(3), func(index) {
			v.Set(v.Get().Square())
			a.Set(b.Index(7), v.Get().Add(a.At(b.Index(7))))
			total.Set(total.Get().Add(a.At(b.Index(7))))
			restore()
		})
		return []num{total.Get(), v.Get()}
	}, 33, 2)
}
