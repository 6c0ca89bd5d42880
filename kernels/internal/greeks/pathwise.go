package greeks

import (
	"errors"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
)

// pathwise returns the Greeks that are derivatives of the price's program, and a program that has them.
func (t tracing) pathwise() (_ *program.Program, greeks []Greek, _ error) {
	simulations := []coupling.Simulation{t.Price}
	for i, g := range t.List {
		if t.Perturbed[i] != nil {
			greeks, simulations = append(greeks, g), append(simulations, t.Perturbed[i])
		}
	}
	derived, err := t.derive(simulations, greeks)
	return derived, greeks, err
}

// setPathwise sets them from that program's results, and returns the price's own sums.
func (t tracing) setPathwise(results program.Array, greeks []Greek) sums {
	perSum := 1 + len(greeks)
	t.eachSum(func(part, k, sum index) {
		for first, n := 0, 0; first < len(greeks); first += n {
			n = sideBySide(greeks[first:])
			t.b.Each(n, func(i index) {
				derivative := results.At(sum.Times(perSum).Add(i).Plus(1 + first))
				t.results.Set(t.element(greeks[first].place, part, k).Add(i), derivative)
			})
		}
	})
	return func(sum index) num { return results.At(sum.Times(perSum)) }
}

// sideBySide returns how many of the first Greeks have their outputs one after another.
func sideBySide(greeks []Greek) (n int) {
	for n < len(greeks) && greeks[n].place == (place{greeks[0].first + n, greeks[0].stride}) {
		n++
	}
	return n
}

// derive is given a price, and then the same with each of some Greeks' keys perturbed. It returns a program with
// each of the price's sums, followed by its derivatives. How the price's numbers move with a key is found on the host.
func (t tracing) derive(prices []coupling.Simulation, greeks []Greek) (*program.Program, error) {
	programs, err := t.programs(prices...)
	if err != nil {
		return nil, err
	}
	own := programs[0]
	var directions []program.Direction
	for i, g := range greeks {
		if !own.Alike(programs[1+i]) {
			return nil, errors.New("the program changes its shape with model." + g.Key + ", and has no derivative by it")
		}
		directions = append(directions, own.Toward(programs[1+i], g.Perturbation().By/g.factor))
	}

	// A sweep backward serves one strike, and one forward one Greek. That has less to do where the paths do not move.
	const mostForward = 64
	movesPaths := slices.ContainsFunc(greeks, func(g Greek) bool { return !t.onlyScales(g) })
	switch {
	case len(greeks) == 0:
		return own, nil
	case len(greeks) <= own.Sums:
		return forward(own, directions)
	case movesPaths || len(greeks) > mostForward:
		return t.backward(own, directions)
	}
	return t.cheaper(own, directions)
}

// onlyScales reports whether a Greek's key leaves the paths as they are.
func (s Simulation) onlyScales(g Greek) bool { return s.SpotsScale && g.Key == Spot }

func (t tracing) backward(own *program.Program, directions []program.Direction) (*program.Program, error) {
	b, perSum := own.NewBuilder(), 1+len(directions)
	values, derive := b.Differentiate(own, t.parts, directions)
	sums := b.Sums(own.Sums * perSum)
	b.Repeat(t.strikes, func(k index) {
		first := func(part int) index { return k.Plus(part * t.strikes).Times(perSum) }
		for part := range t.parts {
			sums.Add(first(part), values.At(k.Plus(part*t.strikes)))
		}
		derive(k, func(part int, direction index, derivative num) {
			sums.Add(first(part).Add(direction).Plus(1), derivative)
		})
	})
	return b.Build()
}

func forward(own *program.Program, directions []program.Direction) (*program.Program, error) {
	tangents, err := own.Tangents(directions)
	if err != nil {
		return nil, err
	}
	b, perSum := own.NewBuilder(), 1+len(directions)
	results, sums := b.Call(tangents...), b.Sums(own.Sums*perSum)
	b.Each(own.Sums, func(sum index) {
		sums.Add(sum.Times(perSum), results.At(sum))
		b.Each(len(directions), func(i index) {
			sums.Add(sum.Times(perSum).Add(i).Plus(1), results.At(i.Times(2*own.Sums).Add(sum).Plus(own.Sums)))
		})
	})
	return b.Build()
}

// cheaper takes the mode with less work.
func (t tracing) cheaper(own *program.Program, directions []program.Direction) (*program.Program, error) {
	ahead, aheadErr := forward(own, directions)
	back, backErr := t.backward(own, directions)
	err := errors.Join(aheadErr, backErr)
	if err == nil && ahead.Work() < back.Work() {
		return ahead, nil
	}
	return back, err
}
