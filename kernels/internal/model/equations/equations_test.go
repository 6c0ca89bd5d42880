package equations

import (
	"math"
	"slices"
	"testing"

	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/modeltest"
)

func today(b *builder) formula.Time { return formula.Time{Now: b.Const(0)} }

func TestMilsteinsStepOnGivenIncrements(t *testing.T) {
	const h, dW, dZ = 0.25, 0.3, -0.8
	for _, c := range []struct {
		keys                 string
		polynomial, commutes bool
		want                 float64 // of the last state
	}{
		{"states: x, initial: 2, drift: 3*x, diffusion: x/2", true, true, 2 + 6*h + dW + 0.25*(dW*dW-h)},
		{"states: x, initial: 4, drift: 0, diffusion: sqrt(x)", true, true, 4 + 2*dW + 0.25*(dW*dW-h)},
		{"states: x, initial: -1, drift: 0, diffusion: 'sqrt(max(x, 0))'", true, true, -1},
		{"states: x, initial: 1, drift: 0, diffusion: exp(x)", false, true, 1 + math.E*dW + math.E*math.E/2*(dW*dW-h)},
		{"states: [x, y], initial: [2, 0], drift: [0, 0], diffusion: [[1, 0], [0, x]]", true, false, 2*dZ + dW*dZ/2},
		{"states: [x, y], initial: [0, 0], drift: [0, 0], diffusion: [[1, 0], [0, exp(x)]]", false, false, dZ + dW*dZ/2},
		{"states: x, initial: 0, drift: 0, diffusion: [[1, 2]], correlation: 0.6", true, true, dW + 2*(0.6*dW+0.8*dZ)},
	} {
		t.Run(c.keys, func(t *testing.T) {
			m := modeltest.Read(t, ReadSDE, c.keys, h)
			equation, _ := m.Model.(sde)
			terms := equation.fitMilstein()
			if polynomial := terms.polynomials[len(terms.polynomials)-1] != nil; polynomial != c.polynomial ||
				terms.commute != c.commutes {
				t.Errorf("polynomial %v, commutes %v", polynomial, terms.commute)
			}
			tracetest.Expect(t, 1, func(b *builder) []num {
				e := modeltest.Scheme[model.System](t, m, "milstein").Equations(b)
				next := e.Step(e.Start, today(b), b.Param(h), b.Params([]float64{dW, dZ}))
				return next[len(next)-1:]
			}, c.want)
		})
	}
}

func TestOnlyEquationsThatOutgrowTheirStatesAreTamed(t *testing.T) {
	for keys, want := range map[string]bool{
		"drift: 5*x*(0.05 - x), diffusion: '8*max(x, 0)^1.5'": true,
		"drift: x - x^3, diffusion: 1":                        true,
		"drift: 0.05*x, diffusion: 0.2*x":                     false,
		"drift: 1 - x, diffusion: 'sqrt(max(x, 0))'":          false,
	} {
		m := modeltest.Read(t, ReadSDE, "states: x, initial: 1, "+keys, 1)
		if got := modeltest.Scheme[model.System](t, m, "tamed").Auto; got != want {
			t.Errorf("%s: tamed is %v", keys, got)
		}
	}
}

// With the unit 1, the stiffness of dx = −x³ dt is ρ = h·|x|³/(|x| + 1).
func TestATamedStepSlowsOnlyWhereItIsTooLong(t *testing.T) {
	const h = 0.01
	m := modeltest.Read(t, ReadSDE, "states: x, initial: 1, drift: -x^3, diffusion: 0.1", 1)
	for x, theta := range map[float64]float64{1: 1, 100: mostStiffness / (h * 1e6 / 101)} {
		tracetest.Expect(t, 1, func(b *builder) []num {
			e := modeltest.Scheme[model.System](t, m, "tamed").Equations(b)
			return e.Step(b.Params([]float64{x}), today(b), b.Param(h), b.Params([]float64{0.3}))
		}, x-x*x*x*theta*h+0.1*math.Sqrt(theta)*0.3)
	}
}

// For a Brownian motion at one wall, Lépingle's step is exact: it has the law of |W|.
func TestAReflectedStepHasTheLawOfTheModulus(t *testing.T) {
	const keys = "states: [x, y], initial: [0, 1], drift: [0, 0], diffusion: [[2], [2]], reflect: {x: [0, inf], y: [-inf, 1]}"
	m := modeltest.Read(t, ReadSDE, keys, 1)
	tracetest.Expect(t, 1<<18, func(b *builder) []num {
		e, dW := modeltest.Scheme[model.System](t, m, "euler").Equations(b), b.Normals(b.Index(0), b.Index(0), b.Const(1))
		next := e.Step(e.Start, today(b), b.Const(1), append(dW[:3:3], dW[2], dW[3]))
		return []num{next[0], next[0].Square(), next[1].OneMinus(), next[1].OneMinus().Square()}
	}, 2*math.Sqrt(2/math.Pi), 4, 2*math.Sqrt(2/math.Pi), 4)
}

func TestReactionsFireAtTheirRates(t *testing.T) {
	const keys = "states: [x, y], initial: [3, 1], reactions: [{rate: x*y, change: [-2, 1]}, {rate: 5 + x, change: [0, -1]}]"
	m := modeltest.Read(t, ReadReactions, keys, 1)
	tracetest.Expect(t, 1, func(b *builder) []num {
		r := modeltest.Scheme[model.Chain](t, m, "tau-leaping").Reactions(b)
		after := r.Fire(r.Start, b.Params([]float64{2, 1})) // which takes x below zero
		return append(append(r.Rates(r.Start, today(b)), after...), r.Rates(after, today(b))...)
	}, 3, 8, -1, 2, 0, 5)
}

// Over 4 years, y adds up a move of 2 in x, and z has y as its volatility. No pilot has seen either move.
func TestAStateReachesAsFarAsThoseThatFeedIt(t *testing.T) {
	m := modeltest.Read(t, ReadSDE, "states: [z, y, x], initial: [0, 0, 0], drift: [0, x, -9*x], diffusion: [[y], [0], [1]]", 4)
	if got := m.Model.Traits(4).Reach([]float64{0, 0, 0}, []float64{0, 0, 2}); !slices.Equal(got, []float64{16, 8, 2}) {
		t.Errorf("got %v", got)
	}
}

// A state that starts at 0 has the unit σ√T = 6, so at x = 4 the stiffness of its noise is h·(3 + 4²)²/10².
func TestTheClockOfANoisyState(t *testing.T) {
	m := modeltest.Read(t, ReadSDE, "states: x, initial: 0, drift: 0, diffusion: 3 + x^2", 4)
	tracetest.Expect(t, 1, func(b *builder) []num {
		e := modeltest.Scheme[model.System](t, m, "tamed").Equations(b)
		return []num{e.ClockRate(b.Params([]float64{4}), today(b), b.Param(0.5))}
	}, mostStiffness/(0.5*3.61))
}
