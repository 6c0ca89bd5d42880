package kernels

import "gpumlmc/internal/program"

// path is the state of every asset, or of a system, along one simulated path.
type path struct {
	b     *builder
	width int             // the number of assets, or of a system's states
	state []program.Array // by component, then by asset; a system has one component

	// One of these is set.
	asset  func(piece, i index) dynamics
	system *system

	// volatility is each asset's root mean square over its latest step.
	volatility program.Array
}

// model starts a program, and returns a path that only its twins make usable.
func (p *Problem) model(b *builder) *path {
	if p.scheme.system != nil {
		return &path{b: b, width: len(p.market.initial), system: p.scheme.system(b)}
	}
	return &path{b: b, width: p.Assets, asset: p.scheme.stepper(b, p.timeline)}
}

// twin returns a new path of the same model, at its start.
func (p *path) twin(m *memory) *path {
	b := p.b
	twin := &path{b: b, width: p.width, asset: p.asset, system: p.system, volatility: b.Array(p.width)}
	if p.system != nil {
		twin.state = []program.Array{m.array(p.width)}
		twin.setAll(p.system.start)
		return twin
	}
	for range p.asset(b.Index(0), b.Index(0)).start {
		twin.state = append(twin.state, m.array(p.width))
	}
	b.Each(p.width, func(i index) { twin.set(i, p.asset(b.Index(0), i).start) })
	return twin
}

// all returns a system's states.
func (p *path) all() (x []num) {
	for a := range p.width {
		x = append(x, p.state[0].At(p.b.Index(a)))
	}
	return x
}

func (p *path) setAll(x []num) {
	for a := range x {
		p.state[0].Set(p.b.Index(a), x[a])
	}
}

func (p *path) get(i index) []num {
	state := make([]num, len(p.state))
	for c := range state {
		state[c] = p.state[c].At(i)
	}
	return state
}

func (p *path) set(i index, state []num) {
	for c, x := range state {
		p.state[c].Set(i, x)
	}
}

// step moves the path on from a time t by h, within a piece.
func (p *path) step(piece index, t, h num, dW increments) {
	if p.system != nil {
		p.setAll(p.system.step(p.all(), t, h, dW(p.b.Index(0))))
		return
	}
	p.b.Each(p.width, func(i index) {
		asset, before := p.asset(piece, i), p.get(i)
		after := asset.step(before, h, dW(i))
		variance := asset.variance(after)
		if earlier := asset.variance(before); earlier != variance {
			variance = variance.Add(earlier).Times(0.5)
		}
		p.set(i, after)
		p.volatility.Set(i, variance.Sqrt())
	})
}

// local returns the carry and the volatility of asset i as it stands.
func (p *path) local(piece, i index) (carry, volatility num) {
	asset := p.asset(piece, i)
	return asset.carry, asset.variance(p.get(i)).Sqrt()
}

// memory is everything that a sample carries from one step to the next.
type memory struct {
	b       *builder
	arrays  []program.Array
	lengths []int
}

func (m *memory) array(n int) program.Array {
	m.arrays, m.lengths = append(m.arrays, m.b.Array(n)), append(m.lengths, n)
	return m.arrays[len(m.arrays)-1]
}

// cell is one number in a memory.
type cell struct {
	array program.Array
	at    index
}

func (m *memory) cell(x num) cell {
	c := cell{m.array(1), m.b.Index(0)}
	c.set(x)
	return c
}

func (c cell) get() num  { return c.array.At(c.at) }
func (c cell) set(x num) { c.array.Set(c.at, x) }

// save returns a function that puts everything back as it is now.
func (m *memory) save() (restore func()) {
	saved := make([]program.Array, len(m.arrays))
	for a, n := range m.lengths {
		saved[a] = m.b.Array(n)
	}
	transfer := func(to, from []program.Array) {
		for a := range saved {
			m.b.Each(m.lengths[a], func(i index) { to[a].Set(i, from[a].At(i)) })
		}
	}
	transfer(saved, m.arrays)
	return func() { transfer(m.arrays, saved) }
}
