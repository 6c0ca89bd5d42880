package kernels

import "math"

// A construction is an orthogonal map from n normal numbers, the most telling first, to n increments.
type construction func(z func(k index) num, emit func(i index, increment num))

// constructions start a program.
var constructions = map[string]func(b *builder, n int) construction{
	"bridge": byBridge, "pca": byComponents, "incremental": inOrder,
}

// byBridge draws the total, and then halves the longest stretch that is left, again and again.
func byBridge(b *builder, n int) construction {
	type stretch struct {
		from, to int
		total    num
	}
	return func(z func(index) num, emit func(index, num)) {
		queue := []stretch{{0, n, z(b.Index(0)).Times(math.Sqrt(float64(n)))}}
		for k := 1; len(queue) > 0; queue = queue[1:] {
			s := queue[0]
			if s.to-s.from == 1 {
				emit(b.Index(s.from), s.total)
				continue
			}
			middle := (s.from + s.to) / 2
			left, right := float64(middle-s.from), float64(s.to-middle)
			first := s.total.Times(left / (left + right)).Add(z(b.Index(k)).Times(math.Sqrt(left * right / (left + right))))
			k, queue = k+1, append(queue, stretch{s.from, middle, first}, stretch{middle, s.to, s.total.Sub(first)})
		}
	}
}

// byComponents goes by the principal components of the path, which are sines.
func byComponents(b *builder, n int) construction {
	entries := make([]float64, n*n)
	for i := range n {
		for k := range n {
			entries[i*n+k] = 2 * math.Cos(math.Pi*float64((2*k+1)*(2*i+1))/float64(4*n+2)) / math.Sqrt(float64(2*n+1))
		}
	}
	basis := b.Table(entries)
	return func(z func(index) num, emit func(index, num)) {
		b.Loop(b.Index(n), func(i index) {
			emit(i, b.Total(n, func(k index) num { return basis.At(i.Times(n).Add(k)).Mul(z(k)) }))
		})
	}
}

func inOrder(b *builder, n int) construction {
	return func(z func(index) num, emit func(index, num)) { b.Each(n, func(i index) { emit(i, z(i)) }) }
}
