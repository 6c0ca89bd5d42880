package program

// State is the arrays and variables that a sample carries from one step to the next. They can be saved
// and put back together, so that a path can be continued more than once.
type State struct {
	b       *Builder
	arrays  []Array
	lengths []int
}

// State returns a new State with nothing in it.
func (b *Builder) State() *State { return &State{b: b} }

// Array adds an array of n elements.
func (s *State) Array(n int) Array {
	array := s.b.Array(n)
	s.arrays = append(s.arrays, array)
	s.lengths = append(s.lengths, n)
	return array
}

// Var adds a variable that holds x.
func (s *State) Var(x Real) Var {
	v := Var{s.Array(1)}
	v.Set(x)
	return v
}

// Size returns the number of all its elements.
func (s *State) Size() (size int) {
	for _, length := range s.lengths {
		size += length
	}
	return size
}

// Load sets all its elements from one list.
func (s *State) Load(list func(i Index) Real) {
	s.each(func(array Array, i, inList Index) { array.Set(i, list(inList)) })
}

// Store hands on all its elements as one list.
func (s *State) Store(set func(i Index, x Real)) {
	s.each(func(array Array, i, inList Index) { set(inList, array.At(i)) })
}

func (s *State) each(element func(array Array, i, inList Index)) {
	first := 0
	for a, array := range s.arrays {
		s.b.Each(s.lengths[a], func(i Index) { element(array, i, i.Plus(first)) })
		first += s.lengths[a]
	}
}

// Save returns a function that puts everything back as it is now.
func (s *State) Save() (restore func()) {
	saved := make([]Array, len(s.arrays))
	for a, n := range s.lengths {
		saved[a] = s.b.Array(n)
	}
	transfer := func(to, from []Array) {
		for a := range saved {
			s.b.Each(s.lengths[a], func(i Index) { to[a].Set(i, from[a].At(i)) })
		}
	}
	transfer(saved, s.arrays)
	return func() { transfer(s.arrays, saved) }
}
