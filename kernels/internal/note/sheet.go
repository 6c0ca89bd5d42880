package note

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/kernels/internal/market"
)

// sheet is a note's terms. They are the same on every day of its life.
type sheet struct {
	market *market.Market
	dates  job.Dates

	// basket makes the performance of the prices. Without initial levels, which a start that lies ahead has yet to fix, it
	// makes it of each price over that on the start.
	basket  market.Basket
	initial []float64 // by asset

	notional     float64
	observations []observation // of which the last is the maturity
	memory       bool

	monitoring monitoring // "" without a knock-in
	strike     float64

	bonus, floor  float64
	participation participation
}

// observation is the terms of one.
type observation struct {
	number              int // from 1
	time, payment       float64
	coupon, couponLevel float64
	callLevel, repaid   float64 // by an autocall
	knockInLevel        float64 // since the observation before

	issuerMayCall, issuerCalled bool
}

// monitoring is when a knock-in is looked for.
type monitoring string

const (
	atMaturity     monitoring = "maturity"
	onObservations monitoring = "observations"
	daily          monitoring = "daily"
	continuous     monitoring = "continuous"
)

// participation adds rate × (performance − strike) to the repayment at the maturity, from 0 up to the cap.
type participation struct{ rate, strike, cap float64 }

func (s sheet) last() observation { return s.observations[len(s.observations)-1] }

func readSheet(keys job.Section, m *market.Market) sheet {
	s := sheet{market: m, dates: keys.Dates(true), notional: keys.Number("notional", job.Positive, 100)}
	s.readObservations(keys)
	s.readCoupon(keys)
	s.readAutocall(keys)
	s.readKnockIn(keys)
	s.readIssuerCall(keys)
	s.bonus, s.floor = share(keys, "bonus", 0), share(keys, "floor", 0)
	market.WarnOfPercent(keys, "bonus", 0.9, s.bonus)
	if keys.HasAny("participation", "rate", "strike", "cap") {
		s.participation = participation{share(keys, "participation.rate"), share(keys, "participation.strike", 1), never}
		if keys.Has("participation.cap") {
			s.participation.cap = share(keys, "participation.cap")
		}
	}
	s.readBasket(keys)
	return s
}

func (s *sheet) readObservations(keys job.Section) {
	maturity := s.dates.Time("maturity")
	if !keys.Failed() && maturity <= s.dates.Start {
		keys.Fault("maturity", "is not after the start, %s", s.dates.Format(s.dates.Start))
	}
	times := s.dates.Schedule("observations", maturity)
	if len(times) > 0 && times[0] <= s.dates.Start && !keys.Failed() {
		keys.Fault("observations", "item 1 is not after the start, %s; give payoff.start", s.dates.Format(s.dates.Start))
	}
	if n := len(times); n == 0 || maturity-times[n-1] > market.SameDate {
		times = append(times, maturity)
	}
	for i, payment := range s.dates.Payments(times) {
		s.observations = append(s.observations, observation{
			number: i + 1, time: times[i], payment: payment,
			couponLevel: always, callLevel: never, repaid: 1, knockInLevel: always,
		})
	}
}

func (s *sheet) readCoupon(keys job.Section) {
	if !keys.HasAny("coupon", "amount", "level", "memory") {
		return
	}
	n := len(s.observations)
	amounts, levels := shares(keys, "coupon.amount", n), shares(keys, "coupon.level", n, 0)
	market.WarnOfPercent(keys, "coupon.amount", 0.5, amounts...)
	for i := range s.observations {
		s.observations[i].coupon = amounts[i]
		if levels[i] > 0 {
			s.observations[i].couponLevel = levels[i]
		}
	}
	s.memory = keys.Bool("coupon.memory", false)
}

func (s *sheet) readAutocall(keys job.Section) {
	if !keys.HasAny("autocall", "level", "first", "step_down", "premium") {
		return
	}
	first := keys.Int("autocall.first", 1, len(s.observations), 1)
	callable := s.observations[first-1:]
	levels, premiums := shares(keys, "autocall.level", len(callable)), shares(keys, "autocall.premium", len(callable), 0)
	market.WarnOfPercent(keys, "autocall.premium", 0.9, premiums...)
	step := keys.Number("autocall.step_down", job.Between(-1, 1), 0)
	if step != 0 && keys.IsList("autocall.level") {
		keys.Fault("autocall.step_down", "give either this or a list of levels, not both")
	}
	for i, o := range callable {
		callable[i].callLevel = spelling.Typed(levels[i] - step*float64(i))
		callable[i].repaid = 1 + premiums[i]*(o.time-s.dates.Start)
	}
	if s.last().callLevel < 0 {
		keys.Fault("autocall.step_down", "takes the level below 0 by the last observation")
	}
}

func (s *sheet) readIssuerCall(keys job.Section) {
	if !keys.HasAny("issuer_call", "first", "called_on") {
		keys.MarkLinear("coupon.amount", "autocall.premium") // since no choice then depends on them
		return
	}
	n := len(s.observations)
	if n < 2 {
		keys.Fault("issuer_call.first", "the issuer may call on any observation but the last, and this note has no other")
		return
	}
	callable := s.observations[keys.Int("issuer_call.first", 1, n-1, 1)-1 : n-1]
	for i := range callable {
		callable[i].issuerMayCall = true
	}
	if !keys.Has("issuer_call.called_on") {
		return
	}
	time := s.dates.Time("issuer_call.called_on")
	i := slices.IndexFunc(callable, func(o observation) bool { return math.Abs(o.time-time) < market.SameDate })
	if i < 0 || time > 0 {
		keys.Fault("issuer_call.called_on", "%s is no observation up to today on which the issuer may call", s.dates.Format(time))
		return
	}
	callable[i].issuerCalled = true
}

func (s *sheet) readKnockIn(keys job.Section) {
	if !keys.HasAny("knock_in", "level", "monitoring", "strike") {
		return
	}
	s.monitoring = monitoring(keys.Choice("knock_in.monitoring",
		[]string{string(atMaturity), string(onObservations), string(daily), string(continuous)}, string(atMaturity)))
	looked := s.observations
	if s.monitoring == atMaturity {
		looked = looked[len(looked)-1:]
	}
	for i, level := range shares(keys, "knock_in.level", len(looked)) {
		looked[i].knockInLevel = level
	}
	if s.monitoring == daily && !s.dates.HasToday() {
		keys.Fault("knock_in.monitoring", "daily goes by business days, so it needs model.valuation_date")
	}
	if s.monitoring == continuous && (keys.IsList("knock_in.level") || s.dates.Start > 0) {
		keys.Fault("knock_in.monitoring", "continuous takes one level, and no start that lies ahead; use daily")
	}
	s.strike = share(keys, "knock_in.strike", 1)
	if s.strike == 0 {
		keys.Fault("knock_in.strike", "must be above 0")
	}
}

// mostShare is the limit on a level or an amount. Anything larger is a price, or a percentage without its sign.
const mostShare = 10

func share(keys job.Section, key string, fallback ...float64) float64 {
	if keys.IsList(key) {
		keys.Fault(key, "takes one number, and no list")
	}
	return shares(keys, key, 1, fallback...)[0]
}

// shares reads a level or an amount for each of n observations, or one for all.
func shares(keys job.Section, key string, n int, fallback ...float64) []float64 {
	var values []float64
	if keys.IsList(key) {
		values = keys.List(key, job.NotNegative, job.MaxDates)
	} else {
		values = slices.Repeat([]float64{keys.Number(key, job.NotNegative, fallback...)}, n)
	}
	switch most := slices.Max(values); {
	case len(values) != n:
		keys.Fault(key, "has %d values, but applies to %d observations; give one for each, or one for all", len(values), n)
		return make([]float64, n)
	case most > mostShare:
		keys.Fault(key, "%v would be %v%%; write a share of the initial level or of the notional, such as 70%%", most, 100*most)
	}
	return values
}
