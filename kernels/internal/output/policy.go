package output

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
)

// policy exercises a Bermudan when it pays more than a polynomial in a few features of the state says that
// going on does (Longstaff and Schwartz, 2001). Values are as of the maturity.
type policy struct {
	Bounds
	*coupling.Sample
	b *builder

	coefficients program.Table
	interest     program.Table // by date; 0 where there is no exercise
	end          index         // the last date
}

func (o Bounds) policyOn(s *coupling.Sample) policy {
	b, interest := s.Builder(), s.Timeline.Count(o.Option.Exercises)
	for date, t := range s.Timeline {
		interest[date] = min(interest[date], 1) * s.Market.Compounding(t, s.Maturity())
	}
	return policy{o, s, b, b.Table(o.Policy), b.Table(interest), b.IndexParam(uint32(s.Timeline.Intervals()))}
}

// choice is what a track faces at a date.
type choice struct {
	value num   // of exercising
	terms []num // of the basis
	stops mask
}

func (p policy) face(t *coupling.Track, date index, now payoff.Observation) choice {
	b, basis := p.b, basisOf(p.Paths)
	c := choice{value: t.Pay(b.Index(0), now).Mul(p.interest.At(date))}
	x := p.features(t, now)
	goingOn := b.Const(0)
	for n, powers := range basis {
		term := b.Const(1)
		for i, power := range powers {
			for range power {
				term = term.Mul(x[i])
			}
		}
		c.terms = append(c.terms, term)
		goingOn = goingOn.Add(term.Mul(p.coefficients.At(date.Plus(-1).Times(len(basis)).Plus(n))))
	}
	c.stops = goingOn.AtLeast(0).Less(c.value)
	return c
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
		p.buy(h.hedge, date, p.Observe(t, p.Time(date)), h.alive())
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
		p.sell(h.hedge, date.Plus(-1), now)
		p.buy(h.hedge, date, now, h.alive())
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
