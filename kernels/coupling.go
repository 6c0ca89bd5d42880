package kernels

// step simulates a level's paths on shared Brownian increments.
//
// The coarse path steps by the sum of the fine increments. The antithetic path takes the
// fine increments of each coarse step in reverse, which changes the sign of their Lévy
// area and nothing in their law; its mean with the fine path is then within O(h) of the
// coarse one (Giles and Szpruch, 2014).
func (p *Problem) step(l level) []ending {
	b, h, steps := l.b, l.h(), p.stepsInPass(l.Grid)
	asset, end := p.scheme.stepper(b), p.basket.trace(b, p.market.spot)
	random := noise{b, l.stream, p.Assets, p.scheme.factors, p.market.correlation.trace(b)}

	paths := make([]*path, p.paths(l.Grid))
	show := func(which int, step index) {
		if l.watch != nil {
			l.watch(which, step, end(paths[which]).underlying)
		}
	}
	for which := range paths {
		paths[which] = newPath(b, p.Assets, asset)
		show(which, b.Index(0))
	}

	l.passes(steps, func(pass index) {
		dW := random.draw(pass, steps, h)
		advance := func(which, done int, h num, dW increments) {
			if which < len(paths) {
				paths[which].step(h, dW)
				show(which, pass.Times(steps).Plus(done))
			}
		}
		for n := range steps {
			advance(finePath, n+1, h, dW[n])
			advance(antitheticPath, n+1, h, dW[steps-1-n])
		}
		advance(coarsePath, steps, h.Times(float64(steps)), joined(dW))
	})

	ends := make([]ending, len(paths))
	for which, path := range paths {
		ends[which] = end(path)
	}
	return ends
}

// paths returns the number of paths in a sample.
func (p *Problem) paths(g Grid) int {
	switch {
	case g.Base:
		return finePath + 1
	case p.antithetic:
		return antitheticPath + 1
	}
	return coarsePath + 1
}

// stepsInPass returns the fine steps in one pass of the time loop: those of a coarse
// step, or on a base level enough to use up the four numbers of a draw.
func (p *Problem) stepsInPass(g Grid) int {
	if !g.Base {
		return p.Refinement
	}
	steps, normals := 1, p.Assets*p.scheme.factors
	for normals < 8 && steps*normals%4 != 0 && g.Steps%(2*steps) == 0 {
		steps *= 2
	}
	return steps
}
