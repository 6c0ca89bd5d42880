package job

import "slices"

// move is a change to one item of a key.
type move struct {
	key  string
	item int
	by   float64
}

// Moved starts another reading, in which one item of a key is greater by some amount. A curve
// moves in parallel.
func (r *Reader) Moved(key string, item int, by float64) *Reader {
	moved := r.source.Read()
	moved.move, moved.reused = move{key, item, by}, r.reused
	return moved
}

// Movable returns the items of every key that has been read and can be moved.
func (r *Reader) Movable() map[string][]float64 { return r.movable }

// moves reports whether this reading moves a key.
func (s Section) moves(key string) bool { return s.r.move.key == s.path(key) }

// Reused returns what read makes of a key. It is for keys that are slow to read: a Moved reading takes
// the result over from the reading that it came from, unless this is the key that it moves.
func Reused[T any](s Section, key string, read func() T) T {
	if s.moves(key) {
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
	if s.moves(key) && s.r.move.item < len(items) {
		items = slices.Clone(items)
		items[s.r.move.item] = s.moved(key, r, items[s.r.move.item])
	}
	return items
}

func (s Section) moved(key string, r Range, x float64) float64 {
	if !r.holds(x + s.r.move.by) {
		s.Fault(key, "moves out of its range")
		return x
	}
	return x + s.r.move.by
}

func (s Section) movableCurves(key string, r Range, curves ...Curve) []Curve {
	least := make([]float64, len(curves))
	for i, c := range curves {
		least[i] = slices.Min(c.Values)
	}
	if s.r.movable[s.path(key)] = least; s.moves(key) {
		for _, x := range curves[s.r.move.item].Values {
			s.moved(key, r, x)
		}
		curves[s.r.move.item] = curves[s.r.move.item].Plus(s.r.move.by)
	}
	return curves
}
