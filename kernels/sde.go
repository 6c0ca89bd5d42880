package kernels

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/formula"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market/correlation"
)

// sde is dX = a(X, t) dt + σ(X, t) dW, between any reflecting walls.
type sde struct {
	equations
	drift     []*formula.Node
	diffusion [][]*formula.Node // by state, then by Brownian motion
	mixing    mat.Matrix        // makes the motions out of independent ones; nil if they are so
}

func readSDE(keys job.Section, m *market) model {
	m.readStates(keys)
	s, motions := sde{equations: equations{market: m}}, 0
	s.drift = job.Value(keys, "drift", func(value any) ([]*formula.Node, error) { return eachState(m, value, m.parseFormula) })
	s.diffusion = job.Value(keys, "diffusion", func(value any) ([][]*formula.Node, error) {
		return eachState(m, value, func(item any) (row []*formula.Node, _ error) {
			for j, entry := range job.Items(item) {
				f, err := m.parseFormula(entry)
				if err != nil {
					return nil, fmt.Errorf("column %d: %w", j+1, err)
				}
				row = append(row, f)
			}
			if len(row) == 0 || len(row) > maxStates || (motions > 0 && len(row) != motions) {
				return nil, fmt.Errorf("has %d columns; every row needs one for each Brownian motion, of which there may be %d", len(row), maxStates)
			}
			motions = len(row)
			return row, nil
		})
	})
	s.formulas = slices.Concat(s.drift, slices.Concat(s.diffusion...))
	if keys.Has("correlation") && s.diffusion != nil {
		if rows := keys.Correlation("correlation", motions); rows != nil {
			s.mixing = correlation.Root(keys, rows)
		}
	}
	for _, name := range keys.Names("reflect") {
		job.Value(keys, "reflect."+name, func(value any) (bool, error) { return true, m.setWalls(name, job.Items(value)) })
	}
	return s
}

func (m *market) setWalls(name string, ends []any) error {
	i := slices.Index(m.names, name)
	if i < 0 {
		return fmt.Errorf("there is no state %.40s", name)
	}
	if len(ends) != 2 || (fmt.Sprint(ends[1]) == "-inf" || fmt.Sprint(ends[1]) == "-.inf") {
		return errors.New("give a state's walls as [low, high], with inf for a side that has none")
	}
	for side, to := range []*float64{&m.walls[i].Low, &m.walls[i].High} {
		if word := strings.Trim(strings.ToLower(fmt.Sprint(ends[side])), "+-."); word != "inf" && word != "null" {
			var err error
			if *to, err = job.Any.Parse(ends[side]); err != nil {
				return err
			}
		}
	}
	if w := m.walls[i]; w.Low >= w.High || m.initial[i] < w.Low || m.initial[i] > w.High {
		return fmt.Errorf("the walls must be in order, with the initial value, %v, between them", m.initial[i])
	}
	return nil
}

func (s sde) schemes(maturity float64) []scheme {
	euler := scheme{name: "euler", auto: true, refinement: 4, coarsest: s.coarsest(maturity), system: s.stepped(nil)}
	if s.drift == nil || s.diffusion == nil {
		return []scheme{euler, {name: "milstein"}}
	}
	if euler.factors = len(s.diffusion[0]); slices.ContainsFunc(s.formulas, func(f *formula.Node) bool { return f.Rough() || f.Kinked() }) {
		euler.rough = everyKey
	}
	for _, w := range s.walls {
		if w != formula.Everything() {
			euler.factors += 2
		}
	}
	milstein, terms := euler, s.milsteinTerms()
	milstein.name, milstein.refinement, milstein.system, milstein.dropsLevyArea = "milstein", 2, s.stepped(&terms), !terms.commute
	return []scheme{milstein, euler}
}

// stepped is Euler's scheme, x′ = x + a·h + σ·ΔW, or with Milstein's terms his scheme
// without the Lévy areas (Giles and Szpruch, 2014).
func (s sde) stepped(terms *milsteinTerms) func(*builder) *system {
	return func(b *builder) *system {
		at, reflect := s.evaluator(b), s.reflection(b)
		sigmaAt, milstein := s.loadings(b, at), cmp.Or(terms, &milsteinTerms{}).trace(b)
		return &system{start: params(b, s.initial), diffusion: sigmaAt, step: func(x []num, t, h num, dW []num) []num {
			sigma, noise, next := sigmaAt(x, t), make([]num, len(x)), make([]num, len(x))
			for a := range x {
				noise[a] = dot(b, sigma[a], func(j int) num { return dW[j] })
			}
			spare := dW[len(s.diffusion[0]):]
			for a := range x {
				change := b.Const(0)
				if terms != nil {
					change = milstein(a, x, sigma, noise, dW, h)
				}
				if s.drift[a].Constant() != 0 {
					change = change.Add(at(s.drift[a], x, t).Mul(h))
				}
				if next[a] = x[a].Add(change.Add(noise[a])); s.walls[a] != formula.Everything() {
					variance := dot(b, sigma[a], func(j int) num { return *sigma[a][j] })
					next[a], spare = reflect(a, x[a], next[a], variance.Mul(spare[0].Square().Add(spare[1].Square()))), spare[2:]
				}
			}
			return next
		}}
	}
}

// dot returns Σ row[j]·x(j), where nil is zero.
func dot(b *builder, row []*num, x func(j int) num) num {
	total := b.Const(0)
	for j, entry := range row {
		if entry != nil {
			total = total.Add(entry.Mul(x(j)))
		}
	}
	return total
}

// loadings starts a program, and returns σ for independent Brownian motions.
func (s sde) loadings(b *builder, at evaluator) func(x []num, t num) [][]*num {
	mixing := map[[2]int]num{}
	for j := range s.diffusion[0] {
		for k := range j + 1 {
			if s.mixing == nil && j == k {
				mixing[[2]int{j, k}] = b.Const(1)
			} else if s.mixing != nil && s.mixing.At(j, k) != 0 {
				mixing[[2]int{j, k}] = b.Param(s.mixing.At(j, k))
			}
		}
	}
	return func(x []num, t num) (sigma [][]*num) {
		for _, formulas := range s.diffusion {
			row := make([]*num, len(formulas))
			for j, f := range formulas {
				for k := 0; k <= j && f.Constant() != 0; k++ {
					if weight, ok := mixing[[2]int{j, k}]; ok {
						row[k] = new(dot(b, row[k:k+1], func(int) num { return b.Const(1) }).Add(at(f, x, t).Mul(weight)))
					}
				}
			}
			sigma = append(sigma, row)
		}
		return sigma
	}
}

// reflection starts a program, and returns where a state ends that would have gone from one value
// to another. A wall pushes it back by as much as the step's Brownian bridge passes the wall
// (Lépingle, 1995). The extremes of that need −2σ²h·log U, which is σ² times two squared increments.
func (s sde) reflection(b *builder) func(a int, from, to, spread num) num {
	var lows, highs []num
	for _, w := range s.walls {
		lows, highs = append(lows, b.Param(w.Low)), append(highs, b.Param(w.High))
	}
	return func(a int, from, to, spread num) num {
		middle, reach := from.Add(to).Times(0.5), to.Sub(from).Square().Add(spread).Sqrt().Times(0.5)
		if !math.IsInf(s.walls[a].Low, 0) {
			to = to.Add(lows[a].Sub(middle.Sub(reach)).AtLeast(0))
		}
		if !math.IsInf(s.walls[a].High, 0) {
			to = to.Sub(middle.Add(reach).Sub(highs[a]).AtLeast(0))
		}
		return to.Max(lows[a]).Min(highs[a])
	}
}
