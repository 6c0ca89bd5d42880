package control

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/regression"
)

// The pilot of a hedge has enough steps for the hedge to work much as it will on the levels that count.
const (
	hedgeSamples = 1024
	hedgeSteps   = 16
)

// HedgeTrial is a job on which a hedge is to be tried.
type HedgeTrial struct {
	Paths     coupling.Paths // pseudo-random, and without negated twins
	BaseSteps int
	Payoff    payoff.Payoff

	// Readout is the job's own, and WithForward says that it has the forward as a control variate.
	Readout     coupling.Readout
	WithForward bool
}

// knownColumns is the number of columns that come before the legs: a constant, and the forward's control.
const knownColumns = 2

// Fit regresses the payoff on the gains of the hedge, and returns their multiples. Those are all 0 unless
// the hedge saves more than its work.
func (h BasketHedge) Fit(t HedgeTrial, run regression.Pilot) ([]float64, error) {
	g := coupling.Grid{Steps: max(t.BaseSteps, hedgeSteps), Base: true}
	bare := t.Paths.Simulate(t.Payoff, t.Readout, coupling.Unhedged{})
	unhedged, err := coupling.Program(bare, program.Form{Precision: program.Double}, coupling.Level{Grid: g})
	if err != nil {
		return nil, err
	}
	hedged, err := h.traceProducts(t, g)
	if err != nil {
		return nil, err
	}
	sums, err := run(hedged, hedgeSamples)
	if err != nil {
		return nil, err
	}

	// The strike that varies the most decides the cost of a run.
	var before, after float64
	legs, strikes := h.option.Legs(), len(h.option.Strikes)
	size := knownColumns + legs + 1
	multiples := make([]float64, legs*strikes)
	for k := range strikes {
		products := mat.NewDense(size, size, sums[k*size*size:(k+1)*size*size])
		_, without := regression.FitLast(products, knownColumns)
		coefficients, with := regression.FitLast(products, knownColumns+legs)
		before, after = max(before, without), max(after, with)

		// In theory each multiple is 1. One far from that comes from a payoff that few samples have seen.
		// Rounding hides the last bits of the pilot, which differ between processors.
		for leg, multiple := range coefficients[knownColumns:] {
			multiples[leg*strikes+k] = math.Round(64*min(max(multiple, 0), 2)) / 64
		}
	}
	if pays := after*hedged.Work() < before*unhedged.Work(); !pays {
		clear(multiples)
	}
	return multiples, nil
}

// kept is a Hedge that keeps the hedger of its one track.
type kept struct {
	hedge  BasketHedge
	hedger hedger
}

func (k *kept) Follow(s *coupling.Sample, t *coupling.Track) coupling.Hedger {
	k.hedger = k.hedge.follow(s, t)
	return k.hedger
}

// traceProducts returns a program that sums, for each strike, the upper half of the products of the known
// columns, the legs' gains and the payoff.
func (h BasketHedge) traceProducts(t HedgeTrial, g coupling.Grid) (*program.Program, error) {
	b, p, traded := program.NewBuilder(program.Double), t.Paths, &kept{hedge: h}
	sample := p.Start(b, coupling.LevelOf(g), t.Payoff, traded)
	sample.Traverse(b.Index(0))
	track := sample.Tracks()[0]
	end := sample.Observe(track, b.Param(p.Maturity()))

	control := b.Const(0)
	if t.WithForward {
		control = end.Holdings.Sub(b.Param(p.Market.Forward(p.Basket, p.Maturity())))
	}
	size := knownColumns + h.option.Legs() + 1
	sums := b.Sums(len(h.option.Strikes) * size * size)
	b.Each(len(h.option.Strikes), func(k index) {
		columns := []num{b.Const(1), control}
		for leg := range h.option.Legs() {
			columns = append(columns, traded.hedger.gain(leg, k))
		}
		columns = append(columns, track.Pay(k, end))
		for i := range size {
			for j := i; j < size; j++ {
				sums.Add(k.Times(size*size).Plus(i*size+j), columns[i].Mul(columns[j]))
			}
		}
	})
	return b.Build()
}
