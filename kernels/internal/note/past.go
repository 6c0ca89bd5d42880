package note

import (
	"fmt"
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// life is a note as today's close leaves it.
type life struct {
	sheet
	outcomes []outcome // of the observations so far

	missed    float64 // the coupons that memory may yet pay
	knockedIn bool
	knockedAt float64 // the time of that, or NaN if the job only states it
	ended     bool
}

// outcome is what happened on an observation.
type outcome struct {
	performance    float64 // NaN if it was not needed
	coupon, repaid float64
	called         bool
	isUnknown      bool // since the job states only the note's status
}

// untilToday replays the dates up to and including today. The job may state its status in place of the closes before today.
func (s sheet) untilToday(keys job.Section) life {
	l := life{sheet: s, knockedAt: math.NaN()}
	days := s.knockInDays()
	if keys.HasAny("status", "knocked_in", "missed_coupons", "unpaid") {
		l.readStatus(keys)
		days = slices.DeleteFunc(days, func(time float64) bool { return time < 0 })
	}
	if keys.Failed() {
		return l
	}
	if err := l.replay(days); err != nil && s.market.HasHistory() {
		keys.Fault("start", "%v", err)
	} else if err != nil {
		keys.Fault("start", "this note %v, or say how it stands with payoff.status", err)
	}
	return l
}

// knockInDays returns those up to today on which a knock-in is looked for, between the observations too.
func (s sheet) knockInDays() []float64 {
	end := min(s.last().time, 0)
	switch {
	case s.dates.Start >= 0 || (s.monitoring != daily && s.monitoring != continuous):
		return nil
	case !s.dates.HasToday():
		return []float64{s.dates.Start, end}
	}
	return s.dates.Daily("knock_in.monitoring", end)
}

func (l *life) replay(days []float64) error {
	for _, o := range l.observations[len(l.outcomes):] {
		for ; len(days) > 0 && days[0] <= o.time && !l.knockedIn; days = days[1:] {
			if err := l.lookForKnockIn(days[0], o.knockInLevel); err != nil {
				return err
			}
		}
		if o.time > 0 {
			return nil
		}
		if err := l.observe(o); err != nil || l.ended {
			return err
		}
	}
	return nil
}

func (l *life) lookForKnockIn(time, level float64) error {
	p, err := l.performanceAt(time)
	if err == nil && p < level {
		l.knockedIn, l.knockedAt = true, time
	}
	return err
}

// observe adds the outcome of the next observation.
func (l *life) observe(o observation) (err error) {
	isLast := len(l.outcomes) == len(l.observations)-1
	looksForKnockIn := !l.knockedIn && o.knockInLevel != always && l.monitoring != daily
	p := math.NaN()
	if o.couponLevel != always || o.callLevel != never || looksForKnockIn || (isLast && l.repaysByPerformance()) {
		if p, err = l.performanceAt(o.time); err != nil {
			return err
		}
	}
	if looksForKnockIn && p < o.knockInLevel {
		l.knockedIn, l.knockedAt = true, o.time
	}

	result := outcome{performance: p, called: p >= o.callLevel}
	switch {
	case !(p < o.couponLevel):
		result.coupon, l.missed = o.coupon+l.missed, 0
	case l.memory:
		l.missed += o.coupon
	}
	switch {
	case result.called:
		result.repaid = o.repaid
	case o.issuerCalled:
		result.called, result.repaid = true, 1
	case isLast:
		result.repaid = l.repayment(p)
	}
	l.outcomes, l.ended = append(l.outcomes, result), result.called || isLast
	return nil
}

func (l life) repaysByPerformance() bool { return l.knockedIn || l.participation.rate > 0 }

// repayment returns that at the maturity, of a note that has not been called.
func (l life) repayment(p float64) float64 {
	repaid := 1 + l.bonus
	if l.knockedIn {
		repaid = min(p/l.strike, 1)
	}
	if up := l.participation; up.rate > 0 {
		repaid += min(up.rate*max(p-up.strike, 0), up.cap)
	}
	return max(repaid, l.floor)
}

// readStatus takes the observations before today to have left the note alive, and as the job says.
func (l *life) readStatus(keys job.Section) {
	for _, o := range l.observations {
		if o.time < 0 {
			l.outcomes = append(l.outcomes, outcome{performance: math.NaN(), isUnknown: true})
		}
	}
	past := len(l.outcomes)
	l.knockedIn = keys.Bool("status.knocked_in", false)
	missed := keys.Int("status.missed_coupons", 0, past, 0)
	for _, o := range l.observations[past-missed : past] {
		if l.memory {
			l.missed += o.coupon
		}
	}
	switch {
	case l.market.HasHistory() || l.dates.Start >= 0 || past == len(l.observations) || keys.Has("issuer_call.called_on"):
		keys.Fault("status.knocked_in", "a status is for a note that has started and is alive, in a job without model.history")
	case l.knockedIn && (l.monitoring == "" || l.monitoring == atMaturity):
		keys.Fault("status.knocked_in", "this note cannot have been knocked in yet")
	case past > 0 && l.observations[past-1].payment > 0:
		if o := l.observations[past-1]; !keys.Has("status.unpaid") {
			keys.Fault("status.unpaid", "missing; add what the observation of %s pays on %s, or 0",
				l.dates.Format(o.time), l.dates.Format(o.payment))
		}
		l.outcomes[past-1].coupon = share(keys, "status.unpaid", 0)
		market.WarnOfPercent(keys, "status.unpaid", 0.9, l.outcomes[past-1].coupon)
	}
}

// ahead returns the observations that the note may yet reach.
func (l life) ahead() []observation {
	if l.ended {
		return nil
	}
	return l.observations[len(l.outcomes):]
}

// end returns the times of its last observation and of its last payment.
func (l life) end() (maturity, payment float64) {
	if l.ended {
		payment = payoff.Afterlife(l.observations[len(l.outcomes)-1].payment)
		return payment, payment
	}
	return l.last().time, l.last().payment
}

// unpaid returns what past observation i has yet to pay, with interest up to some time.
func (l life) unpaid(i int, until float64) float64 {
	result, payment := l.outcomes[i], l.observations[i].payment
	if payment <= 0 {
		return 0
	}
	return l.notional * (result.coupon + result.repaid) * l.market.Compounding(payment, until)
}

// pastEvents says what has happened that the price depends on.
func (l life) pastEvents() (events []string) {
	if l.knockedIn && !math.IsNaN(l.knockedAt) {
		events = append(events, "knocked in on "+l.dates.Format(l.knockedAt))
	}
	if l.missed > 0 && !l.ended {
		events = append(events, fmt.Sprintf("missed coupons of %.10g are remembered", l.notional*l.missed))
	}
	for i, result := range l.outcomes {
		o := l.observations[i]
		switch {
		case result.called:
			events = append(events, "called on "+l.dates.Format(o.time))
		case i == len(l.observations)-1:
			events = append(events, "matured on "+l.dates.Format(o.time))
		}
		if paid := l.notional * (result.coupon + result.repaid); paid > 0 && o.payment > 0 {
			events = append(events, fmt.Sprintf("%.10g is to be paid on %s", paid, l.dates.Format(o.payment)))
		}
	}
	return events
}
