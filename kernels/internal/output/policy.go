package output

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// Policy exercises a Bermudan when it pays more than a polynomial in a few features of the state says that
// going on does (Longstaff and Schwartz, 2001). Values are as of the maturity.
type Policy struct {
	Option payoff.Bermudan
	Basis

	PolicyFit
	Valued bool // it also has the value of going on where the option is out of the money

	// Exercisable says so of each date. The model is the same up to the date Steady.
	Exercisable []bool
	Steady      int

	// Hedged asks for a delta hedge as a control variate.
	Hedged bool
}

// PolicyFit is what a regression finds of a Policy.
type PolicyFit struct {
	// Coefficients are those of the value of going on, by date from 1 and then by term of the basis. They are
	// fitted where the option is in the money. With Valued, a second set follows that is fitted everywhere.
	Coefficients []float64

	// FirstDate, if set, is the date before which the policy never exercises.
	FirstDate *float64
}

// Size returns the number of coefficients on some paths.
func (o Policy) Size(p coupling.Paths) int {
	size := p.Timeline.Intervals() * len(termsOf(p))
	if o.Valued {
		size *= 2
	}
	return size
}

func (o Policy) firstDate() int {
	if o.FirstDate == nil {
		return 1
	}
	return max(int(*o.FirstDate), 1)
}

// policy is a Policy as it is being traced on a sample.
type policy struct {
	Policy
	*coupling.Sample
	b *builder

	coefficients program.Table
	interest     program.Table // by date; 0 where there is no exercise
	end          index         // the last date

	// waiting returns a value that going on from a date is sure to have.
	waiting func(date index, underlying num) num
}

func (o Policy) on(s *coupling.Sample) policy {
	b, interest := s.Builder(), make([]float64, len(s.Timeline))
	for date, t := range s.Timeline {
		if o.Exercisable[date] && date >= o.firstDate() {
			interest[date] = s.Market.Compounding(o.Option.PaymentOf(t), s.Maturity())
		}
	}
	p := policy{
		Policy: o, Sample: s, b: b,
		coefficients: b.Table(o.Coefficients), interest: b.Table(interest), end: b.IndexParam(uint32(s.Timeline.Intervals())),
	}
	p.waiting = p.jensen(interest)
	return p
}

// jensen returns what exercising on the next date is worth at least, by the forward to then. So a call without
// dividends is never exercised early, however poor the fit. It is 0 unless the payoff is convex in the prices.
func (p policy) jensen(interest []float64) func(date index, underlying num) num {
	omega, k, m := p.Option.Sign, p.Basket, p.Market
	convex := k.Kind == market.Sum || (k.Kind == market.Max) == (omega > 0) || m.Assets() == 1
	if !p.Bounded || !convex || !m.KnowsForward() || slices.Min(k.Weights) < 0 {
		return func(index, num) num { return p.b.Const(0) }
	}
	slopes, offsets := make([]float64, len(interest)), make([]float64, len(interest))
	for date, next := len(interest)-2, len(interest)-1; date > 0; date-- {
		if interest[date+1] > 0 {
			next = date + 1
		}
		worst, strike := math.Inf(1), p.Option.Strikes[0]
		for i, weight := range k.Weights {
			worst = min(worst, omega*m.Growth(i, p.Timeline[date], p.Timeline[next]))
			if omega > 0 { // a put may not count on dividends being paid in full
				strike += weight * m.Cash(i, p.Timeline[date], p.Timeline[next])
			}
		}
		slopes[date], offsets[date] = interest[next]*worst, interest[next]*omega*strike
	}
	slope, offset := p.b.Table(slopes), p.b.Table(offsets)
	return func(date index, underlying num) num {
		return underlying.Mul(slope.At(date)).Sub(offset.At(date)).AtLeast(0)
	}
}

// choice is what a track faces at a date.
type choice struct {
	features
	value   num  // of exercising
	mayStop mask // that is more than waiting is sure to be worth
	stops   mask
}

func (p policy) face(t *coupling.Track, date index, now payoff.Observation) choice {
	c := choice{features: p.featuresOf(t, date, now), value: t.Pay(p.b.Index(0), now).Mul(p.interest.At(date))}
	waiting := p.waiting(date, now.Underlying)
	c.mayStop = waiting.Less(c.value)
	c.stops = p.goingOn(c.features, date).Max(waiting).Less(c.value)
	return c
}

// goingOn evaluates a row of the coefficients, which for the first set is that of a date.
func (p policy) goingOn(f features, row index) num {
	terms, sum := termsOf(p.Paths), p.b.Const(0)
	for n, powers := range terms {
		term := p.b.Const(1)
		for i, power := range powers {
			for range power {
				term = term.Mul(f.x[i])
			}
		}
		sum = sum.Add(term.Mul(p.coefficients.At(row.Plus(-1).Times(len(terms)).Plus(n))))
	}
	return sum.Mul(f.unit)
}

// holder is whoever follows the policy on one track.
type holder struct {
	*coupling.Track
	paid  program.Var // 0 until the exercise
	hedge deltaHedge
}

// worth has the mean of what the holder is paid.
func (h holder) worth() num { return h.paid.Get().Sub(h.hedge.gains.Get()) }

func (h holder) alive() mask {
	paid := h.paid.Get()
	return paid.LessEqual(paid.Constant(0))
}

// hold returns a holder for each track, from a date on.
func (p policy) hold(date index) (holders []holder) {
	for _, t := range p.Tracks() {
		h := holder{t, p.b.Var(p.b.Const(0)), p.newHedge()}
		p.buy(h, date, p.Observe(t, p.Time(date)), h.alive())
		holders = append(holders, h)
	}
	return holders
}

// decide has each holder exercise if the policy says so, unless that has been done.
func (p policy) decide(date index, holders []holder) (choices []choice) {
	for _, h := range holders {
		now := p.Observe(h.Track, p.Time(date))
		c := p.face(h.Track, date, now)
		alive := h.alive()
		payment := c.stops.Select(c.value, p.b.Const(0).OrNaN(c.value))
		h.paid.Set(alive.Select(payment, h.paid.Get()))
		p.sell(h, date.Plus(-1), now)
		p.buy(h, date, now, h.alive())
		choices = append(choices, c)
	}
	return choices
}

// follow returns what the policy is worth on each track of a numbered path, if it goes on from a date.
func (p policy) follow(path, from index) (values []num) {
	holders := p.hold(from)
	p.Walk(path, from, p.end, func(date index) { p.decide(date, holders) })
	for _, h := range holders {
		values = append(values, h.worth())
	}
	return values
}

func (p policy) discount() num { return p.b.Param(p.Market.Discount(p.Timeline[0], p.Maturity())) }
