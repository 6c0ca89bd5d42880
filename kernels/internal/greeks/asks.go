package greeks

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market"
)

// This file reads the keys that ask for Greeks and scenarios, before the model says whether it has them.

// The keys of a ladder's two edges, and that of a list of scenarios.
const (
	ladderSpots        = "ladder.spot"
	ladderVolatilities = "ladder.volatility"
	scenariosKey       = "scenarios"
)

// Keys are those of the section outputs that this package serves.
var Keys = []string{"greeks", ladderSpots, ladderVolatilities, scenariosKey}

// AreAsked reports whether a job has any of them.
func AreAsked(keys job.Section) bool { return slices.ContainsFunc(Keys, keys.Has) }

// Asks is what those keys say.
type Asks struct {
	Names []string // of the Greeks

	// A ladder has the shares by which all the spots move, and what is added to all the volatilities.
	spots, volatilities []float64

	scenarios []move
}

// move is one of the market. Each of its keys has a number for every asset, or one for all.
type move struct {
	name string
	by   map[string][]float64
}

// of returns how far a key of one asset moves.
func (m move) of(key string, asset int) float64 {
	if m.by[key] == nil {
		return 0
	}
	return m.by[key][asset%len(m.by[key])]
}

// moveRanges has the keys of a move. A spot moves by a share of itself, and the rest are added.
var moveRanges = map[string]job.Range{
	Spot: job.Between(-0.99, 3), "volatility": job.Between(-1, 1),
	"rate": job.Between(-0.5, 0.5), "dividend": job.Between(-0.5, 0.5), "correlation": job.Between(-2, 2),
}

// ReadAsks reads them, for a job on some market.
func ReadAsks(keys job.Section, m *market.Market) Asks {
	const mostMoves = 41
	a := Asks{Names: keys.Words("greeks")}
	edge := func(key string, r job.Range) []float64 {
		if !keys.Has(key) {
			return []float64{0}
		}
		return keys.List(key, r, mostMoves)
	}
	if keys.HasAny("ladder", Spot, "volatility") {
		a.spots, a.volatilities = edge(ladderSpots, moveRanges[Spot]), edge(ladderVolatilities, moveRanges["volatility"])
	}
	if keys.Has(scenariosKey) {
		a.scenarios = job.Value(keys, scenariosKey, func(value any) ([]move, error) { return parseMoves(value, m) })
		keys.Record(scenariosKey, echoOf(a.scenarios, nil))
		keys.ByAsset(scenariosKey, func(_ any, assets []int) any { return echoOf(a.scenarios, assets) })
	}
	return a
}

// echoOf returns some moves as a job would give them, for some of the assets or with nil for all.
func echoOf(moves []move, assets []int) (list []any) {
	for _, m := range moves {
		keys := map[string]any{"name": m.name}
		for key, numbers := range m.by {
			switch {
			case len(numbers) == 1:
				keys[key] = numbers[0]
			case assets == nil:
				keys[key] = numbers
			default:
				keys[key] = market.Pick(numbers, assets)
			}
		}
		list = append(list, keys)
	}
	return list
}

func parseMoves(value any, m *market.Market) (moves []move, _ error) {
	for n, item := range job.Items(value) {
		parsed, err := parseMove(item, m)
		if err != nil {
			return nil, fmt.Errorf("item %d: %w", n+1, err)
		}
		if slices.ContainsFunc(moves, func(other move) bool { return other.name == parsed.name }) {
			return nil, fmt.Errorf("%.40q is the name of two; rename one", parsed.name)
		}
		moves = append(moves, parsed)
	}
	if moves == nil {
		return nil, errors.New("is empty; give a scenario, or remove this key")
	}
	return moves, nil
}

func parseMove(item any, m *market.Market) (parsed move, err error) {
	keys, _ := item.(map[string]any)
	parsed.name, _ = keys["name"].(string)
	if parsed.name == "" || strings.ContainsFunc(parsed.name, unicode.IsControl) {
		return parsed, errors.New("give its name and its moves, as in {name: crash, spot: -30%, volatility: 10%}")
	}
	parsed.by = map[string][]float64{}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		r, isKnown := moveRanges[key]
		switch {
		case key == "name":
			continue
		case !isKnown:
			return parsed, fmt.Errorf("%.40q is unknown; a scenario has name, %s", key,
				strings.Join(slices.Sorted(maps.Keys(moveRanges)), ", "))
		case key == "rate":
			parsed.by[key] = make([]float64, 1)
			parsed.by[key][0], err = r.Parse(keys[key])
		default:
			parsed.by[key], err = parseByAsset(keys[key], r, m)
		}
		if err != nil {
			return parsed, fmt.Errorf("%s: %w", key, err)
		}
	}
	return parsed, nil
}

// parseByAsset reads one number for all the assets, a list with one for each, or a mapping from some of their names.
func parseByAsset(value any, r job.Range, m *market.Market) (numbers []float64, err error) {
	byName, isMapping := value.(map[string]any)
	if !isMapping {
		items := job.Items(value)
		if _, isList := value.([]any); isList && len(items) != m.Assets() {
			return nil, fmt.Errorf("has %d numbers, but there are %d assets", len(items), m.Assets())
		}
		numbers = make([]float64, len(items))
		for i := 0; i < len(items) && err == nil; i++ {
			numbers[i], err = r.Parse(items[i])
		}
		return numbers, err
	}

	numbers, isGiven := make([]float64, m.Assets()), map[int]bool{}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		i, err := m.ParseAsset(name)
		if err != nil {
			return nil, err
		}
		if isGiven[i] {
			return nil, fmt.Errorf("%.40s is given twice", name)
		}
		isGiven[i] = true
		if numbers[i], err = r.Parse(byName[name]); err != nil {
			return nil, fmt.Errorf("%.40s: %w", name, err)
		}
	}
	return numbers, nil
}
