package kernels

import (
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

func (t trade) measure() (s size) {
	s.spread = min(t.modelTraits.Volatility*math.Sqrt(t.maturity), 1)
	if t.traits.Unit == payoff.UnderlyingUnit {
		s.notional = t.basket.Notional(t.market.Spot)
	}
	if !(s.spread > 0) {
		return s
	}

	move := min(max(s.spread, t.modelTraits.JumpSize), 1) // however short the time, and rare a jump
	prices := payoff.AssetPrices(t.market, t.basket, move)
	if t.market.IsSystem() {
		starts := t.market.Initial()
		prices = payoff.StatePrices(t.market, starts, guessMoves(starts, move))
	}
	s.unseen = t.traits.SizeUnder(prices)
	s.scale = s.unseen
	s.guessed = t.traits.Unit == payoff.UnknownUnit || (t.market.IsSystem() && t.traits.Unit != payoff.CashUnit)
	s.guessed = s.guessed && s.unseen > 0
	return s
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
	const samples = 512
	starts := p.price.market.Initial()
	sample, err := p.price.traceMoves(p.price.pilotGrid(p.BaseSteps))
	if err != nil {
		return 0, err
	}
	sums, err := run(sample, samples)
	if err != nil {
		return 0, err
	}

	// The guess stands for a state that blows up, or is the same on every path. Rounding hides the last bits
	// of the pilot, which differ between processors.
	means, moves := slices.Clone(starts), guessMoves(starts, p.price.spread)
	for i := range starts {
		mean, square := sums[2*i]/samples, sums[2*i+1]/samples
		if variance := square - mean*mean; variance > 1e-9*square && variance < 1e100 {
			moves[i] = math.Exp2(math.Round(math.Log2(variance)) / 2)
			means[i] += moves[i] * math.Round(4*mean/moves[i]) / 4
		}
	}
	prices := payoff.StatePrices(p.price.market, means, moves)
	unseen := p.price.traits.SizeUnder(prices)
	if sweep, swept := p.plan.(sweepPlan); swept {
		for _, price := range sweep.prices {
			unseen = max(unseen, price.traits.SizeUnder(prices))
		}
	}
	return unseen, nil
}

// traceMoves returns a program that sums each state's change up to the maturity, and the square of that.
func (p *pricePlan) traceMoves(g coupling.Grid) (*program.Program, error) {
	b, starts := program.NewBuilder(program.Double), p.market.Initial()
	paths := p.barePaths()
	sample := paths.Start(b, coupling.LevelOf(g), payoff.Underlying{}, coupling.Unhedged{})
	sample.Walk(b.Index(0), b.Index(0), b.IndexParam(uint32(paths.Timeline.Intervals())), func(program.Index) {})

	sums := b.Sums(2 * len(starts))
	for i, start := range starts {
		change := sample.Tracks()[0].Coordinate(b.Index(i)).Sub(b.Param(start))
		sums.Add(b.Index(2*i), change)
		sums.Add(b.Index(2*i+1), change.Square())
	}
	return b.Build()
}
