package coupling

import (
	"fmt"
	"math"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/equations"
	"gpumlmc/kernels/internal/model/modeltest"
	"gpumlmc/kernels/internal/payoff"
)

func pathsOf[Kind model.Scheme](t *testing.T, read model.Reader, keys, scheme string, method Method) Paths {
	t.Helper()
	c := modeltest.Read(t, read, keys, 1)
	return Paths{
		Market: c.Market, Basket: market.Basket{Kind: market.Sum, Weights: []float64{1}}, Timeline: market.Timeline{0, 1},
		Scheme: modeltest.Scheme[Kind](t, c, scheme), Jumps: c.Model.Traits(1).Jumps, Method: method,
	}
}

// level returns a sample's term and fine payoff, where the payoff is the underlying.
func level(b *builder, p Paths, g Grid) (term, fine num) {
	contract := payoff.Underlying{}
	p.Simulate(contract, Payments(contract.About().Outputs), Unhedged{}).Trace(b, LevelOf(g), func(_ index, y, x num) {
		term, fine = y, x
	})
	return term, fine
}

// Euler's mean after n steps is (1 + r/n)ⁿ, and the twins and the smoothings must leave it so.
func TestEveryMethodHasEulersMeans(t *testing.T) {
	mean := func(n float64) float64 { return math.Pow(1+0.5/n, n) * math.Exp(-0.5) }
	for _, smoothing := range []Smoothing{Unsmoothed, ByExpectation, BySplitting, ByMeasure} {
		for twins := range 4 {
			method := Method{Refinement: 4, Smoothing: smoothing, Swapped: twins&1 != 0, Negated: twins&2 != 0}
			t.Run(fmt.Sprintf("%+v", method), func(t *testing.T) {
				p := pathsOf[model.Stepped](t, model.ReadGBM, "spot: 1, rate: 0.5, volatility: 0.3", "euler", method)
				tracetest.Expect(t, 1<<15, func(b *builder) []num {
					term, fine := level(b, p, Grid{Steps: 8})
					return []num{term, fine}
				}, mean(8)-mean(2), mean(8))
			})
		}
	}
}

// Exact steps land on the same price however long they are, if the paths share their increments and their jumps.
func TestFineAndCoarsePathsShareTheirNoise(t *testing.T) {
	const keys = "spot: 1, rate: 0.05, volatility: 0.3, jumps: {intensity: 2, mean: -0.1, stddev: 0.2}"
	method := Method{Refinement: 2, Smoothing: Unsmoothed, Swapped: true, Negated: true}
	p := pathsOf[model.Stepped](t, model.WithJumps(model.ReadGBM), keys, "exact", method)
	p.Timeline = market.Timeline{0, 0.3, 1}
	tracetest.Expect(t, 1<<15, func(b *builder) []num {
		term, fine := level(b, p, Grid{Steps: 8})
		return []num{term.Abs(), fine}
	}, 0, 1)
}

// In the example of Clark and Cameron the fine and the coarse path differ by just the Lévy areas, which the
// swap negates.
func TestTheSwapCancelsTheLevyArea(t *testing.T) {
	const keys = "states: [y, x], initial: [0, 0], drift: [0, 0], diffusion: [[0, x], [1, 0]]"
	for swapped, want := range map[bool]float64{false: 1. / 32, true: 0} {
		method := Method{Refinement: 2, Smoothing: Unsmoothed, Swapped: swapped}
		p := pathsOf[model.System](t, equations.ReadSDE, keys, "milstein", method)
		tracetest.Expect(t, 1<<15, func(b *builder) []num {
			term, _ := level(b, p, Grid{Steps: 8})
			return []num{term.Square()}
		}, want)
	}
}

// Under tau-leaping, a pure death has the mean x₀·(1 − h)ⁿ.
func TestCoupledLeapsHaveTheirMeans(t *testing.T) {
	const keys = "states: x, initial: 500, reactions: [{rate: x, change: -1}]"
	p := pathsOf[model.Chain](t, equations.ReadReactions, keys, "tau-leaping",
		Method{Refinement: 2, Smoothing: Unsmoothed})
	fine, coarse := 500*math.Pow(7./8, 8), 500*math.Pow(3./4, 4)
	got := tracetest.Run(t, program.Double, 1<<14, func(b *builder) []num {
		term, fine := level(b, p, Grid{Steps: 8})
		return []num{term, fine}
	})
	if !got[0].Holds(fine-coarse) || !got[1].Holds(fine) || !(got[0].StdError <= got[1].StdError/1.5) {
		t.Errorf("got %+v, want %v and %v", got, fine-coarse, fine)
	}
}
