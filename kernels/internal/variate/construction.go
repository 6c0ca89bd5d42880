package variate

import "math"

// A Construction starts a program, and returns a way to make a path of n increments.
type Construction func(b *builder, n int) Path

// Path is an orthogonal map from some normal numbers, the most telling first, to as many increments.
type Path func(z func(k index) num, emit func(i index, increment num))

// Bridge draws the total, and then halves the longest stretch that is left, again and again.
func Bridge(b *builder, n int) Path {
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

// Components goes by the principal components of the path, which are sines.
func Components(b *builder, n int) Path {
	entries := make([]float64, n*n)
	for i := range n {
		for k := range n {
			angle := math.Pi * float64((2*k+1)*(2*i+1)) / float64(4*n+2)
			entries[i*n+k] = 2 * math.Cos(angle) / math.Sqrt(float64(2*n+1))
		}
	}
	basis := b.Table(entries)
	return func(z func(index) num, emit func(index, num)) {
		b.Loop(b.Index(n), func(i index) {
			emit(i, b.Total(n, func(k index) num { return basis.At(i.Times(n).Add(k)).Mul(z(k)) }))
		})
	}
}

// Incremental takes the numbers as the increments, in order.
func Incremental(b *builder, n int) Path {
	return func(z func(index) num, emit func(index, num)) { b.Each(n, func(i index) { emit(i, z(i)) }) }
}
