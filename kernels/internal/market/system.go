package market

import (
	"fmt"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market/correlation"
)

// State is one of the quantities that a system of equations moves.
type State struct {
	Initial float64
	Walls   formula.Interval // which reflect it
}

// MaxStates is the limit on a system's states, and on its Brownian motions.
const MaxStates = 32

// IsSystem reports whether the market has states in place of assets.
func (m *Market) IsSystem() bool { return m.States != nil }

// Initial returns each state's value at time 0.
func (m *Market) Initial() (values []float64) {
	for _, state := range m.States {
		values = append(values, state.Initial)
	}
	return values
}

// ReadStates reads the market of a system.
func ReadStates(keys job.Section) *Market {
	m := &Market{Symbols: StateSymbols(keys), Correlation: correlation.Equal{N: 1}}
	m.Names = job.Value(keys, "states", m.parseStateNames)

	initial := job.Value(keys, "initial", func(value any) ([]float64, error) {
		return EachState(m, value, job.Any.Parse)
	})
	if initial == nil {
		initial = make([]float64, max(len(m.Names), 1))
	}
	initial = keys.Bumpable("initial", job.Any, initial...)
	for _, x := range initial {
		m.States = append(m.States, State{x, formula.Everything()})
	}

	m.Spot = initial[:1]
	m.readRates(keys)
	m.History = keys.History(initial, nil)
	m.Dividend = []job.Curve{{Values: []float64{0}}}
	m.ReadParameters(keys)
	return m
}

func (m *Market) parseStateNames(value any) (names []string, _ error) {
	for _, item := range job.Items(value) {
		name := strings.ToLower(fmt.Sprint(item))
		if slices.Contains(names, name) {
			return nil, fmt.Errorf("%.40s is given twice; letter case makes no difference", item)
		}
		if err := m.checkName(name); err != nil {
			return nil, fmt.Errorf("%.40q: %w", item, err)
		}
		names = append(names, name)
	}
	if len(names) == 0 || len(names) > MaxStates {
		return nil, fmt.Errorf("give from 1 to %d names", MaxStates)
	}
	return names, nil
}

// EachState parses a list with one item for each state.
func EachState[T any](m *Market, value any, parse func(item any) (T, error)) (parsed []T, _ error) {
	items := job.Items(value)
	switch {
	case m.Names == nil:
		return nil, nil // the fault in the states has been reported
	case len(items) != len(m.Names):
		return nil, fmt.Errorf("has %d items for %d states; give one for each, and put any formula with a comma in quotes",
			len(items), len(m.Names))
	}
	for i, item := range items {
		x, err := parse(item)
		if err != nil {
			return nil, fmt.Errorf("for %s: %w", m.Names[i], err)
		}
		parsed = append(parsed, x)
	}
	return parsed, nil
}
