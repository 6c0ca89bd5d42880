package equations

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/model"
)

// sde is dX = a(X, t) dt + σ(X, t) dW, between any reflecting walls.
type sde struct {
	equations
	drift     []*formula.Node
	diffusion [][]*formula.Node // by state, then by Brownian motion
	mixing    mat.Matrix        // makes the motions out of independent ones; nil if they are so
	old       job.OldRules
}

// ReadSDE is the Reader of a stochastic differential equation.
func ReadSDE(keys job.Section) (model.Model, *market.Market) {
	m := market.ReadStates(keys)
	s := sde{equations: equations{market: m}, old: keys.OldRules()}
	s.drift = job.Value(keys, "drift", func(value any) ([]*formula.Node, error) {
		return market.EachState(m, value, m.ParseFormula)
	})
	s.diffusion = job.Value(keys, "diffusion", func(value any) ([][]*formula.Node, error) {
		return parseDiffusion(m, value)
	})
	s.formulas = slices.Concat(s.drift, slices.Concat(s.diffusion...))
	if keys.Has("correlation") && s.diffusion != nil {
		if rows := correlation.ReadRows(keys, s.motions(), nil); rows != nil {
			s.mixing = correlation.Root(keys, rows)
		}
	}
	readWalls(keys, m)
	return s, m
}

func parseDiffusion(m *market.Market, value any) ([][]*formula.Node, error) {
	motions := 0
	return market.EachState(m, value, func(item any) (row []*formula.Node, _ error) {
		for j, entry := range job.Items(item) {
			f, err := m.ParseFormula(entry)
			if err != nil {
				return nil, fmt.Errorf("column %d: %w", j+1, err)
			}
			row = append(row, f)
		}
		if len(row) == 0 || len(row) > market.MaxStates || (motions > 0 && len(row) != motions) {
			return nil, fmt.Errorf("has %d columns; every row needs one for each Brownian motion, of which there may be %d",
				len(row), market.MaxStates)
		}
		motions = len(row)
		return row, nil
	})
}

func (s sde) motions() int { return len(s.diffusion[0]) }

func (s sde) Schemes(maturity float64) []model.Scheme {
	euler := model.System{Properties: s.properties(maturity)}
	milstein, tamed := euler, euler
	euler.Name, milstein.Name, tamed.Name = "euler", "milstein", "tamed"
	if s.drift == nil || s.diffusion == nil { // the job is faulty, and only the names are of use
		return []model.Scheme{milstein, euler, tamed}
	}

	terms, units := s.fitMilstein(), s.newTaming(maturity)
	euler.Refinement, euler.Equations = 4, s.stepped(noCorrection, nil)
	milstein.DropsLevyArea, milstein.Equations = !terms.commute, s.stepped(terms.trace, nil)
	tamed.DropsLevyArea, tamed.Equations = !terms.commute, s.stepped(terms.trace, units)
	tamed.SlowsClock, tamed.Auto = true, s.superlinear(units, maturity)
	euler.Auto, milstein.Auto = !tamed.Auto, !tamed.Auto
	return []model.Scheme{milstein, euler, tamed}
}

// properties returns those that the schemes share.
func (s sde) properties(maturity float64) (p model.Properties) {
	p.Gives = model.Diffusion &^ (feature.Expectation | feature.ChangeOfMeasure | feature.Thinning)
	p.Auto, p.Refinement, p.StepLimits = true, 2, s.stepLimits(maturity)
	if s.diffusion != nil {
		p.Factors = s.motions() + wallFactors*s.walled()
	}
	if !s.old.RootsKeepOrder {
		p.RoughNoise = slices.ContainsFunc(slices.Concat(s.diffusion...), (*formula.Node).RoughInPath)
	}
	if slices.ContainsFunc(s.formulas, func(f *formula.Node) bool { return f.Rough() || f.Kinked() }) {
		p.NonDifferentiable = model.AllKeys()
	}
	return p
}

// step is the start of one step, with its noise.
type step struct {
	x     []num
	sigma []model.Row // σ(x, t), for independent Brownian motions
	dW    []num
	noise []num // σ·ΔW, by state
	h     num
}

// correction is what a scheme adds to Euler's step for state a.
type correction func(a int, s step) num

func noCorrection(b *builder) correction { return func(int, step) num { return b.Const(0) } }

// stepped returns the scheme x′ = x + a·h + σ·ΔW + correction, which may be tamed.
func (s sde) stepped(start func(*builder) correction, tame taming) func(*builder) model.Equations {
	return func(b *builder) model.Equations {
		at, reflect := s.evaluator(b), s.reflection(b)
		diffusion, correct := s.loadings(b, at), start(b)
		var clockRate func(x []num, t formula.Time, h num) num
		if tame != nil {
			clockRate = s.clockRate(b, tame, at, diffusion)
		}
		advance := func(x []num, t formula.Time, h num, dW []num) (next []num) {
			if clockRate != nil {
				h, dW = slow(clockRate(x, t, h), h, dW)
			}
			now := step{x: x, sigma: diffusion(x, t), dW: dW, h: h}
			for _, row := range now.sigma {
				now.noise = append(now.noise, row.Dot(b, func(j int) num { return dW[j] }))
			}
			spare := dW[s.motions():]
			for a, state := range s.market.States {
				change := correct(a, now)
				if s.drift[a].Constant() != 0 {
					change = change.Add(at(s.drift[a], x, t).Mul(h))
				}
				to := x[a].Add(change.Add(now.noise[a]))
				if hasWalls(state) {
					to = reflect(a, x[a], to, now.sigma[a].SquaredNorm(b), spare[:wallFactors])
					spare = spare[wallFactors:]
				}
				next = append(next, to)
			}
			return next
		}
		return model.Equations{Start: b.Params(s.market.Initial()), Step: advance, Diffusion: diffusion, ClockRate: clockRate}
	}
}

// loadings returns those of each state on independent Brownian motions.
type loadings = func(x []num, t formula.Time) []model.Row

// loadings starts a program, and returns σ·L, where the lower triangular L correlates the motions.
func (s sde) loadings(b *builder, at evaluator) loadings {
	lower := make([]model.Row, s.motions())
	for j := range lower {
		lower[j] = make(model.Row, j+1)
		for k := range lower[j] {
			if s.mixing == nil && j == k {
				lower[j][k] = new(b.Const(1))
			} else if s.mixing != nil && s.mixing.At(j, k) != 0 {
				lower[j][k] = new(b.Param(s.mixing.At(j, k)))
			}
		}
	}

	return func(x []num, t formula.Time) (sigma []model.Row) {
		for _, formulas := range s.diffusion {
			row := make(model.Row, len(formulas))
			for j, f := range formulas {
				for k, weight := range lower[j] {
					if weight == nil || f.Constant() == 0 {
						continue
					}
					sum := b.Const(0)
					if row[k] != nil {
						sum = *row[k]
					}
					row[k] = new(sum.Add(at(f, x, t).Mul(*weight)))
				}
			}
			sigma = append(sigma, row)
		}
		return sigma
	}
}
