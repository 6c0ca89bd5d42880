package job

import (
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/matrix"
)

// Bump is a change to one item of a key. A curve moves in parallel.
type Bump struct {
	Key  string
	Item int
	By   float64

	// IsLarge says that nothing which was fitted can be corrected for it. OfRoot says that it is the item's root which moves.
	IsLarge, OfRoot bool
}

// HasLargeBump reports whether this reading has one.
func (s Section) HasLargeBump() bool {
	return slices.ContainsFunc(s.r.bumps, func(m Bump) bool { return m.IsLarge })
}

// Bumped starts another reading, in which some items are greater.
func (r *Reader) Bumped(bumps ...Bump) *Reader {
	bumped := r.source.Read()
	bumped.bumps, bumped.reused, bumped.unmoved = bumps, r.reused, r.unmoved
	return bumped
}

// Bumpable returns the items of every key that has been read and can be bumped.
func (r *Reader) Bumpable() map[string][]float64 { return r.bumpable }

// bumps returns those of this reading that concern a key.
func (s Section) bumps(key string) []Bump {
	return slices.DeleteFunc(slices.Clone(s.r.bumps), func(m Bump) bool { return m.Key != s.path(key) })
}

// Reused returns what read makes of a key. It is for keys that are slow to read: a Bumped reading takes
// the result over from the reading that it came from, unless this is the key that it bumps.
func Reused[T any](s Section, key string, read func() T) T {
	if len(s.bumps(key)) > 0 {
		return read()
	}
	value, known := s.r.reused[s.path(key)].(T)
	if !known {
		value = read()
		s.r.reused[s.path(key)] = value
	}
	return value
}

// fact names something about the job, or about one position of its portfolio.
type fact struct {
	name     string
	position int
}

// Unmoved returns what a fact of some name was in the first reading, before any Greek or sweep moved a key.
func Unmoved[T any](s Section, name string, now T) T {
	key := fact{s.path(name), s.r.position}
	first, known := s.r.unmoved[key].(T)
	if !known {
		first, s.r.unmoved[key] = now, now
	}
	return first
}

// Bumpable returns the numbers that a key has been read as, with any bump.
func (s Section) Bumpable(key string, r Range, items ...float64) []float64 {
	s.r.bumpable[s.path(key)] = items
	bumps := s.bumps(key)
	if len(bumps) > 0 {
		items = slices.Clone(items)
	}
	for _, m := range bumps {
		if m.Item < len(items) {
			items[m.Item] = s.bumped(key, r, items[m.Item], m)
		}
	}
	return items
}

func (s Section) bumped(key string, r Range, x float64, m Bump) float64 {
	moved := x + m.By
	if m.OfRoot {
		root := math.Sqrt(x) + m.By
		moved = root * math.Abs(root) // a root below 0 must leave the range
	}
	if !r.holds(moved) {
		s.Fault(key, "moves out of its range")
		return x
	}
	return moved
}

func (s Section) bumpableCurves(key string, r Range, curves ...Curve) []Curve {
	least := make([]float64, len(curves))
	for i, c := range curves {
		least[i] = slices.Min(c.Values)
	}
	s.r.bumpable[s.path(key)] = least
	for _, m := range s.bumps(key) {
		values := slices.Clone(curves[m.Item].Values)
		for n, x := range values {
			values[n] = s.bumped(key, r, x, m)
		}
		curves[m.Item].Values = values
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

// bumpableCommon returns the matrix of one number for every pair, with any bump of that.
func (s Section) bumpableCommon(key string, rows [][]float64) [][]float64 {
	s.Record(key, rows[1][0])
	return matrix.Constant(len(rows), s.Bumpable(key, Between(-1, 1), rows[1][0])[0])
}

// bumpableMatrix returns a correlation matrix with any bump. Its items are its Pairs.
func (s Section) bumpableMatrix(key string, rows [][]float64) [][]float64 {
	var entries []float64
	for i, row := range rows {
		entries = append(entries, row[i+1:]...)
	}
	entries = s.Bumpable(key, Between(-1, 1), entries...)
	if len(s.bumps(key)) == 0 {
		return rows
	}
	bumped := make([][]float64, len(rows))
	for i, row := range rows {
		bumped[i] = slices.Clone(row)
	}
	for n, pair := range Pairs(len(rows)) {
		bumped[pair[0]][pair[1]], bumped[pair[1]][pair[0]] = entries[n], entries[n]
	}
	return bumped
}

// LastName returns the part of a key after its last dot.
func LastName(key string) string { return key[strings.LastIndex(key, ".")+1:] }
