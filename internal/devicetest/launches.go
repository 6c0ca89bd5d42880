package devicetest

import (
	"math"
	"slices"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// wideLength is that of an array and of the sums, too long for a GPU's thread to keep to itself.
const wideLength = 520

// wide traces a program whose sum j is factor·(j + 1)·u + passes, by way of a long array that is read backward.
func (s suite) wide(factor float64, passes uint32) *program.Program {
	b := program.NewBuilder(s.precision)
	u, kept, sums := b.Uniforms(b.Index(0), b.Index(0))[0], b.Array(wideLength), b.Sums(wideLength)
	scaled := u.Mul(b.Param(factor))
	b.Each(wideLength, func(j program.Index) { kept.Set(b.Index(wideLength-1).Sub(j), scaled.Mul(j.Plus(1).Real())) })
	added := b.IndexParam(passes).Real()
	b.Each(wideLength, func(j program.Index) { sums.Add(j, kept.At(b.Index(wideLength-1).Sub(j)).Add(added)) })
	p, err := b.Build()
	if err == nil {
		_, err = s.device.Compile(s.Context(), p.Code)
	}
	if err != nil {
		s.Fatal(err)
	}
	return p
}

// sharedLaunches runs two ranges of one code with different numbers and seeds, together and apart. The first has
// chunks of two tiles, and ends within a tile.
func (s suite) sharedLaunches() {
	ranges := []device.Range{
		{Program: s.wide(2, 3), Seed: seed, First: first, Count: 11, Chunk: 8, Tile: 4},
		{Program: s.wide(-0.5, 7), Seed: seed + 1<<32, First: 5, Count: 3, Chunk: 4},
	}
	together, err := s.device.Run(s.Context(), ranges...)
	if err != nil || len(together) != 3*wideLength {
		s.Fatalf("%d sums: %v", len(together), err)
	}
	alone, err := s.device.Run(s.Context(), ranges[1])
	if err != nil || !slices.Equal(alone, together[2*wideLength:]) {
		s.Errorf("a range has other bits by itself: %v", err)
	}

	for _, r := range ranges {
		factor, added := r.Program.Reals[0], float64(r.Program.Indices[0])
		for chunk := range r.Chunks() {
			var uniforms, samples float64
			for sample, end := r.Bounds(chunk); sample < end; sample++ {
				uniforms, samples = uniforms+s.uniformsUnder(r.Seed, sample, 0, 0)[0], samples+1
			}
			for j, got := range together[:wideLength] {
				scaled := factor * float64(j+1) * uniforms
				if want := scaled + added*samples; !(math.Abs(got-want) <= 16*s.roundoff()*(math.Abs(scaled)+added*samples)) {
					s.Fatalf("chunk %d, sum %d: got %v, want %v", chunk, j, got, want)
				}
			}
			together = together[wideLength:]
		}
	}
}
