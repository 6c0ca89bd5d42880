package jit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/fallback/internal/jit/neon"
	"gpumlmc/fallback/internal/jit/x86"
	"gpumlmc/internal/device"
	"gpumlmc/internal/philox"
	"gpumlmc/internal/program"
)

type (
	builder = program.Builder
	num     = program.Real
	index   = program.Index
)

// The samples cross 2³², and do not fill their last block.
const seed, first, count = 7<<32 + 5, 1<<32 - 40, 77

// evaluate returns the sums of one sample, by taking the instructions one at a time in plain Go.
func evaluate(p *program.Program, sample uint64) []float64 {
	round, uniform := func(x float64) float64 { return x }, philox.Uniform64
	if p.Precision == program.Single {
		round = func(x float64) float64 { return float64(float32(x)) }
		uniform = func(word uint32) float64 { return float64(philox.Uniform32(word)) }
	}
	sums, memory, ends := make([]float64, p.Sums), map[[2]int]float64{}, map[program.Ref]int{}
	for i, in := range p.Instrs {
		if in.Op == program.OpEnd {
			ends[in.Args[0]] = i
		}
	}
	values, words := map[program.Ref]float64{}, map[program.Ref][4]uint32{} // indices are whole numbers there

	var run func(from, to int) (finished bool)
	run = func(from, to int) bool {
		for i := from; i < to; i++ {
			ref, in := program.Ref(i), p.Instrs[i]
			a, b, c := values[in.Args[0]], values[in.Args[1]], values[in.Args[2]]
			at := int(in.N) + int(a)
			switch in.Op {
			case program.OpConst:
				values[ref] = round(in.Value)
			case program.OpParam, program.OpLookup:
				values[ref] = round(p.Reals[at])
			case program.OpIndexConst, program.OpPasses, program.OpToReal:
				values[ref] = float64(uint32(at))
			case program.OpIndexParam, program.OpIndexLookup:
				values[ref] = float64(p.Indices[at])
			case program.OpIndexAdd:
				values[ref] = float64(uint32(a) + uint32(b))
			case program.OpIndexMul:
				values[ref] = float64(uint32(a) * uint32(b))
			case program.OpIndexDiv:
				values[ref] = math.Floor(a / b)
			case program.OpIndexMin:
				values[ref] = min(a, b)
			case program.OpDraw:
				words[ref] = philox.Words(seed, sample, uint32(b), uint32(a))
				if in.N == program.Numbering {
					words[ref] = [4]uint32{2 * uint32(sample)}
				}
			case program.OpUniform:
				values[ref] = uniform(words[in.Args[0]][in.N])
			case program.OpLoad:
				values[ref] = memory[[2]int{int(in.Array), at}]
			case program.OpStore:
				memory[[2]int{int(in.Array), at}] = b
			case program.OpSum:
				sums[at] = round(sums[at] + b)
			case program.OpLoop, program.OpWhile:
				values[ref] = 0
				for (in.Op == program.OpWhile || values[ref] < a) && run(i+1, ends[ref]) {
					values[ref]++
				}
				i = ends[ref]
			case program.OpBreak:
				if a == 0 {
					return false
				}
			default:
				values[ref] = round(program.Scalar(in.Op)(a, b, c))
			}
		}
		return true
	}
	run(0, len(p.Instrs))
	return sums
}

// A trace returns some numbers of a sample, given four uniform ones.
type trace func(b *builder, u [4]num) []num

// expect compares machine code with evaluate, for each instruction set and precision. They may differ by some roundings
// of 1 or of the result, since only the machine code fuses products and has its own elementary functions.
func expect(t *testing.T, name string, roundings float64, f trace) {
	for isaName, isa := range map[string]jit.ISA{"AVX2": x86.AVX2, "AVX-512": x86.AVX512, "NEON": neon.ISA} {
		for precision, unit := range map[program.Precision]float64{program.Double: 0x1p-52, program.Single: 0x1p-23} {
			t.Run(fmt.Sprint(name, "/", isaName, "/", precision), func(t *testing.T) {
				if !jit.Usable(isa) {
					t.Skipf("this processor has no %s", isaName)
				}
				b := program.NewBuilder(precision)
				for _, x := range f(b, b.Uniforms(b.Index(3), b.IndexParam(9))) {
					b.Sums(1).Add(b.Index(0), x)
				}
				p, err := b.Build()
				if err != nil {
					t.Fatal(err)
				}
				compare(t, p, isa, roundings*unit)
			})
		}
	}
}

// compare checks each sample by itself, and then their total.
func compare(t *testing.T, p *program.Program, isa jit.ISA, tolerance float64) {
	k, err := jit.Compile(p.Code, isa)
	if err != nil {
		t.Fatal(err)
	}
	defer k.Close()
	run := func(chunk uint64) []float64 {
		samples := device.Range{Program: p, Seed: seed, First: first, Count: count, Chunk: chunk}
		sums := make([]float64, samples.Chunks()*p.Sums)
		if err := k.Run(t.Context(), samples, sums); err != nil {
			t.Fatal(err)
		}
		return sums
	}
	near := func(got, want, tolerance float64) bool {
		return scalar.Same(got, want) || math.Abs(got-want)/max(math.Abs(want), 1) <= tolerance
	}

	apart, totals := run(1), make([]float64, p.Sums)
	for n := range count {
		for i, want := range evaluate(p, first+uint64(n)) {
			got := apart[n*p.Sums+i]
			if !near(got, want, tolerance) {
				t.Fatalf("sum %d of sample %d is %v, want %v", i, n, got, want)
			}
			totals[i] += got
		}
	}
	for i, got := range run(count) {
		if !near(got, totals[i], 1e-4) {
			t.Errorf("sum %d of all the samples is %v, want %v", i, got, totals[i])
		}
	}
}

func TestExactOperations(t *testing.T) {
	for name, f := range map[string]trace{
		"draws": func(b *builder, u [4]num) []num { return append(u[:], b.Uniforms(b.IndexParam(1<<31), b.Index(2))[3]) },
		"arithmetic": func(b *builder, u [4]num) []num {
			x, y, c := u[0], u[1], b.Param(0.3)
			return []num{x.Add(y), x.Sub(y), x.Mul(y), x.Div(y), c.Sub(x), c.Div(x), x.Sqrt(), x.Div(y).Round()}
		},
		"a NaN stays only on the left": func(_ *builder, u [4]num) []num {
			x, y := u[0].Plus(-0.5).Sqrt(), u[1]
			return []num{x.Min(y), y.Min(x), x.Max(y), y.Max(x), x.Less(y).Indicator(), y.LessEqual(x).Indicator()}
		},
		"a constant bound keeps a NaN, and the sign of a zero": func(b *builder, u [4]num) []num {
			x, zero := u[0].Plus(-0.5).Sqrt(), u[1].Plus(-0.5).Mul(u[2].Times(0.25).Round())
			nan, one := b.Const(math.NaN()), b.Const(1)
			return []num{
				x.Min(b.Const(0.5)), x.Max(b.Const(0.5)), one.Min(x), u[1].Min(nan), u[1].Max(nan),
				one.Div(zero.AtLeast(0)), one.Div(zero.Min(b.Const(0))),
			}
		},
		"selections that outlive their mask": func(_ *builder, u [4]num) []num {
			mask, x, y := u[0].Less(u[1]), u[2].Sqrt(), u[3].Sqrt()
			return []num{mask.Select(x, y), mask.Select(x, u[0].Sqrt()), mask.Select(u[1].Sqrt(), y), mask.Select(y, x)}
		},
		"places far from the start of their region": func(b *builder, u [4]num) []num {
			const length = 1<<18 + 3 // over 16 MB of the narrowest columns
			long := make([]float64, 5000)
			for i := range long {
				long[i] = float64(i)
			}
			table, far, near := b.Table(long), b.Array(length), b.Array(2)
			b.Loop(b.IndexParam(2), func(i index) {
				far.Set(i.Plus(2000), u[0].Add(table.At(i.Plus(4998))))
				far.Set(i.Plus(length-2), u[1].Add(i.Real()))
			})
			b.Loop(b.IndexParam(2), func(i index) {
				near.Set(i, far.At(i.Add(b.IndexParam(3000)).Plus(-1000)).Add(far.At(i.Plus(length-2))))
			})
			return []num{near.At(b.Index(0)), near.At(b.Index(1))}
		},
		"bits": func(b *builder, u [4]num) []num {
			return []num{u[0].Plus(1).Xor(u[1].Plus(1), b.Param(1.25)), b.Sample()}
		},
		"masks": func(_ *builder, u [4]num) []num {
			x, y := u[0].Round(), u[1].Round()
			return []num{x.Less(y).Select(u[2], u[3]), x.LessEqual(y).And(u[2].Less(u[3])).Indicator()}
		},
		"tables and indices": func(b *builder, u [4]num) []num {
			numbers, places := b.Table([]float64{2, 3, 5, 7, 11, 13}), b.IndexTable([]int{3, 0, 4, 1})
			a := b.Array(12)
			b.Loop(b.IndexParam(4), func(i index) {
				a.Set(i, u[0].Mul(numbers.At(places.At(i).Plus(1))))
				a.Set(i.Plus(4), i.Mul(places.At(i)).Add(i).Real())
				a.Set(b.Index(11).Sub(i), places.At(i).Div(i.Plus(1)).Real())
			})
			var all []num
			for i := range 12 {
				all = append(all, a.At(b.Index(i)))
			}
			return all
		},
		"nested loops, of which some have no pass": func(b *builder, u [4]num) []num {
			x := b.Var(u[0])
			b.Loop(b.IndexParam(4), func(i index) {
				b.Loop(i, func(j index) { x.Set(x.Get().Add(b.Uniforms(i, j)[1]).Sqrt()) })
			})
			return []num{x.Get()}
		},
		"samples that leave a loop at different passes": func(b *builder, u [4]num) []num {
			x, rare := b.Var(u[0]), b.Var(u[1])
			b.While(u[2].Less(b.Const(0.8)), func(pass index) program.Mask {
				x.Set(x.Get().Add(pass.Real()))
				return b.Uniforms(b.Index(1), pass)[0].Less(b.Const(0.7))
			})
			b.If(u[3].Less(b.Const(0.05)), func() { rare.Set(x.Get()) })
			return []num{x.Get(), rare.Get()}
		},
	} {
		expect(t, name, 0, f)
	}
}

func TestRoundedOperations(t *testing.T) {
	expect(t, "fused", 2, func(_ *builder, u [4]num) []num {
		return []num{u[0].Mul(u[1]).Add(u[2]), u[1].Mul(u[2]).Sub(u[3]), u[0].Sub(u[2].Mul(u[3]))}
	})
	expect(t, "functions", 4, func(_ *builder, u [4]num) []num {
		x := u[0].Plus(-0.5).Times(16)
		return []num{x.Exp(), x.Log(), u[1].LogPositive(), x.NormalCDF()}
	})
}

// Many more values are alive than there are registers, before a loop, within it and after it.
func TestSpilledValuesComeBack(t *testing.T) {
	for n := range 8 {
		expect(t, fmt.Sprint(n), 16, func(b *builder, u [4]num) []num {
			random := rand.New(rand.NewPCG(1, uint64(n)))
			grow := func(values []num, more int) []num {
				pick := func() num { return values[random.IntN(len(values))] }
				for range more {
					x, y, z := pick(), pick(), pick()
					all := []num{x.Mul(y).Add(z), x.Sub(y.Mul(z)), x.Max(y).Sub(z), x.Add(b.Param(random.Float64()))}
					values = append(values, all[random.IntN(len(all))].Times(0.5))
				}
				return values
			}
			before, carried := grow(u[:], 40), b.Var(u[0])
			b.Loop(b.IndexParam(3), func(i index) {
				drawn := b.Normals(b.Index(1), i, b.Const(0.01))
				total := b.Const(0)
				for _, x := range grow(append(drawn[:], before[:30]...), 60) {
					total = total.Add(x)
				}
				carried.Set(carried.Get().Add(total).Times(1.0 / 32))
			})
			return grow(append(before[20:], carried.Get()), 40)
		})
	}
}
