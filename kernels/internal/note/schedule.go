package note

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// schedule returns a heading and then a row for each observation, with what has happened on those up to today.
func (l life) schedule() [][]string {
	table := [][]string{{
		"observation", "date", "payment", "coupon", "coupon level", "call level", "call repays", "knock-in level",
		"performance", "paid", "outcome",
	}}
	for i, o := range l.observations {
		callLevel, callRepays := l.describeCall(o)
		var performance, paid, outcome string
		if i < len(l.outcomes) {
			result := l.outcomes[i]
			performance = percent(result.performance)
			paid = l.cash(result.coupon + result.repaid)
			outcome = l.describe(i)
		}
		table = append(table, []string{
			strconv.Itoa(o.number), l.dates.Format(o.time), l.dates.Format(o.payment),
			l.cash(o.coupon), percent(o.couponLevel), callLevel, callRepays, percent(o.knockInLevel),
			performance, paid, outcome,
		})
	}
	return table
}

// describeCall says what ends the note on an observation, and what it then repays.
func (l life) describeCall(o observation) (level, repays string) {
	level = percent(o.callLevel)
	if o.issuerMayCall {
		level = strings.TrimPrefix(level+" or issuer", " or ")
		repays = l.cash(1)
	}
	if o.callLevel != never {
		repays = l.cash(o.repaid)
	}
	return level, repays
}

// describe says what happened on an observation, or since the one before.
func (l life) describe(i int) (text string) {
	o, result := l.observations[i], l.outcomes[i]
	switch {
	case result.isUnknown:
		return "not known"
	case result.called:
		text = "called"
	case i == len(l.observations)-1:
		text = "matured"
	case result.coupon > 0:
		text = "coupon"
	case o.coupon > 0:
		text = "coupon missed"
	default:
		text = "alive"
	}
	if l.knockedAt <= o.time && (i == 0 || l.knockedAt > l.observations[i-1].time) {
		text += ", knocked in on " + l.dates.Format(l.knockedAt)
	}
	return text
}

func (l life) cash(share float64) string {
	if share == 0 {
		return ""
	}
	return fmt.Sprintf("%.10g", l.notional*share)
}

func percent(level float64) string {
	if level == never || level == always || math.IsNaN(level) {
		return ""
	}
	return fmt.Sprintf("%.6g%%", 100*level)
}
