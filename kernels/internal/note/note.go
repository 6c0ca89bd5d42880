// Package note prices a structured note from its term sheet, on any day of its life.
//
// It reads the sheet, replays the dates up to today on their closes, and writes the rest as the formulas of an expression.
// Levels are performances, and amounts are shares of the notional.
package note

import (
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/payoff"
)

// Type names it in a job.
const Type = "note"

// Note is the payoff that is left of one, with the terms that it is priced under.
type Note struct {
	payoff.Payoff
	Terms payoff.Terms

	life life
}

// About implements payoff.Contract.
func (n Note) About() payoff.Traits {
	t := n.Payoff.About()
	t.Allows |= feature.Events
	return t
}

// Read is the payoff.Reader of a note. It needs no more of the terms than the keys and the market.
func Read(t payoff.Terms) payoff.Contract {
	s := readSheet(t.Section, t.Market)
	t.Dates, t.Basket = s.dates, s.basket
	if t.Failed() {
		return Note{Payoff: payoff.Underlying{}, Terms: t}
	}
	l := s.untilToday(t.Section)
	if t.Failed() {
		return Note{Payoff: payoff.Underlying{}, Terms: t}
	}
	t.Maturity, t.Payment = l.end()
	toCome := l.formulas(t.Events, t.Horizon).Payoff(t)
	return Note{Payoff: payoff.WithPast{Payoff: toCome, Events: l.pastEvents()}, Terms: t, life: l}
}

// Schedule returns a heading, and then a row for each of its observations.
func (n Note) Schedule() [][]string { return n.life.schedule() }

// A level of a part that a note does not have on some date is out of any performance's reach.
const (
	never  = 1e6
	always = -1
)
