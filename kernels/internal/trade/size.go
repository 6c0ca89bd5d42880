package trade

import (
	"math"

	"gpumlmc/kernels/internal/payoff"
)

// Size is how large a trade's payments are.
type Size struct {
	Spread   float64 // the liveliest asset's standard deviation in the logarithm, up to 1
	Notional float64 // of the numbers that the payoff is computed from

	// Scale is how far apart two paths may be paid, however rare one is. If it is Guessed, a pilot is to measure it.
	Scale   float64
	Guessed bool
}

// LogSpread is the Spread of the trade's own model and maturity.
func (t *Trade) LogSpread() float64 { return min(t.ModelTraits.Volatility*math.Sqrt(t.Maturity), 1) }

func (t *Trade) measure() (s Size) {
	s.Spread = t.LogSpread()
	if t.Traits.Unit == payoff.UnderlyingUnit {
		s.Notional = t.Basket.Notional(t.Market.Spot)
	}
	if !(s.Spread > 0) {
		return s
	}

	move := min(max(s.Spread, t.ModelTraits.JumpSize), 1) // however short the time, and rare a jump
	s.Scale = t.Traits.SizeUnder(t.PricesMoving(move))
	unknown := t.Traits.Unit == payoff.UnknownUnit || (t.Market.IsSystem() && t.Traits.Unit != payoff.CashUnit)
	s.Guessed = unknown && s.Scale > 0
	return s
}

// PricesMoving returns the prices if a typical move is some share of each.
func (t *Trade) PricesMoving(move float64) payoff.Prices {
	if t.Market.IsSystem() {
		return payoff.StatePrices(t.Market, t.Market.Initial(), t.GuessMoves(move))
	}
	return payoff.AssetPrices(t.Market, t.Basket, move)
}

// GuessMoves returns those of a system's states, if each moves by some share of its start and by at least 1.
func (t *Trade) GuessMoves(share float64) (moves []float64) {
	for _, x := range t.Market.Initial() {
		moves = append(moves, max(math.Abs(x)*share, 1))
	}
	return moves
}
