package kernels

import (
	"cmp"
	"math"
	"slices"

	trades "gpumlmc/kernels/internal/portfolio"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// portfolio is the trades of a job that share its paths. A Bermudan needs paths that branch, and an exit paths that
// stop, so neither is among them.
type portfolio struct {
	positions []*position
	maturity  float64 // the last
}

// position is one of them.
type position struct {
	trade
	size
	tails
	number   int // among all the job's, from 1
	quantity float64
	row      *trades.Trade
}

// readPortfolio is given a trade that has no contract yet.
func (t trade) readPortfolio(r *job.Reader) *portfolio {
	f, number, longestAlone := &portfolio{}, 0, 0.0
	r.EachPosition(func(keys job.Section, p job.Position) {
		number++
		own := t
		own.market = t.market.ForPayoff()
		own = own.withContract(keys, false)
		_, exercised := own.contract.(payoff.Bermudan)
		switch {
		case keys.Failed() || r.Failed():
		case len(own.traits.Outputs) > 1 && !exercised:
			keys.Fault("strike", "a trade of a portfolio has one strike; give each its own row")
		case exercised || own.traits.Needs.Has(feature.Exits):
			longestAlone = max(longestAlone, own.maturity)
		default:
			f.positions = append(f.positions, &position{trade: own, number: number, quantity: p.Quantity})
			f.maturity = max(f.maturity, own.maturity)
		}
	})
	if f.positions == nil { // and the total's Greeks must still be those that the trades have
		f.maturity = longestAlone
	}
	return f
}

// withPortfolio returns the trade whose traits are those of all the positions together.
func (t trade) withPortfolio(f *portfolio) trade {
	t.portfolio, t.payoffType, t.contract = f, "portfolio", nil
	t.maturity, t.payment = f.maturity, f.maturity
	t.basket = market.Basket{Kind: market.Sum, Weights: slices.Repeat([]float64{1}, t.market.Assets())}
	t.traits = payoff.Total()
	for _, p := range f.positions {
		t.traits.Include(p.traits, p.maturity)
		t.traits.Needs |= feature.AnyBasket.If(!p.basket.Single())
	}
	if t.model != nil {
		t.modelTraits = t.model.Traits(t.maturity)
	}
	return t
}

// weighPositions gives each its size and its use of the forward, and returns those of the total.
func (q request) weighPositions() (total size, all tails) {
	units, logMoment := 0.0, logMoments(q.model.LogMoment).remembered()
	for _, p := range q.portfolio.positions {
		p.size = p.measure()
		if !q.market.IsSystem() {
			p.tails = request{trade: p.trade, controls: q.controls}.weighTails(logMoment)
		}
		p.open(p.tails, 0)

		total.notional += math.Abs(p.quantity) * p.notional
		total.scale += math.Abs(p.quantity) * p.scale
		units += p.scale
		total.guessed = total.guessed || (p.guessed && q.market.IsSystem())
		all.forwardControl, all.doubt = all.forwardControl || p.forwardControl, cmp.Or(all.doubt, p.doubt)

		// The narrowest trade decides how far a spot may move in a difference.
		if p.spread > 0 {
			total.spread = min(cmp.Or(total.spread, p.spread), p.spread)
		}
	}
	total.scale = cmp.Or(total.scale, units)
	total.unseen = total.scale
	if q.portfolio.positions == nil {
		total.spread = q.logSpread()
	}
	return total, all
}

// open makes the position ready to be traced, on paths that start at some time.
func (p *position) open(t tails, start float64) {
	p.start = start
	if p.maturity == 0 {
		p.start = 0
	}
	p.tails, p.trade = t, p.withParity(t.parity)
	timeline := market.NewTimeline(p.maturity, p.traits.Dates).From(p.start)
	p.row = trades.NewTrade(p.payoff(), p.market, p.basket, timeline)
}

// movedPortfolio returns the trade's after a reading with some keys moved, which has so far given a model. Tracing
// is most of the work, so the positions are kept where the move is of nothing that they can see.
func (t trade) movedPortfolio(r *job.Reader, moved trade) *portfolio {
	if moved.start == t.start && moved.market.Same(t.market) {
		return t.portfolio
	}
	f := moved.readPortfolio(r)
	for n := 0; n < len(f.positions) && !r.Failed(); n++ {
		unmoved := t.portfolio.positions[n]
		f.positions[n].size = unmoved.size
		f.positions[n].open(unmoved.tails, moved.start)
	}
	return f
}

// simulateTotal returns the simulation of a portfolio's total. The multiples of the forward are by output, if any.
func (p *pricePlan) simulateTotal(multiples []float64) trades.Simulation {
	s := trades.Simulation{Paths: p.paths, Traits: p.traits, Names: p.traits.Outputs}
	for n, t := range p.portfolio.positions {
		s.Trades = append(s.Trades, t.row)
		s.Quantity = append(s.Quantity, t.quantity)
		s.Discount = append(s.Discount, t.market.Discount(t.start, t.payment))
		atEnd, ofStep := t.row.Work()
		s.Work, s.WorkOfStep = s.Work+atEnd, s.WorkOfStep+ofStep
		if multiples == nil {
			continue
		}
		lambda := 0.0
		if t.forwardControl {
			lambda = multiples[1+n]
		}
		s.Lambda = append(s.Lambda, lambda)
		s.Forward = append(s.Forward, t.forward())
	}
	return s
}

// simulatePortfolio is simulateTotal with the price of each trade.
func (p *pricePlan) simulatePortfolio(multiples []float64) trades.Simulation {
	s := p.simulateTotal(multiples)
	s.Names = slices.Clone(s.Names)
	for _, t := range p.portfolio.positions {
		s.Names = append(s.Names, payoff.Output{Name: "price", At: map[string]float64{"trade": float64(t.number)}})
	}
	return s
}

// positionSizes returns that of each trade's price, beside the total's.
func (p *pricePlan) positionSizes() (sizes []output.Size) {
	for _, t := range p.portfolio.positions {
		var own output.Size
		if t.scale > 0 {
			own.Ratio = t.scale / p.scale
		}
		if t.scale > 0 && t.parity {
			own.Ratio = max(own.Ratio, t.rareLoss(0)/p.scale)
		}
		if t.scale > 0 && p.notional > 0 {
			own.Rounding = t.notional / (p.notional * own.Ratio)
		}
		sizes = append(sizes, own)
	}
	return sizes
}

// unseenUnder returns the total's size once a system's states have been measured. The trades keep their shares of
// it, so it grows by the most that any of them does.
func (p *pricePlan) unseenUnder(prices payoff.Prices) float64 {
	if p.portfolio == nil {
		return p.traits.SizeUnder(prices)
	}
	growth := 0.0
	for _, t := range p.portfolio.positions {
		if t.scale > 0 {
			growth = max(growth, t.traits.SizeUnder(prices)/t.scale)
		}
	}
	return growth * p.unseen
}
