package kernels

import "gpumlmc/internal/program"

// path is the state of every asset along one simulated path.
type path struct {
	b      *builder
	assets int
	asset  func(i index) dynamics
	state  []program.Array // by component, then by asset
}

func newPath(b *builder, assets int, asset func(index) dynamics) *path {
	p := &path{b: b, assets: assets, asset: asset}
	for range asset(b.Index(0)).start {
		p.state = append(p.state, b.Array(assets))
	}
	b.Each(assets, func(i index) { p.set(i, asset(i).start) })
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

// step moves every asset on by a time h.
func (p *path) step(h num, dW increments) {
	p.b.Each(p.assets, func(i index) { p.set(i, p.asset(i).step(p.get(i), h, dW(i))) })
}

// growth returns S/S₀ of asset i.
func (p *path) growth(i index) num { return p.asset(i).growth(p.get(i)) }
