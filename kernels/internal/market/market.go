package market

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market/correlation"
)

// MaxAssets is the limit on a basket.
const MaxAssets = 500

// Market is today's prices, and how their forwards grow.
type Market struct {
	Spot        []float64
	Labels      []string // the assets' own names, or nil
	Numbers     []int    // those that they have in a larger job, from 1, or nil
	Rate        job.Curve
	Spread      job.Curve    // the issuer's, which only discounts
	Dividend    []job.Curve  // the yields
	Dividends   [][]Dividend // by asset, or nil
	Quanto      *Quanto      // may be nil
	Correlation correlation.Matrix
	History     *job.History

	// States are those of a system, which has them in place of assets. To everything that asks for
	// assets, a system is one asset: its first state.
	States []State

	Symbols
}

// ReadAssets reads the market of a model of up to some assets.
func ReadAssets(keys job.Section, most int) *Market {
	m := ReadForwards(keys, most)
	if most > 1 {
		m.Correlation = job.Reused(keys, "correlation", func() correlation.Matrix {
			return correlation.Read(keys, m.Assets(), m.Labels)
		})
	}
	return m
}

// ReadForwards is ReadAssets without the correlation.
func ReadForwards(keys job.Section, most int) *Market {
	m := &Market{Correlation: correlation.Equal{N: 1}}
	m.Spot = keys.List("spot", job.NotNegative, most)
	keys.ByAsset("spot", job.ItemsOf)
	m.Numbers = keys.AssetNumbers(m.Assets())
	m.readRates(keys)
	m.Dividend = keys.Curves("dividend", m.Assets(), job.Rates, 0)
	m.Labels = keys.Labels("names", m.Assets())
	m.Dividends, m.Quanto = m.readDividends(keys), readQuanto(keys, m.Assets(), m.Rate)
	m.readForwardCurves(keys)
	m.History = keys.History(m.Spot, m.Labels)
	WarnOfPercent(keys, "rate", 0.5, m.Rate.Values...)
	WarnOfPercent(keys, "dividend", 0.5, Values(m.Dividend)...)
	m.Symbols = AssetSymbols(keys, m.numbers()...)
	m.addLabels(m.Labels)
	return m
}

// Assets returns their number.
func (m *Market) Assets() int { return len(m.Spot) }

// Today returns the spots, or the initial states of a system.
func (m *Market) Today() []float64 {
	if m.IsSystem() {
		return m.Initial()
	}
	return m.Spot
}

// HasHistory reports whether the job gives past closes.
func (m *Market) HasHistory() bool { return m.History != nil && m.History.Given }

// ForPayoff returns a copy to which one of many payoffs can add its own parameters.
func (m Market) ForPayoff() *Market {
	m.Constants = maps.Clone(m.Constants)
	return &m
}

// Same reports whether another reading of a job has given the same market.
func (m Market) Same(other *Market) bool {
	m.keys = other.keys
	return reflect.DeepEqual(&m, other)
}

// ParseAsset reads an asset's name, or its number from 1, and returns its place.
func (m *Market) ParseAsset(value any) (int, error) {
	if m.Numbers == nil {
		return job.ParseAsset(fmt.Sprint(value), m.Assets(), m.Labels)
	}
	labels := make([]string, slices.Max(m.Numbers))
	for i, label := range m.Labels {
		labels[m.Numbers[i]-1] = label
	}
	inWhole, err := job.ParseAsset(fmt.Sprint(value), len(labels), labels)
	if i := slices.Index(m.Numbers, inWhole+1); i >= 0 && err == nil {
		return i, nil
	}
	return 0, fmt.Errorf("%.40q is none of this job's assets", value)
}

// numbers returns those by which the payoff knows the assets.
func (m *Market) numbers() []int {
	numbers := slices.Clone(m.Numbers)
	for i := len(numbers); i < m.Assets(); i++ {
		numbers = append(numbers, i+1)
	}
	return numbers
}

// parseAssets reads one asset, or a list of them.
func (m *Market) parseAssets(value any) (assets []int, _ error) {
	for _, item := range job.Items(value) {
		i, err := m.ParseAsset(item)
		switch {
		case err != nil:
			return nil, err
		case slices.Contains(assets, i):
			return nil, fmt.Errorf("%.40s is given twice", item)
		}
		assets = append(assets, i)
	}
	if assets == nil {
		return nil, errors.New("has no asset; give one, or leave the key out")
	}
	return assets, nil
}

// Breaks returns the times at which a rate or a yield changes.
func (m *Market) Breaks() []float64 {
	times := slices.Concat(m.Rate.Breaks(), m.Spread.Breaks(), Breaks(m.Dividend))
	if m.Quanto != nil {
		times = append(times, Breaks(m.Quanto.Rate)...)
	}
	return times
}

// Values returns all the values of some curves.
func Values(curves []job.Curve) (values []float64) {
	for _, c := range curves {
		values = append(values, c.Values...)
	}
	return values
}

// Breaks returns the times at which any of some curves changes.
func Breaks(curves []job.Curve) (times []float64) {
	for _, c := range curves {
		times = append(times, c.Breaks()...)
	}
	return times
}

// WarnOfPercent warns of a fraction so large that it was probably meant as a percentage.
func WarnOfPercent(keys job.Section, key string, plausible float64, values ...float64) {
	for _, x := range values {
		if math.Abs(x) > plausible {
			keys.Warn(key, "%v means %.6g%%; for %[1]v%% write %[1]v%% or %.6[3]g", x, 100*x, x/100)
			return
		}
	}
}
