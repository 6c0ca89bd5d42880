// Package devicetest holds the tests that every back end must pass.
package devicetest

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gpumlmc/internal/device"
	"gpumlmc/internal/philox"
	"gpumlmc/internal/program"
)

// Missing skips a test that needs something which this machine lacks. In CI it fails.
func Missing(t testing.TB, reason any) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("this test may not be skipped in CI: %v", reason)
	}
	t.Skip(reason)
}

// Conform checks a device against arithmetic done in Go, in both precisions.
func Conform(t *testing.T, d device.Device) {
	t.Helper()
	for _, precision := range []program.Precision{program.Double, program.Single} {
		for _, c := range []struct {
			name string
			run  func(suite)
		}{
			{"random words", suite.randomWords},
			{"normals", suite.normals},
			{"functions", suite.functions},
			{"quotients", suite.quotients},
			{"loops", suite.loops},
			{"rows", suite.rows},
			{"tables by date", suite.tablesByDate},
			{"gathers", suite.gathers},
			{"while", suite.while},
			{"random programs", suite.randomPrograms},
			{"shared launches", suite.sharedLaunches},
		} {
			t.Run(precision.String()+"/"+c.name, func(t *testing.T) { c.run(suite{t, d, precision}) })
		}
	}
}

type suite struct {
	*testing.T
	device    device.Device
	precision program.Precision
}

const (
	seed = 0x299f31d0_a4093822

	// The samples straddle 2³², and end in a part of a chunk and a part of a vector.
	first, count, chunk = 1<<32 - 150, 301, 128
)

// run traces a program and returns its sums for each chunk.
func (s suite) run(samples device.Range, trace func(*program.Builder)) [][]float64 {
	s.Helper()
	b := program.NewBuilder(s.precision)
	trace(b)
	p, err := b.Build()
	if err == nil {
		p = p.Relocated() // as a job's are
		_, err = s.device.Compile(s.Context(), p.Code)
	}
	if err != nil {
		s.Fatal(err)
	}
	samples.Program, samples.Seed = p, seed
	sums, err := s.device.Run(s.Context(), samples)
	if err != nil || len(sums) != samples.Chunks()*p.Sums {
		s.Fatalf("%d sums for %d chunks of %d: %v", len(sums), samples.Chunks(), p.Sums, err)
	}
	return slices.Collect(slices.Chunk(sums, p.Sums))
}

func (s suite) roundoff() float64 {
	if s.precision == program.Single {
		return 0x1p-24
	}
	return 0x1p-53
}

// compare checks the sums of a program against the same values computed in Go, allowing
// each value the given number of roundings.
func (s suite) compare(roundings float64, trace func(*program.Builder), values func(sample uint64) []float64) {
	s.Helper()
	samples := device.Range{First: first, Count: count, Chunk: chunk}
	for c, got := range s.run(samples, trace) {
		want, size := make([]float64, len(got)), make([]float64, len(got))
		for sample, end := samples.Bounds(c); sample < end; sample++ {
			for i, x := range values(sample) {
				want[i], size[i] = want[i]+x, size[i]+1+math.Abs(x)
			}
		}
		for i := range got {
			if !(math.Abs(got[i]-want[i]) <= roundings*s.roundoff()*size[i]) {
				s.Errorf("chunk %d, sum %d: got %v, want %v", c, i, got[i], want[i])
			}
		}
	}
}

func (s suite) uniforms(sample uint64, stream, draw uint32) [4]float64 {
	return s.uniformsUnder(seed, sample, stream, draw)
}

func (s suite) uniformsUnder(seed, sample uint64, stream, draw uint32) (u [4]float64) {
	for i, w := range philox.Words(seed, sample, stream, draw) {
		if u[i] = philox.Uniform64(w); s.precision == program.Single {
			u[i] = float64(philox.Uniform32(w))
		}
	}
	return u
}

func emit(b *program.Builder, values ...program.Real) {
	sums := b.Sums(len(values))
	for i, x := range values {
		sums.Add(b.Index(i), x)
	}
}

func (s suite) randomWords() {
	const stream, draw = 0x85a308d3, 0x243f6a88
	trace := func(b *program.Builder) {
		u := b.Uniforms(b.IndexParam(stream), b.IndexParam(draw))
		emit(b, u[:]...)
	}
	for _, start := range []uint64{0, 1<<32 - 1, 0x03707344_13198a2e} {
		for i, got := range s.run(device.Range{First: start, Count: 3, Chunk: 1}, trace) {
			if want := s.uniforms(start+uint64(i), stream, draw); !slices.Equal(got, want[:]) {
				s.Errorf("sample %#x + %d: got %v, want %v", start, i, got, want)
			}
		}
	}
	s.compare(4, trace, func(sample uint64) []float64 {
		u := s.uniforms(sample, stream, draw)
		return u[:]
	})
}

func (s suite) normals() {
	s.compare(8, func(b *program.Builder) {
		z := b.Normals(b.Index(3), b.Index(5), b.Param(0.25))
		emit(b, z[:]...)
	}, func(sample uint64) (z []float64) {
		u := s.uniforms(sample, 3, 5)
		for i := 0; i < 4; i += 2 {
			radius := 0.5 * math.Sqrt(-2*math.Log(u[i]))
			sin, cos := math.Sincos(2 * math.Pi * (u[i+1] - 0.5))
			z = append(z, radius*cos, radius*sin)
		}
		return z
	})
}

func (s suite) functions() {
	inf, nan := math.Inf(1), math.NaN()
	points := []float64{0, 1, -1, 0.5, 1.0009765625, 0x1p-100, 80, -80, 3000, -3000, inf, -inf, nan}
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		points = append(points, float64(float32(4*random.NormFloat64())))
	}
	cases := []struct {
		name   string
		traced func(program.Real) program.Real
		want   func(float64) float64
	}{
		{"exp", program.Real.Exp, math.Exp},
		{"log", program.Real.Log, math.Log},
		{"sqrt", program.Real.Sqrt, math.Sqrt},
		{"max", func(x program.Real) program.Real { return x.AtLeast(0.5) }, func(x float64) float64 { return max(x, 0.5) }},
		{"min", func(x program.Real) program.Real { return x.Min(x.AtLeast(1)) }, func(x float64) float64 { return x }},
		{"sin", func(x program.Real) program.Real { return x.Sin().Plus(2) },
			func(x float64) float64 { return math.Sin(x) + 2 }},
		{"cdf", program.Real.NormalCDF, func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }},
	}
	got := s.run(device.Range{Count: 1, Chunk: 1}, func(b *program.Builder) {
		table, sums, cell := b.Table(points), b.Sums(len(points)*len(cases)), b.Var(b.Const(0))
		b.Loop(b.Index(len(points)), func(i program.Index) {
			cell.Set(table.At(i)) // the inner loop hides the value from the host
			b.Loop(b.Index(1), func(program.Index) {
				for j, c := range cases {
					sums.Add(i.Times(len(cases)).Plus(j), c.traced(cell.Get()))
				}
			})
		})
	})[0]
	for i, x := range points {
		for j, c := range cases {
			got, want, roundings := got[i*len(cases)+j], c.want(x), 8.0
			if c.name == "sin" { // rounding x/π moves the result by x roundings
				roundings += 2 * min(math.Abs(x), 1e4)
			}
			if c.name == "cdf" { // rounding x² moves the result by x² roundings
				roundings += 2 * min(x*x, 1500)
			}
			same := got == want || (math.IsNaN(got) && math.IsNaN(want))
			if !same && !(math.Abs(got-want) <= roundings*s.roundoff()*math.Abs(want)+0x1p-120) {
				s.Errorf("%s(%v) = %v, want %v", c.name, x, got, want)
			}
		}
	}
}

// quotients must be exact where they can be, and be those of IEEE 754 for zeros, infinities and NaNs.
func (s suite) quotients() {
	edges := []float64{0, 1, -3, 0x1p-60, 0x1p60, math.Inf(1), math.Inf(-1), math.NaN()}
	var tops, bottoms []float64
	for _, a := range edges {
		for _, b := range edges {
			tops, bottoms = append(tops, a), append(bottoms, b)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		b, whole := math.Ldexp(float64(1+random.IntN(4000)), random.IntN(80)-40), float64(random.IntN(4000))
		tops, bottoms = append(tops, whole*b, b, whole), append(bottoms, b, b, b)
	}
	got := s.run(device.Range{Count: 1, Chunk: 1}, func(b *program.Builder) {
		topTable, bottomTable, sums, cell := b.Table(tops), b.Table(bottoms), b.Sums(len(tops)), b.Var(b.Const(0))
		b.Loop(b.Index(len(tops)), func(i program.Index) {
			cell.Set(bottomTable.At(i)) // the inner loop hides the value from the host
			b.Loop(b.Index(1), func(program.Index) { sums.Add(i, topTable.At(i).Div(cell.Get())) })
		})
	})[0]
	for i, a := range tops {
		want, allowed := a/bottoms[i], 0.0
		if isExact := float64(float32(want)) == want; !isExact {
			allowed = 2 * s.roundoff() * math.Abs(want)
		}
		if got[i] != want && !(math.IsNaN(got[i]) && math.IsNaN(want)) && !(math.Abs(got[i]-want) <= allowed) {
			s.Errorf("%v / %v = %v, want %v", a, bottoms[i], got[i], want)
		}
	}
}

// loops exercises arrays, tables, nested loops with a varying count, and a loop of no passes.
func (s suite) loops() {
	const n = 19
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = float64(i%5) - 1.5
	}
	s.compare(8*n, func(b *program.Builder) {
		table, draws, sums := b.Table(weights), b.Array(n), b.Sums(n)
		b.Each(n, func(i program.Index) { draws.Set(i, b.Uniforms(b.Index(0), i.Times(2).Plus(1))[2]) })
		b.Loop(b.IndexParam(n), func(i program.Index) {
			total := b.Var(i.Times(7).Div(b.Index(3)).Real())
			b.Loop(i, func(j program.Index) {
				total.Set(total.Get().Add(draws.At(j.Plus(1)).Mul(table.At(j).Square().Plus(1))))
			})
			sums.Add(i, total.Get())
		})
	}, func(sample uint64) []float64 {
		totals := make([]float64, n)
		for i := range totals {
			totals[i] = float64(7 * i / 3)
			for j := range i {
				totals[i] += s.uniforms(sample, 0, uint32(2*(j+1)+1))[2] * (weights[j]*weights[j] + 1)
			}
		}
		return totals
	})
}

// tablesByDate reads tables of two lengths at, before and after a date, beside one by asset.
func (s suite) tablesByDate() {
	weights, floors, levels := []float64{0.5, -2}, []float64{0.25, 0.5, 0.75}, []float64{3, 5, 7, 11}
	rows := [][]float64{{1, 2, 4}, {8, 16, 32}}
	s.compare(16, func(b *program.Builder) {
		u, sum := b.Uniforms(b.Index(0), b.Index(0))[0], b.Sums(1)
		weight, floor, level, matrix := b.Table(weights), b.Table(floors), b.Table(levels), b.Matrix(rows)
		b.Loop(b.IndexParam(3), func(date program.Index) {
			x := u.Max(floor.At(date)).Mul(matrix.At(b.Index(1), date)).Add(level.At(date.Plus(1))).Sub(level.At(date))
			b.Loop(b.Index(2), func(i program.Index) { sum.Add(b.Index(0), x.Mul(weight.At(i)).Add(matrix.At(i, date))) })
		})
	}, func(sample uint64) []float64 {
		u, total := s.uniforms(sample, 0, 0)[0], 0.0
		for date, floor := range floors {
			x := max(u, floor)*rows[1][date] + levels[date+1] - levels[date]
			for i, weight := range weights {
				total += x*weight + rows[i][date]
			}
		}
		return []float64{total}
	})
}

// while counts draws until one is under 0.2, in the samples that start above 0.3.
func (s suite) while() {
	s.compare(4, func(b *program.Builder) {
		passes, inside := b.Var(b.Const(0)), b.Sums(1)
		b.While(b.Const(0.3).Less(b.Uniforms(b.Index(1), b.Index(0))[0]), func(pass program.Index) program.Mask {
			u := b.Uniforms(b.Index(2), pass)[0]
			passes.Set(passes.Get().Plus(1))
			inside.Add(b.Index(0), u)
			return b.Const(0.2).LessEqual(u).And(pass.Real().Less(b.Const(5)))
		})
		emit(b, passes.Get())
	}, func(sample uint64) []float64 {
		var passes, total float64
		for again := s.uniforms(sample, 1, 0)[0] > 0.3; again; passes++ {
			u := s.uniforms(sample, 2, uint32(passes))[0]
			total, again = total+u, u >= 0.2 && passes < 5
		}
		return []float64{total, passes}
	})
}

// randomPrograms runs seeded tangles of arithmetic with more live values than a processor
// has registers. Every operation keeps its result in [−1, 1] and barely magnifies errors.
func (s suite) randomPrograms() {
	type num = program.Real
	operations := []struct {
		traced func(x, y, z num) num
		plain  func(x, y, z float64) float64
	}{
		{func(x, y, z num) num { return x.Mul(y).Add(z).Times(0.5) }, func(x, y, z float64) float64 { return (x*y + z) / 2 }},
		{func(x, y, z num) num { return x.Mul(y).Sub(z).Times(0.5) }, func(x, y, z float64) float64 { return (x*y - z) / 2 }},
		{func(x, y, z num) num { return z.Sub(x.Mul(y)).Times(0.5) }, func(x, y, z float64) float64 { return (z - x*y) / 2 }},
		{func(x, y, z num) num { return x.Min(y).Max(z.Neg()) }, func(x, y, z float64) float64 { return max(min(x, y), -z) }},
		{func(x, y, _ num) num { return x.Less(y).Select(y, x) }, func(x, y, _ float64) float64 { return max(x, y) }},
		{func(x, y, _ num) num { return x.Div(y.Plus(2)) }, func(x, y, _ float64) float64 { return x / (y + 2) }},
		{func(x, _, _ num) num { return x.Square().Plus(1).Sqrt().From(1) },
			func(x, _, _ float64) float64 { return 1 - math.Sqrt(x*x+1) }},
	}
	for trial := range uint64(2) {
		random := rand.New(rand.NewPCG(trial, 3))
		recipe := make([][4]int, 60)
		for i := range recipe {
			recipe[i] = [4]int{random.IntN(len(operations)), random.IntN(i + 5), random.IntN(i + 5), random.IntN(i + 5)}
		}
		s.compare(16, func(b *program.Builder) {
			u := b.Uniforms(b.Index(0), b.Index(0))
			v := append(u[:], b.Param(0.375))
			for _, r := range recipe {
				v = append(v, operations[r[0]].traced(v[r[1]], v[r[2]], v[r[3]]))
			}
			emit(b, v...)
		}, func(sample uint64) []float64 {
			u := s.uniforms(sample, 0, 0)
			v := append(u[:], 0.375)
			for _, r := range recipe {
				v = append(v, operations[r[0]].plain(v[r[1]], v[r[2]], v[r[3]]))
			}
			return v
		})
	}
}
