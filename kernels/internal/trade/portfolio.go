package trade

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gpumlmc/internal/grouping"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/control"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/portfolio"
)

// positions is the Holding of a portfolio: those of its trades that can share paths. In a survey it has only their footprints.
type positions struct {
	total *Trade // which has the traits of them all, and no contract
	all   []position

	footprints []grouping.Trade
	hasPolicy  bool
}

// position is one of them.
type position struct {
	*Trade
	number   int // among all the job's, from 1
	quantity float64
	rows     *portfolio.Trade
}

// readPortfolio is given a trade that has no contract yet.
func readPortfolio(r *job.Reader, t Trade) *positions {
	f, number, last, lastOfAll := &positions{}, 0, 0.0, 0.0
	var past []string
	r.EachPosition(func(keys job.Section, p job.Position) {
		number++
		bare := t
		bare.Market = t.Market.ForPayoff()
		own := bare.withContract(payoff.Terms{Section: keys})
		_, exercised := own.Contract.(payoff.Bermudan)
		switch {
		case keys.Failed() || r.Failed():
		case len(own.Traits.Outputs) > 1 && !exercised:
			keys.Fault("strike", "a trade of a portfolio has one strike; give each its own row")
		case keys.IsSurvey():
			f.footprints = append(f.footprints, own.footprint())
		case !own.isSolitary():
			f.all = append(f.all, position{Trade: own, number: number, quantity: p.Quantity})
			last = max(last, own.Maturity)
		}
		f.hasPolicy = f.hasPolicy || own.HasPolicy()
		lastOfAll = max(lastOfAll, own.Maturity)
		for _, event := range own.Traits.Past {
			past = append(past, fmt.Sprintf("%s: %s", cmp.Or(p.ID, fmt.Sprint("trade ", number)), event))
		}
	})
	if f.all == nil { // and the total's Greeks must still be those that the trades have
		last = lastOfAll
	}
	f = f.totalled(t, last)
	f.total.Traits.Past = past
	return f
}

// totalled returns the positions with their total, under the model of a trade and up to a maturity.
func (f positions) totalled(t Trade, maturity float64) *positions {
	t.Type, t.Contract, t.Maturity, t.Payment = "portfolio", nil, maturity, maturity
	t.Basket = market.Basket{Kind: market.Sum, Weights: slices.Repeat([]float64{1}, t.Market.Assets())}
	t.Traits = payoff.Total()
	for _, p := range f.all {
		t.Traits.Include(p.Traits, p.Maturity)
		t.Traits.Needs |= feature.AnyBasket.If(!p.Basket.Single())
	}
	if t.Model != nil {
		t.ModelTraits = t.Model.Traits(maturity)
	}
	f.total = &t
	return &f
}

// holding returns the position in a trade, ready to be traced.
func (p position) holding(t *Trade) position {
	timeline := market.NewTimeline(t.Maturity, t.Traits.EveryDate()).From(t.Start)
	p.Trade, p.rows = t, portfolio.NewTrade(t.Payoff(), t.Market, t.Basket, timeline)
	return p
}

func (f *positions) Whole() *Trade { return f.total }

func (f *positions) Trades() (trades []*Trade) {
	for _, p := range f.all {
		trades = append(trades, p.Trade)
	}
	return trades
}

func (f *positions) Weighed(means bool) Holding {
	var weighed positions
	total, units, logMoment := *f.total, 0.0, logMoments(f.total.Model.LogMoment).remembered()
	for _, p := range f.all {
		p = p.holding(p.weighed(means, logMoment))
		weighed.all = append(weighed.all, p)

		total.Notional += math.Abs(p.quantity) * p.Notional
		total.Scale += math.Abs(p.quantity) * p.Scale
		units += p.Scale
		total.Guessed = total.Guessed || (p.Guessed && total.Market.IsSystem())
		total.ForwardControls = total.ForwardControls || p.ForwardControls
		total.Unreliable = cmp.Or(total.Unreliable, p.Unreliable)

		// The narrowest trade decides how far a spot may be bumped in a difference.
		if p.Spread > 0 {
			total.Spread = min(cmp.Or(total.Spread, p.Spread), p.Spread)
		}
	}
	total.Scale = cmp.Or(total.Scale, units)
	if f.all == nil {
		total.Spread = total.LogSpread()
	}
	return weighed.totalled(total, total.Maturity)
}

// Tracing is most of the work, so the positions are kept where the bump is of nothing that they can see.
func (f *positions) Bumped(r *job.Reader, start float64) Holding {
	t := readModel(r, f.total.readers, start)
	t.Size, t.Tails = f.total.Size, f.total.Tails
	if f.all == nil || r.Failed() || (start == f.total.Start && t.Market.Same(f.total.Market)) {
		return f.totalled(t, f.total.Maturity)
	}
	bumped := readPortfolio(r, t)
	for n := 0; n < len(bumped.all) && !r.Failed(); n++ {
		p := bumped.all[n]
		if p.Maturity == 0 {
			p.Start = 0
		}
		bumped.all[n] = p.holding(p.with(f.all[n].Size, f.all[n].Tails))
	}
	return bumped.totalled(t, bumped.total.Maturity)
}

// The events of a survey are those of its notes, each by itself.
func (f *positions) Outputs() []feature.Part {
	allowed := feature.Greeks | feature.Events.If(f.footprints != nil)
	return []feature.Part{{Name: "a portfolio", Allows: allowed, Remedy: "remove this, or run a book"}}
}

// On paths the trades have no one last step to smooth over. A scheme without paths gives each its own law.
func (f *positions) Parts(s model.Properties) []feature.Part {
	lacks := feature.InnerPaths | feature.Thinning | feature.Smoothings.If(s.Gives.Has(feature.Paths))
	return []feature.Part{{Name: "a portfolio", Allows: f.total.Traits.Allows &^ lacks}}
}

func (f *positions) Total(p coupling.Paths, v control.Variates) coupling.Simulation {
	return f.simulate(p, v.Multiples, f.total.Traits.Outputs)
}

func (f *positions) Prices(p coupling.Paths, v control.Variates) coupling.Simulation {
	names := slices.Clone(f.total.Traits.Outputs)
	for _, t := range f.all {
		names = append(names, payoff.Output{Name: "price", At: map[string]float64{"trade": float64(t.number)}})
	}
	return f.simulate(p, v.Multiples, names)
}

// simulate is given any multiples of the forward, first the total's and then each trade's.
func (f *positions) simulate(p coupling.Paths, multiples []float64, names []payoff.Output) portfolio.Simulation {
	s := portfolio.Simulation{Paths: p, Traits: f.total.Traits, Names: names}
	for n, t := range f.all {
		s.Trades = append(s.Trades, t.rows)
		s.Quantity = append(s.Quantity, t.quantity)
		s.Discount = append(s.Discount, t.Market.Discount(t.Start, t.Payment))
		atEnd, ofStep := t.rows.Work()
		s.Work, s.WorkOfStep = s.Work+atEnd, s.WorkOfStep+ofStep
		if multiples == nil {
			continue
		}
		lambda := 0.0
		if t.ForwardControls {
			lambda = multiples[1+n]
		}
		s.Lambda = append(s.Lambda, lambda)
		s.Forward = append(s.Forward, t.Forward())
	}
	return s
}

func (f *positions) Sizes() []output.Size {
	total, sizes := f.total, []output.Size{output.LikePrice()}
	for _, t := range f.all {
		var own output.Size
		if t.Scale > 0 {
			own.Ratio = t.Scale / total.Scale
		}
		if t.Scale > 0 && t.parity {
			own.Ratio = max(own.Ratio, t.rareLoss(0)/total.Scale)
		}
		if t.Scale > 0 && total.Notional > 0 {
			own.Rounding = t.Notional / (total.Notional * own.Ratio)
		}
		sizes = append(sizes, own)
	}
	return sizes
}

// The trades keep their shares of the total's size, so that grows by the most that any of theirs does.
func (f *positions) SizeUnder(prices payoff.Prices) float64 {
	growth := 0.0
	for _, t := range f.all {
		if t.Scale > 0 {
			growth = max(growth, t.Traits.SizeUnder(prices)/t.Scale)
		}
	}
	return growth * f.total.Scale
}

func (*positions) IsMostlyPayoffs() bool { return true }

func (f *positions) HasPolicy() bool { return f.hasPolicy }

func (f *positions) Footprints() []grouping.Trade { return f.footprints }
