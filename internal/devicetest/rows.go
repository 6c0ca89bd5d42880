package devicetest

import "gpumlmc/internal/program"

// rows runs a table whose rows each weigh some uniform numbers of their own choice.
func (s suite) rows() {
	picks := [][]int{{3, 0, 1}, {2, 2, 0}, {1, 3, 3}, {0, 1, 2}}
	places := []int{2, 0, 3, 1} // of each row's sum
	var rows []*program.Program
	for n, own := range picks {
		b := program.NewBuilder(s.precision)
		pick, weight, sum := b.IndexTable(own), b.Param(float64(n+1)), b.Sums(1)
		b.Loop(b.IndexParam(2), func(i program.Index) { sum.Add(b.Index(0), b.Argument(0, pick.At(i.Plus(1))).Mul(weight)) })
		sum.Add(b.Index(0), b.Argument(0, pick.At(b.Index(0))))
		row, err := b.Build()
		if err != nil {
			s.Fatal(err)
		}
		rows = append(rows, row)
	}

	s.compare(8, func(b *program.Builder) {
		u, place, sums := b.Array(4), b.IndexTable(places), b.Sums(len(rows))
		for i, x := range b.Uniforms(b.Index(1), b.Index(2)) {
			u.Set(b.Index(i), x)
		}
		b.Loop(b.Index(len(rows)), func(row program.Index) {
			result := b.Row(rows, row, func(_ int, i program.Index) program.Real { return u.At(i) })
			sums.Add(place.At(row), result.At(b.Index(0)))
		})
	}, func(sample uint64) []float64 {
		u, values := s.uniforms(sample, 1, 2), make([]float64, len(rows))
		for n, own := range picks {
			values[places[n]] = u[own[0]] + float64(n+1)*(u[own[1]]+u[own[2]])
		}
		return values
	})
}
