package note

import (
	"cmp"
	"slices"
	"strings"

	"gpumlmc/kernels/internal/payoff"
)

// writing is the formulas of what is left of a note, as they are being written. Each part that the note has adds its own, with
// P for the performance. Its numbers are all parameters, so notes with the same parts have the same formulas.
type writing struct {
	life
	payoff.Formulas
	rows []observation // the dates on which the formulas look

	alive  string // 1 while it has not been called, and then 0
	called string // on an observation
	flows  []string
	repaid string // at the maturity
}

const aliveState = "alive"

// formulas returns those of its price, and of some events. They leave out what is paid up to a horizon.
func (l life) formulas(asked []string, horizon float64) payoff.Formulas {
	w := writing{life: l, rows: l.ahead(), alive: "1"}
	w.Formulas = payoff.Formulas{
		Value: "0", Constants: map[string]float64{"notional": l.notional}, ByDate: map[string][]float64{},
		Bounded: l.participation.rate == 0 || l.participation.cap < never,
	}
	_, payment := l.end()
	for i := range l.outcomes {
		if l.observations[i].payment > horizon {
			w.Due += l.unpaid(i, payment)
		}
	}
	if !l.ended {
		w.addParts()
	}
	w.addEvents(asked)

	texts := []*string{&w.Value, &w.Cashflow}
	for i := range w.States {
		texts = append(texts, &w.States[i].Update)
	}
	for i := range w.Tallies {
		texts = append(texts, &w.Tallies[i].OnDates, &w.Tallies[i].AtEnd)
	}
	if w.Call != nil {
		texts = append(texts, &w.Call.Amount, &w.Call.Level)
		for i := range w.Call.Regimes {
			texts = append(texts, &w.Call.Regimes[i])
		}
	}
	performance := l.performance(w.Constants)
	for _, text := range texts {
		*text = strings.ReplaceAll(*text, "P", performance)
	}
	return w.Formulas
}

func (w *writing) addParts() {
	w.addRows()
	w.addCoupon()
	w.addCalls()
	knockIn := w.addKnockIn()
	w.addRepayment(knockIn)
	if w.Call != nil {
		w.addRegimes(knockIn)
	}
	w.Value = "notional * " + w.alive + " * " + w.repaid
	if w.flows != nil {
		w.Cashflow = "notional * " + w.alive + " * (" + strings.Join(w.flows, " + ") + ")"
	}
	if w.flows != nil || w.States != nil {
		w.Observations = w.column(func(o observation) float64 { return o.time })
		w.Payments = w.column(func(o observation) float64 { return o.payment })
	}
}

func (w *writing) column(of func(observation) float64) (values []float64) {
	for _, row := range w.rows {
		values = append(values, of(row))
	}
	return values
}

// byDate adds a parameter with a value for each row.
func (w *writing) byDate(name string, of func(observation) float64) { w.ByDate[name] = w.column(of) }

func (w *writing) any(test func(observation) bool) bool { return slices.ContainsFunc(w.rows, test) }

func (w *writing) addState(name string, start float64, update string) {
	w.States = append(w.States, payoff.State{Name: name, Start: start, Update: update})
}

// followsPath reports whether the knock-in can be the minimum of the performance, which is far quicker than a row for each day.
func (w *writing) followsPath() bool {
	changes := func(o observation) bool { return o.knockInLevel != w.last().knockInLevel }
	isSteady := w.dates.Start <= 0 && !slices.ContainsFunc(w.ahead(), changes)
	return w.monitoring == continuous || (w.monitoring == daily && isSteady)
}

// daysAhead returns the business days that are left.
func (w *writing) daysAhead() []float64 {
	days := w.dates.Daily("knock_in.monitoring", w.last().time)
	return slices.DeleteFunc(days, func(time float64) bool { return time <= 0 })
}

// addRows adds those that only fix the initial levels, or only look for a knock-in.
func (w *writing) addRows() {
	idle := func(time, knockInLevel float64) observation {
		return observation{time: time, payment: time, couponLevel: never, callLevel: never, knockInLevel: knockInLevel}
	}
	w.rows = slices.Clone(w.rows)
	if w.monitoring == daily && !w.knockedIn && !w.followsPath() {
		ahead := w.ahead()
		for i := range w.rows { // which look only if they are business days
			w.rows[i].knockInLevel = always
		}
		for _, day := range w.daysAhead() {
			next, isObserved := slices.BinarySearchFunc(ahead, day, byTime)
			if isObserved {
				w.rows[next].knockInLevel = ahead[next].knockInLevel
			} else {
				w.rows = append(w.rows, idle(day, ahead[next].knockInLevel))
			}
		}
		slices.SortFunc(w.rows, func(a, b observation) int { return byTime(a, b.time) })
	}
	if w.initial != nil {
		return
	}
	w.rows = slices.Insert(w.rows, 0, idle(w.dates.Start, always))
	w.ByDate["starts"] = make([]float64, len(w.rows))
	w.ByDate["starts"][0] = 1
	for _, i := range w.basket.Used() {
		name := initialState(i)
		w.addState(name, cmp.Or(w.market.Spot[i], 1), "starts * "+w.market.Names[i]+" + (1 - starts) * "+name)
	}
}

func byTime(o observation, time float64) int { return cmp.Compare(o.time, time) }

func (w *writing) addCoupon() {
	if w.missed == 0 && !w.any(func(o observation) bool { return o.coupon > 0 }) {
		return
	}
	w.byDate("coupon", func(o observation) float64 { return o.coupon })
	if w.missed == 0 && !slices.ContainsFunc(w.ahead(), func(o observation) bool { return o.couponLevel != always }) {
		w.flows = append(w.flows, "coupon")
		return
	}
	w.byDate("coupon_level", func(o observation) float64 { return o.couponLevel })
	if !w.memory {
		w.flows = append(w.flows, "(P >= coupon_level) * coupon")
		return
	}
	w.flows = append(w.flows, "(P >= coupon_level) * (coupon + missed)")
	w.addState("missed", w.missed, "P >= coupon_level ? 0 : coupon + missed")
}

// addCalls adds the autocall and the issuer's, which comes only if that does not.
func (w *writing) addCalls() {
	var conditions []string
	stays := ""
	if w.any(func(o observation) bool { return o.callLevel != never }) {
		w.byDate("call_level", func(o observation) float64 { return o.callLevel })
		w.byDate("repaid", func(o observation) float64 { return o.repaid })
		conditions, w.flows = append(conditions, "P >= call_level"), append(w.flows, "(P >= call_level) * repaid")
		stays = " * (P < call_level)"
	}
	if w.any(func(o observation) bool { return o.issuerMayCall }) {
		w.Call = &payoff.IssuerCall{Amount: "notional * alive" + stays, Level: "P", Performances: w.unfixedPerformances()}
		for _, row := range w.rows {
			w.Call.Callable = append(w.Call.Callable, row.issuerMayCall)
		}
		conditions, w.flows = append(conditions, payoff.CallVariable), append(w.flows, payoff.CallVariable)
	}
	if conditions != nil {
		w.alive, w.called = aliveState, "("+strings.Join(conditions, " or ")+")"
		w.addState(aliveState, 1, "alive and not "+w.called)
	}
}

// addRegimes tells the issuer's policy what an observation leaves behind, given the condition of a knock-in.
func (w *writing) addRegimes(knockIn string) {
	for _, state := range w.States {
		if state.Name == "missed" || state.Name == "knocked_in" {
			w.Call.Regimes = append(w.Call.Regimes, state.Update)
		}
	}
	if knockIn != "" && w.followsPath() {
		w.Call.Regimes = append(w.Call.Regimes, knockIn)
	}
}

// addKnockIn returns the condition under which the note is knocked in at the maturity, or "" if that is already known.
func (w *writing) addKnockIn() string {
	w.Constants["barrier"] = w.last().knockInLevel
	switch {
	case w.knockedIn || w.monitoring == "":
		return ""
	case w.monitoring == atMaturity:
		return "P < barrier"
	case w.followsPath():
		if w.monitoring == daily {
			w.Fixings = w.daysAhead()
		}
		return "minimum(P) < barrier"
	}
	w.byDate("knock_in_level", func(o observation) float64 { return o.knockInLevel })
	w.addState("knocked_in", 0, "knocked_in or P < knock_in_level")
	return "knocked_in"
}

// addRepayment is life.repayment as a formula.
func (w *writing) addRepayment(knockIn string) {
	const whole, reduced = "par", "min(P / strike, 1)"
	w.Constants["par"], w.Constants["strike"], w.Constants["least"] = 1+w.bonus, w.strike, w.floor
	repaid := whole
	if w.knockedIn {
		repaid = reduced
	} else if knockIn != "" {
		repaid = "(" + knockIn + " ? " + reduced + " : " + whole + ")"
	}
	if up := w.participation; up.rate > 0 {
		w.Constants["up_rate"], w.Constants["up_strike"], w.Constants["up_cap"] = up.rate, up.strike, up.cap
		repaid = "(" + repaid + " + min(up_rate * max(P - up_strike, 0), up_cap))"
	}
	if w.floor > 0 {
		repaid = "max(" + repaid + ", least)"
	}
	w.repaid = repaid
}
