package job

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"gpumlmc/internal/table"
)

// This file finds the quotes of a volatility surface, in a file or in the job.

const surfaceKey = "surface"

// gridKeys are those of a surface in the job. The last may be left out.
var gridKeys = []string{"maturities", "strikes", "volatilities", "spreads"}

// Surface is one asset's, or a file that may have several assets' quotes.
type Surface struct {
	File   *table.File
	Quotes []GridQuote // if there is no file
}

// GridQuote is a cell of a surface in the job. Its spread is from the bid to the ask, in volatility.
type GridQuote struct{ Maturity, Strike, Volatility, Spread float64 }

// HasSurface reports whether a model has one. It asks for every form of the key.
func (s Section) HasSurface() bool {
	inline := s.HasAny(surfaceKey, gridKeys...)
	return s.Has(surfaceKey) || inline
}

// Surfaces reads one for each of the assets at some spots, or one file for all. It returns nil after a fault.
func (s Section) Surfaces(spots []float64) []Surface {
	value := s.value(surfaceKey)
	if s.HasAny(surfaceKey, gridKeys...) && s.Either(surfaceKey, surfaceKey+".volatilities") != surfaceKey {
		keys := map[string]any{}
		for _, key := range gridKeys {
			if item := s.value(surfaceKey + "." + key); item != nil {
				keys[key] = item
			}
		}
		value = keys
	}
	items := Items(value)
	switch {
	case value == nil:
		s.Fault(surfaceKey, "missing; add a file of quotes, or {maturities, strikes, volatilities}")
	case len(items) != len(spots) && (len(items) != 1 || !isFile(items[0])):
		s.Fault(surfaceKey, "has %d, but %s has %d assets; give a list with one for each, or a file with a column asset",
			len(items), spotKey, len(spots))
	}
	var all []Surface
	for i := 0; i < len(items) && !s.Failed(); i++ {
		surface, err := s.parseSurface(items[i], spots[i])
		if err != nil && len(items) > 1 {
			err = fmt.Errorf("item %d: %w", i+1, err)
		}
		if err != nil {
			s.Fault(surfaceKey, "%v", err)
		}
		all = append(all, surface)
	}
	if s.Failed() {
		return nil
	}
	return all
}

func (s Section) parseSurface(item any, spot float64) (surface Surface, err error) {
	keys, isMapping := item.(map[string]any)
	isUnknown := func(key string) bool { return !slices.Contains(gridKeys, key) }
	switch {
	case isFile(item) && s.r.source.noFiles:
		err = errNoFiles
	case isFile(item):
		surface.File, err = table.Load(s.r.source.beside(fmt.Sprint(item)))
	case !isMapping || slices.ContainsFunc(slices.Collect(maps.Keys(keys)), isUnknown) ||
		slices.ContainsFunc(gridKeys[:3], func(key string) bool { return keys[key] == nil }):
		err = errors.New("give the name of a CSV or Excel file, or the keys maturities, strikes and volatilities")
	default:
		surface.Quotes, err = s.parseGrid(keys, spot)
	}
	return surface, err
}

// parseGrid reads a row of volatilities for each maturity. The strikes are one list for all, or a row for each too.
func (s Section) parseGrid(keys map[string]any, spot float64) (quotes []GridQuote, _ error) {
	maturities, err := s.parseTimes(keys["maturities"])
	if err != nil {
		return nil, fmt.Errorf("maturities: %w", err)
	}
	rowOf := func(key string, n int) ([]any, error) {
		rows := Items(keys[key])
		if len(rows) > 0 && key == "strikes" && !isList(rows[0]) {
			return rows, nil
		}
		if len(rows) != len(maturities) {
			return nil, fmt.Errorf("%s: has %d rows, but there are %d maturities", key, len(rows), len(maturities))
		}
		return Items(rows[n]), nil
	}
	for n, maturity := range maturities {
		strikes, errStrikes := rowOf("strikes", n)
		volatilities, errVolatilities := rowOf("volatilities", n)
		spreads, errSpreads := slices.Repeat([]any{"0"}, len(strikes)), error(nil)
		if keys["spreads"] != nil {
			spreads, errSpreads = rowOf("spreads", n)
		}
		if err := errors.Join(errStrikes, errVolatilities, errSpreads); err != nil {
			return nil, err
		}
		if len(volatilities) != len(strikes) || len(spreads) != len(strikes) {
			return nil, fmt.Errorf("row %d must have a number or null for each of its %d strikes", n+1, len(strikes))
		}
		for i := range strikes {
			if isNull(volatilities[i]) || volatilities[i] == "" {
				continue
			}
			q, err := parseGridQuote(strikes[i], volatilities[i], spreads[i], spot)
			if err != nil {
				return nil, fmt.Errorf("row %d, column %d: %w", n+1, i+1, err)
			}
			q.Maturity = maturity
			quotes = append(quotes, q)
		}
	}
	return quotes, nil
}

func isList(value any) bool {
	_, is := value.([]any)
	return is
}

func parseGridQuote(strike, volatility, spread any, spot float64) (q GridQuote, _ error) {
	var errs [3]error
	q.Strike, errs[0] = Positive.Parse(strike)
	q.Volatility, errs[1] = Positive.Parse(volatility)
	q.Spread, errs[2] = NotNegative.OrNull().Parse(spread)
	if text := fmt.Sprint(strike); len(text) > 0 && text[len(text)-1] == '%' {
		q.Strike *= spot
	}
	if q.Volatility > 10 {
		errs[1] = fmt.Errorf("the volatility %v means %.6g%%; write 25%% or 0.25", volatility, 100*q.Volatility)
	}
	return q, errors.Join(errs[:]...)
}

// SurfacesAsKeys returns the value of the key that has some assets' quotes, each in order of maturity.
func SurfacesAsKeys(byAsset [][]GridQuote) (all []any) {
	for _, quotes := range byAsset {
		var maturities []float64
		var strikes, volatilities, spreads [][]float64
		for i, q := range quotes {
			if i == 0 || q.Maturity != quotes[i-1].Maturity {
				maturities = append(maturities, q.Maturity)
				strikes, volatilities, spreads = append(strikes, nil), append(volatilities, nil), append(spreads, nil)
			}
			n := len(maturities) - 1
			strikes[n], volatilities[n] = append(strikes[n], q.Strike), append(volatilities[n], q.Volatility)
			spreads[n] = append(spreads[n], q.Spread)
		}
		keys := map[string]any{"maturities": maturities, "strikes": strikes, "volatilities": volatilities}
		if slices.ContainsFunc(quotes, func(q GridQuote) bool { return q.Spread > 0 }) {
			keys["spreads"] = spreads
		}
		all = append(all, keys)
	}
	return all
}
