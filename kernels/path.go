package kernels

import "gpumlmc/internal/program"

// path is the state of every asset along one simulated path.
type path struct {
	b      *builder
	assets int
	asset  func(piece, i index) dynamics
	state  []program.Array // by component, then by asset

	// volatility is each asset's root mean square over its latest step.
	volatility program.Array
}

func newPath(m *memory, assets int, asset func(piece, i index) dynamics) *path {
	b := m.b
	p := &path{b: b, assets: assets, asset: asset, volatility: b.Array(assets)}
	for range asset(b.Index(0), b.Index(0)).start {
		p.state = append(p.state, m.array(assets))
	}
	b.Each(assets, func(i index) { p.set(i, asset(b.Index(0), i).start) })
	return p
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

// step moves every asset on by a time h within a piece.
func (p *path) step(piece index, h num, dW increments) {
	p.b.Each(p.assets, func(i index) {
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
