package job

import (
	"slices"
	"strings"
)

// Move is a change to one item of a key. A curve moves in parallel.
type Move struct {
	Key  string
	Item int
	By   float64
}

// Moved starts another reading, in which some items are greater.
func (r *Reader) Moved(moves ...Move) *Reader {
	moved := r.source.Read()
	moved.moves, moved.reused, moved.underlyings = moves, r.reused, r.underlyings
	return moved
}

// Movable returns the items of every key that has been read and can be moved.
func (r *Reader) Movable() map[string][]float64 { return r.movable }

// moves returns those of this reading that concern a key.
func (s Section) moves(key string) []Move {
	return slices.DeleteFunc(slices.Clone(s.r.moves), func(m Move) bool { return m.Key != s.path(key) })
}

// Reused returns what read makes of a key. It is for keys that are slow to read: a Moved reading takes
// the result over from the reading that it came from, unless this is the key that it moves.
func Reused[T any](s Section, key string, read func() T) T {
	if len(s.moves(key)) > 0 {
		return read()
	}
	value, known := s.r.reused[s.path(key)].(T)
	if !known {
		value = read()
		s.r.reused[s.path(key)] = value
	}
	return value
}

// Movable returns the numbers that a key has been read as, with any move.
func (s Section) Movable(key string, r Range, items ...float64) []float64 {
	s.r.movable[s.path(key)] = items
	for _, m := range s.moves(key) {
		if m.Item < len(items) {
			items = slices.Clone(items)
			items[m.Item] = s.moved(key, r, items[m.Item], m.By)
		}
	}
	return items
}

func (s Section) moved(key string, r Range, x, by float64) float64 {
	if !r.holds(x + by) {
		s.Fault(key, "moves out of its range")
		return x
	}
	return x + by
}

func (s Section) movableCurves(key string, r Range, curves ...Curve) []Curve {
	least := make([]float64, len(curves))
	for i, c := range curves {
		least[i] = slices.Min(c.Values)
	}
	s.r.movable[s.path(key)] = least
	for _, m := range s.moves(key) {
		for _, x := range curves[m.Item].Values {
			s.moved(key, r, x, m.By)
		}
		curves[m.Item] = curves[m.Item].Plus(m.By)
	}
	return curves
}

// Pairs lists those of n things, in the order (0, 1), (0, 2), …, (1, 2), ….
func Pairs(n int) (pairs [][]int) {
	for i := range n {
		for j := i + 1; j < n; j++ {
			pairs = append(pairs, []int{i, j})
		}
	}
	return pairs
}

// movableCommon returns the matrix of one number for every pair, with any move of that.
func (s Section) movableCommon(key string, rows [][]float64) [][]float64 {
	s.Record(key, rows[1][0])
	return equalMatrix(len(rows), s.Movable(key, Between(-1, 1), rows[1][0])[0])
}

// movableMatrix returns a correlation matrix with any move. Its items are its Pairs.
func (s Section) movableMatrix(key string, rows [][]float64) [][]float64 {
	var entries []float64
	for i, row := range rows {
		entries = append(entries, row[i+1:]...)
	}
	entries = s.Movable(key, Between(-1, 1), entries...)
	if len(s.moves(key)) == 0 {
		return rows
	}
	moved := make([][]float64, len(rows))
	for i, row := range rows {
		moved[i] = slices.Clone(row)
	}
	for n, pair := range Pairs(len(rows)) {
		moved[pair[0]][pair[1]], moved[pair[1]][pair[0]] = entries[n], entries[n]
	}
	return moved
}

// LastName returns the part of a key after its last dot.
func LastName(key string) string { return key[strings.LastIndex(key, ".")+1:] }
