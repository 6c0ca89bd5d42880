package lower

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"gpumlmc/internal/program"
)

func TestOnlyProductsWithOneUseAreFused(t *testing.T) {
	b := program.NewBuilder(program.Double)
	u := b.Uniforms(b.Index(0), b.Index(0))[0]
	b.Sums(1).Add(b.Index(0), u.Times(3).Plus(2).Add(u.Square().Plus(1).Mul(u.Square())))
	p, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	counts := map[program.Op]int{}
	for _, in := range Code(p.Code).Instrs {
		counts[in.Op]++
	}
	if counts[program.OpMulAdd] != 2 || counts[program.OpMul] != 1 {
		t.Errorf("the operations are %v", counts)
	}
}

// evaluate runs lowered code in double precision, on one parameter.
func evaluate(code *program.Code, x float64) float64 {
	values := make([]float64, len(code.Instrs))
	for i, in := range code.Instrs {
		a, b, c := values[max(in.Args[0], 0)], values[max(in.Args[1], 0)], values[max(in.Args[2], 0)]
		bits, other, number := math.Float64bits(a), math.Float64bits(b), math.Float64frombits
		values[i] = map[program.Op]float64{
			program.OpParam: x, program.OpConst: in.Value, program.OpBits: number(uint64(in.N)),
			program.OpMulAdd: math.FMA(a, b, c), program.OpMulSub: math.FMA(a, b, -c), program.OpNegMulAdd: math.FMA(-a, b, c),
			program.OpBitAnd: number(bits & other), program.OpBitAdd: number(bits + other),
			program.OpShiftLeft: number(bits << uint(in.N)), program.OpShiftRight: number(bits >> uint(in.N)),
		}[in.Op]
		if plain := program.Scalar(in.Op); plain != nil {
			values[i] = plain(a, b, c)
		}
	}
	return values[len(values)-1]
}

func TestFunctionsKeepTheirValues(t *testing.T) {
	const none = program.None
	inf := math.Inf(1)
	for op, points := range map[program.Op][]float64{
		program.OpRound:       {-7.5, -0.4, 2.5, 2.51, 1e9 + 0.7},
		program.OpExp:         {-inf, -700, -3.3, 0, 0.34, 1, 50, 700, inf},
		program.OpLog:         {-1, 0, 1e-300, 0.7, 0.71, 1, 1.41, 3, 1e300, inf},
		program.OpLogPositive: {1e-37, 0.5, 1.0001, 1e9},
		program.OpNormalCDF:   {-20, -4, -0.3, 0, 0.3, 1.7, 9},
	} {
		code := Code(&program.Code{Instrs: []program.Instr{
			{Op: program.OpParam, Args: [3]program.Ref{none, none, none}}, {Op: op, Args: [3]program.Ref{0, none, none}},
		}})
		if slices.ContainsFunc(code.Instrs, func(in program.Instr) bool { return in.Op == op }) {
			t.Errorf("operation %d is still there", op)
		}
		for _, x := range points {
			got, want := evaluate(code, x), program.Scalar(op)(x, 0, 0)
			if !scalar.Same(got, want) && !(math.Abs(got/want-1) < 1e-13) {
				t.Errorf("operation %d of %v is %v, want %v", op, x, got, want)
			}
		}
	}
}
