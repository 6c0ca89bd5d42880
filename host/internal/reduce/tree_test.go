package reduce

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTreeIgnoresOrderAndGrouping(t *testing.T) {
	const width = 2
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		chunks := 1 + random.IntN(300)
		sums := make([]float64, width*chunks)
		for i := range sums {
			sums[i] = math.Exp(5 * random.NormFloat64())
		}
		whole, pieced := Tree{}, Tree{}
		whole.Add(0, slices.Clone(sums), width)

		var pieces [][2]int
		for first := 0; first < chunks; first = pieces[len(pieces)-1][1] {
			pieces = append(pieces, [2]int{first, min(first+1+random.IntN(40), chunks)})
		}
		for _, i := range random.Perm(len(pieces)) {
			first, end := pieces[i][0], pieces[i][1]
			pieced.Add(uint64(first), slices.Clone(sums[width*first:width*end]), width)
		}

		got, want := pieced.Total(width), whole.Total(width)
		if !slices.Equal(got, want) || !(math.Abs(floats.Sum(got)/floats.Sum(sums)-1) <= 1e-13) || len(pieced) > 9 {
			t.Fatalf("%d chunks: got %v in %d subtrees, want %v", chunks, got, len(pieced), want)
		}
	}
}
