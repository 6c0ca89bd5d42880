package elliptic

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gpumlmc/mlmc"
)

// The reduced bases have 0, 2, 8 and 32 vectors, from this many solutions.
const reducedLevels, snapshots = 4, 96

// ReducedBasis returns a hierarchy on one grid of n cells a side. Its first levels solve by
// Galerkin projection on ever more principal components of some solutions, and the rest solve
// in full, so that the corrections end there (Vidal-Codina, Nguyen, Giles and Peraire, 2015).
func (p Problem) ReducedBasis(n int, seed uint64) mlmc.Sampler {
	fields, s := &fields{Problem: p}, p.cube(n)
	basis := principalSolutions(fields, s, rand.New(rand.NewPCG(seed, 1)))
	size := func(level int) int { return min(1<<(2*level)/2, len(basis)) }
	solve := func(level int, logK []float64) float64 {
		m := newMedium(s, logK, unitInflow)
		if level >= reducedLevels {
			return p.Value(m.flow())
		}
		m.project(basis[:size(level)])
		return p.Value(m.dissipation(), m.centre())
	}
	work := func(level int) float64 { // in full solves
		if r := float64(size(level)); level < reducedLevels {
			return 0.2 + r/80 + r*r/4000
		}
		return 1
	}
	return mlmc.Func{
		Seed: seed,
		Work: func(l mlmc.Level) float64 {
			if l.Base || l.Index > reducedLevels {
				return work(l.Index)
			}
			return work(l.Index) + work(l.Index-1)
		},
		Draw: func(l mlmc.Level, random *rand.Rand, fine, coarse []float64) {
			logK := fields.draw(s, nil, random)[0].logK
			fine[0] = solve(l.Index, logK)
			if coarse[0] = fine[0]; !l.Base && l.Index <= reducedLevels {
				coarse[0] = solve(l.Index-1, logK)
			}
		},
	}
}

// principalSolutions returns the leading ways in which solutions differ from the uniform medium's.
func principalSolutions(fields *fields, s sides, random *rand.Rand) (basis [][]float64) {
	var changes []float64
	for range snapshots {
		m := newMedium(s, fields.draw(s, nil, random)[0].logK, unitInflow)
		uniform := append([]float64(nil), m.pressure...)
		m.flow()
		changes = append(changes, floats.SubTo(uniform, m.pressure, uniform)...)
	}
	var svd mat.SVD
	var vectors mat.Dense
	if !svd.Factorize(mat.NewDense(snapshots, len(changes)/snapshots, changes), mat.SVDThinV) {
		return nil
	}
	svd.VTo(&vectors)
	for j, value := range svd.Values(nil) {
		if value > 1e-6 {
			basis = append(basis, mat.Col(nil, j, &vectors))
		}
	}
	return basis
}

// project moves the pressure to the best that some vectors can add to it.
func (m medium) project(basis [][]float64) {
	if len(basis) == 0 {
		return
	}
	stiffness, load := mat.NewSymDense(len(basis), nil), mat.NewVecDense(len(basis), nil)
	residual, image, zero := m.vector(), m.vector(), m.vector()
	m.residual(residual, m.pressure, m.source)
	for i, v := range basis {
		m.residual(image, v, zero)
		for j, w := range basis[:i+1] {
			stiffness.SetSym(j, i, -floats.Dot(w, image))
		}
		load.SetVec(i, floats.Dot(v, residual))
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(stiffness) || cholesky.SolveVecTo(load, load) != nil {
		m.pressure[m.margin] = math.NaN()
		return
	}
	for i, v := range basis {
		floats.AddScaled(m.pressure, load.AtVec(i), v)
	}
}

// dissipation is the flux under a unit inflow pressure, with an error of second order in the pressure's.
func (m medium) dissipation() float64 {
	residual := m.vector()
	m.residual(residual, m.pressure, m.source)
	return floats.Sum(m.source) - floats.Dot(m.pressure, m.source) - floats.Dot(m.pressure, residual)
}
