package kernels

import (
	"cmp"
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
)

// size is how large a trade's payments are.
type size struct {
	spread          float64 // the liveliest asset's standard deviation in the logarithm, up to 1
	notional, scale float64
	guessed         bool // the scale is to be measured

	// unseen is the size of a payment that no sample may have shown. A system's is a guess until a pilot has run.
	unseen float64
}

func (t trade) logSpread() float64 { return min(t.modelTraits.Volatility*math.Sqrt(t.maturity), 1) }

func (t trade) measure() (s size) {
	s.spread = t.logSpread()
	if t.traits.Unit == payoff.UnderlyingUnit {
		s.notional = t.basket.Notional(t.market.Spot)
	}
	if !(s.spread > 0) {
		return s
	}

	move := min(max(s.spread, t.modelTraits.JumpSize), 1) // however short the time, and rare a jump
	s.unseen = t.traits.SizeUnder(t.pricesMoving(move))
	s.scale = s.unseen
	s.guessed = t.traits.Unit == payoff.UnknownUnit || (t.market.IsSystem() && t.traits.Unit != payoff.CashUnit)
	s.guessed = s.guessed && s.unseen > 0
	return s
}

// pricesMoving returns the prices if a typical move is some share of each.
func (t trade) pricesMoving(move float64) payoff.Prices {
	if t.market.IsSystem() {
		starts := t.market.Initial()
		return payoff.StatePrices(t.market, starts, guessMoves(starts, move))
	}
	return payoff.AssetPrices(t.market, t.basket, move)
}

func guessMoves(states []float64, move float64) (moves []float64) {
	for _, x := range states {
		moves = append(moves, max(math.Abs(x)*move, 1))
	}
	return moves
}

// MeasureUnseen returns Unseen, for which a system first has the moves of its states measured.
func (p *Problem) MeasureUnseen(run Pilot) (float64, error) {
	if !p.System() {
		return p.Unseen, nil
	}
	means, moves, err := p.price.measureStates(p.BaseSteps, run)
	if err != nil {
		return 0, err
	}
	prices := payoff.StatePrices(p.price.market, means, moves)
	unseen := p.price.unseenUnder(prices)
	if sweep, swept := p.plan.(sweepPlan); swept {
		for _, price := range sweep.prices {
			unseen = max(unseen, price.traits.SizeUnder(prices))
		}
	}
	return unseen, nil
}

// measureStates returns the mean of each of a system's states at the maturity, and how far it may move.
func (p *pricePlan) measureStates(baseSteps int, run Pilot) (means, moves []float64, err error) {
	g := p.pilotGrid(baseSteps)
	means, moves, err = p.sampleStates(g, false, run)
	if err == nil && p.modelTraits.Counts {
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
	if p.modelTraits.Reach != nil {
		moves = p.modelTraits.Reach(means, moves)
	}

	// The guess stands for a state that blows up, or is the same on every path.
	for i, guess := range guessMoves(p.market.Initial(), p.spread) {
		moves[i] = cmp.Or(moves[i], guess)
	}
	return means, moves, nil
}

// sampleStates returns the means and the standard deviations of the states, or their starts and 0 where those
// cannot be had. Rounding hides the last bits of the pilot, which differ between processors.
func (p *pricePlan) sampleStates(g coupling.Grid, kicked bool, run Pilot) (means, moves []float64, _ error) {
	const samples = 512
	sample, err := p.traceMoves(g, kicked)
	if err != nil {
		return nil, nil, err
	}
	sums, err := run(sample, samples)
	if err != nil {
		return nil, nil, err
	}
	means = slices.Clone(p.market.Initial())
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
func (p *pricePlan) traceMoves(g coupling.Grid, kicked bool) (*program.Program, error) {
	b, starts := program.NewBuilder(program.Double), p.market.Initial()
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
