package note

import (
	"fmt"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
	"gpumlmc/kernels/internal/market"
)

// readBasket reads what makes the performance: the worst of the assets, or their best or their mean, each over its initial level.
func (s *sheet) readBasket(keys job.Section) {
	m := s.market
	s.basket = market.ReadBasketOr(keys, m, market.Min)
	if s.basket.Weights == nil { // since the model has a fault
		keys.Has("initial")
		return
	}
	s.readInitial(keys)
	if s.initial == nil || m.IsSystem() {
		return
	}
	s.basket.Weights = slices.Clone(s.basket.Weights)
	for _, i := range s.basket.Used() {
		s.basket.Weights[i] /= s.initial[i]
	}
}

// readInitial leaves none if the start lies ahead, and the job gives none.
func (s *sheet) readInitial(keys job.Section) {
	m, members := s.market, s.basket.Members
	switch {
	case keys.Has("initial") && members == nil:
		s.initial = keys.PerAsset("initial", m.Assets(), job.Positive)
	case keys.Has("initial"):
		s.initial = make([]float64, m.Assets())
		for n, level := range keys.PerItem("initial", "payoff.underlying", len(members), job.Positive) {
			s.initial[members[n]] = level
		}
	case s.dates.Start > 0 || keys.Failed():
	default:
		var err error
		if s.initial, err = m.History.At(s.dates.Start, s.basket.Used()); err != nil {
			keys.Fault("start", "%v; or else give payoff.initial", err)
		}
	}
	if keys.Failed() {
		s.initial = nil
	}
	for _, i := range s.basket.Used() {
		switch {
		case s.initial == nil:
		case !(s.initial[i] > 0):
			keys.Fault("initial", "must be above 0, but asset %d starts at %v", i+1, s.initial[i])
		case !table.Within(s.initial[i], m.Spot[i], 100) && m.Spot[i] > 0:
			keys.Warn("initial", "%v is over a hundred times off the spot, %v", s.initial[i], m.Spot[i])
		}
	}
}

// performanceAt returns that on a day up to today.
func (s sheet) performanceAt(time float64) (float64, error) {
	closes, err := s.market.History.At(time, s.basket.Used())
	if err != nil {
		return 0, err
	}
	p := s.basket.Value(closes[:len(s.basket.Weights)])
	if s.market.IsSystem() {
		p /= s.initial[0]
	}

	// A close that is exactly 70% of its initial level is on that level, whatever the division has left.
	return spelling.Typed(p), nil
}

// performance returns its formula. Initial levels that have yet to be fixed are states.
func (s sheet) performance(constants map[string]float64) string {
	switch {
	case s.initial != nil && s.market.IsSystem():
		constants["initial_level"] = s.initial[0]
		return "(s / initial_level)"
	case s.initial != nil:
		return "s"
	}
	var terms []string
	for _, i := range s.basket.Used() {
		weight := fmt.Sprint("weight_", i)
		constants[weight] = s.basket.Weights[i]
		terms = append(terms, fmt.Sprintf("%s * %s / %s", weight, s.market.Names[i], initialState(i)))
	}
	if s.basket.Kind == market.Sum || len(terms) == 1 {
		return "(" + strings.Join(terms, " + ") + ")"
	}
	return fmt.Sprintf("%s(%s)", s.basket.Kind, strings.Join(terms, ", "))
}

// unfixedPerformances returns the formula of each asset's own, if the initial levels have yet to be fixed.
func (s sheet) unfixedPerformances() map[int]string {
	performances := map[int]string{}
	for _, i := range s.basket.Used() {
		if s.initial == nil {
			performances[i] = s.market.Names[i] + " / " + initialState(i)
		}
	}
	return performances
}

func initialState(asset int) string { return fmt.Sprint("initial_", asset) }
