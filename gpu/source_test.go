package gpu

import (
	"math"
	"strings"
	"testing"

	"gpumlmc/internal/program"
)

// These tests need no device. Those of the subpackages run the source.

func TestTheStatementsOfASmallProgram(t *testing.T) {
	b := program.NewBuilder(program.Single)
	rate, u := b.Param(0.05), b.Uniforms(b.Index(1), b.Index(2))[3]
	x := b.Var(u.Add(rate))
	b.Loop(b.IndexParam(4), func(program.Index) { x.Set(x.Get().Mul(u).From(1).Max(rate)) })
	b.Sums(1).Add(b.Index(0), x.Get().Div(u.Sub(rate)))
	p, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}

	squeezed := func(text string) string { return strings.Join(strings.Fields(text), " ") }

	// A GPU reads a parameter again in each loop. A CPU's vectors have each constant in every lane.
	cuda, errCUDA := CUDA(p.Code)
	vectors, errOpenCL := OpenCL(p.Code, 4, 1)
	if errCUDA != nil || errOpenCL != nil {
		t.Fatal(errCUDA, errOpenCL)
	}
	for source, want := range map[string]string{
		cuda: `
			const reals v4 = unit_interval(v3.w3);
			const real p0_5 = parameters[0];
			const reals v5 = v4 + p0_5;
			a0[0] = v5;
			for (u32 v9 = 0; v9 < indices[0]; v9++) {
				const reals v10 = a0[0];
				const reals v11 = 1.0f - v10 * v4;
				const real p0_12 = parameters[0];
				const reals v12 = p0_12 > v11 ? p0_12 : v11;
				a0[0] = v12;
			}
			const reals v15 = a0[0];
			const real p0_16 = parameters[0];
			const reals v16 = v4 - p0_16;
			const reals v17 = quotient(v15, v16);
			sums[0] += COUNTED(v17);`,
		vectors: "const reals v11 = (reals)(1.0f) - v10 * v4;",
	} {
		if !strings.Contains(squeezed(source), squeezed(want)) {
			t.Errorf("want\n%s\nin\n%s", want, source)
		}
	}
}

func TestLiteralsReadBackExactly(t *testing.T) {
	for x, want := range map[float64][2]string{
		3:          {"3.0", "3.0f"},
		1.0 / 3:    {"0.3333333333333333", "0.33333334f"},
		-1e100:     {"-1e+100", "(real)-INFINITY"},
		math.NaN(): {"(real)NAN", "(real)NAN"},
	} {
		for _, precision := range []program.Precision{program.Double, program.Single} {
			if got := (kernel{Code: &program.Code{Form: program.Form{Precision: precision}}}).literal(x); got != want[precision] {
				t.Errorf("%v in %v precision is %s", x, precision, got)
			}
		}
	}
}
