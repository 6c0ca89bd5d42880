package plan

import (
	"cmp"
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/regression"
	"gpumlmc/kernels/internal/trade"
)

// This file has the pilots of a user's equations, of whose states nothing is known in advance.

// fitClock raises the base of a tamed equation until nine tenths of the time pass on it. On coarser grids its clock
// is slow everywhere, and they may agree on a wrong answer.
func (p *Price) fitClock(fit Fit, run regression.Pilot) (Fit, error) {
	const samples, enough = 256, 0.9
	for ; fit.BaseSteps <= maxSteps(p.Trade)/64; fit.BaseSteps *= 2 {
		b := program.NewBuilder(program.Double)
		p.barePaths().TraceClockRate(b, coupling.Grid{Steps: fit.BaseSteps, Base: true})
		sample, err := b.Build()
		if err != nil {
			return fit, err
		}
		passed, err := run(sample, samples)
		if err != nil || !(passed[0] < enough*samples) {
			return fit, err
		}
	}
	return fit, nil
}

// unseenOf returns the MeasureUnseen of some holdings on the price's model.
func (p *Price) unseenOf(holdings ...trade.Holding) func(Fit, regression.Pilot) (float64, error) {
	return func(fit Fit, run regression.Pilot) (unseen float64, _ error) {
		means, moves, err := p.measureStates(fit.BaseSteps, run)
		if err != nil {
			return 0, err
		}
		prices := payoff.StatePrices(p.Market, means, moves)
		for _, h := range holdings {
			unseen = max(unseen, h.SizeUnder(prices))
		}
		return unseen, nil
	}
}

// measureStates returns the mean of each of a system's states at the maturity, and how far it may move.
func (p *Price) measureStates(baseSteps int, run regression.Pilot) (means, moves []float64, err error) {
	g := p.pilotGrid(baseSteps)
	means, moves, err = p.sampleStates(g, false, run)
	if err == nil && p.ModelTraits.Counts {
		for g.Steps < 64 { // on which a rare firing has the steps to multiply
			g.Steps *= 2
		}
		var kicked []float64
		_, kicked, err = p.sampleStates(g, true, run)
		for i, move := range kicked {
			moves[i] = max(moves[i], move)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	if p.ModelTraits.Reach != nil {
		moves = p.ModelTraits.Reach(means, moves)
	}

	// The guess stands for a state that blows up, or is the same on every path.
	for i, guess := range p.GuessMoves(p.Spread) {
		moves[i] = cmp.Or(moves[i], guess)
	}
	return means, moves, nil
}

// sampleStates returns the means and the standard deviations of the states, or their starts and 0 where those
// cannot be had. Rounding hides the last bits of the pilot, which differ between processors.
func (p *Price) sampleStates(g coupling.Grid, kicked bool, run regression.Pilot) (means, moves []float64, _ error) {
	const samples = 512
	sample, err := p.traceMoves(g, kicked)
	if err != nil {
		return nil, nil, err
	}
	sums, err := run(sample, samples)
	if err != nil {
		return nil, nil, err
	}
	means = slices.Clone(p.Market.Initial())
	moves = make([]float64, len(means))
	for i := range means {
		mean, square := sums[2*i]/samples, sums[2*i+1]/samples
		if variance := square - mean*mean; variance > 1e-9*square && variance < 1e100 {
			moves[i] = math.Exp2(math.Round(math.Log2(variance)) / 2)
			means[i] += moves[i] * math.Round(4*mean/moves[i]) / 4
		}
	}
	return means, moves, nil
}

// traceMoves returns a program that sums each state's change up to the maturity, and the square of that.
func (p *Price) traceMoves(g coupling.Grid, kicked bool) (*program.Program, error) {
	b, starts := program.NewBuilder(program.Double), p.Market.Initial()
	paths := p.barePaths()
	sample := paths.Start(b, coupling.LevelOf(g), payoff.Underlying{}, coupling.Unhedged{})
	if kicked {
		sample.Kick()
	}
	sample.Walk(b.Index(0), b.Index(0), b.IndexParam(uint32(paths.Timeline.Intervals())), func(program.Index) {})

	sums := b.Sums(2 * len(starts))
	for i, start := range starts {
		change := sample.Tracks()[0].Coordinate(b.Index(i)).Sub(b.Param(start))
		sums.Add(b.Index(2*i), change)
		sums.Add(b.Index(2*i+1), change.Square())
	}
	return b.Build()
}
