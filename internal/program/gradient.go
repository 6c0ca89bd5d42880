package program

// This file turns the adjoints of a program's Reals into its derivatives along some directions. The Greeks of one
// name read the same tables, each a little further on than the last. Such a series is one loop, so the code does not
// grow with the number of assets.

// along hands on the sum's derivative in each direction, once the sweep is over.
func (s *sweep) along(directions []Direction, use func(direction Index, derivative Real)) {
	for first := 0; first < len(directions); {
		series := s.seriesAt(directions[first:])
		if len(series) <= s.b.form.unrolled() {
			series = series[:1]
		}
		s.b.Repeat(len(series), func(n Index) { use(n.Plus(first), s.derivative(series, n)) })
		first += len(series)
	}
}

// seriesAt returns the first directions, for as long as each follows the one before as the second does the first.
func (s *sweep) seriesAt(directions []Direction) []Direction {
	n := 1
	for n < len(directions) && s.follows(directions[n-1], directions[n], directions[0], directions[1]) {
		n++
	}
	return directions[:n]
}

// follows reports whether one direction is another moved along within each table, by as much as second is from first.
func (s *sweep) follows(before, d, first, second Direction) bool {
	if len(d) != len(before) {
		return false
	}
	for i := range d {
		table, stride := s.gradient[d[i].real].array, d[i].real-before[i].real
		if table != s.gradient[before[i].real].array || stride < 0 || stride != second[i].real-first[i].real {
			return false
		}
		if i > 0 && table == s.gradient[d[i-1].real].array && stride != d[i-1].real-before[i-1].real {
			return false
		}
	}
	return true
}

// derivative returns that along direction n of a series.
func (s *sweep) derivative(series []Direction, n Index) Real {
	total, d := s.b.Const(0), series[0]
	for from, to := 0, 0; from < len(d); from = to {
		for to < len(d) && s.gradient[d[to].real].array == s.gradient[d[from].real].array {
			to++
		}
		inOneTable := make([]Direction, len(series))
		for i := range series {
			inOneTable[i] = series[i][from:to]
		}
		total = total.Add(s.dot(inOneTable, n))
	}
	return total
}

// dot is derivative for a series that lies within one table.
func (s *sweep) dot(series []Direction, n Index) Real {
	b, d := s.b, series[0]
	stride := series[min(1, len(series)-1)][0].real - d[0].real
	first := s.gradient[d[0].real]
	adjoint := func(i Index) Real { return Array{b: b, id: first.array}.At(first.at.Add(n.Times(stride)).Add(i)) }

	if len(d) <= b.form.unrolled() {
		return b.Total(len(d), func(i Index) Real {
			slopes := make([]float64, len(series))
			for j := range series {
				slopes[j] = series[j][i.offset].slope
			}
			return adjoint(b.Index(d[i.offset].real - d[0].real)).Mul(b.Table(slopes).At(n))
		})
	}

	span := d[len(d)-1].real - d[0].real + 1
	dense := make([]float64, len(series)*span)
	for j, d := range series {
		for _, part := range d {
			dense[j*span+part.real-d[0].real] = part.slope
		}
	}
	slopes := b.Table(dense)
	return b.Total(span, func(i Index) Real { return adjoint(i).Mul(slopes.At(n.Times(span).Add(i))) })
}
