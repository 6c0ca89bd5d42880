package program_test

import (
	"math"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
)

type (
	builder = program.Builder
	num     = program.Real
	index   = program.Index
)

// Each is a function of two inputs and a uniform number.
var differentiable = map[string]func(b *builder, x, y, u num) num{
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
	"an array in nested loops": func(b *builder, x, y, u num) num {
		a := b.Array(20)
		b.Each(20, func(i index) { a.Set(i, x.Mul(i.Real().Add(u))) })
		b.Loop(b.IndexParam(5), func(index) {
			b.Each(19, func(i index) { a.Set(i, a.At(i).Add(a.At(i.Plus(1)).Mul(y)).Times(0.5)) })
		})
		return b.Total(20, a.At)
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

func TestReverseModeAgreesWithDifferences(t *testing.T) {
	const x, y, step, samples = 0.7, 1.3, 1e-6, 256
	for name, f := range differentiable {
		t.Run(name, func(t *testing.T) {
			trace := func(x, y float64) *builder {
				b := program.NewBuilder(program.Double)
				b.Sums(1).Add(b.Index(0), f(b, b.Param(x), b.Param(y), b.Uniforms(b.Index(0), b.Index(0))[0]))
				return b
			}
			build := func(x, y float64) *program.Program {
				p, err := trace(x, y).Build()
				if err != nil {
					t.Fatal(err)
				}
				return p
			}
			mean := func(x, y float64) float64 { return tracetest.Sums(t, trace(x, y), 0, samples)[0] / samples }

			own := build(x, y)
			directions := []program.Direction{own.Toward(build(x+step, y), step), own.Toward(build(x, y+step), step)}
			got := tracetest.Run(t, program.Double, samples, func(b *builder) []num {
				values, derivatives := b.Differentiate(own, directions)
				return append([]num{values.At(b.Index(0))}, derivatives(b.Index(0))...)
			})
			for i, want := range []float64{
				mean(x, y), (mean(x+step, y) - mean(x-step, y)) / (2 * step), (mean(x, y+step) - mean(x, y-step)) / (2 * step),
			} {
				if want == 0 || !(math.Abs(got[i].Mean/want-1) < 1e-5) {
					t.Errorf("quantity %d is %v, want %v", i, got[i].Mean, want)
				}
			}
		})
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
