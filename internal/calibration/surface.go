package calibration

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gpumlmc/internal/fourier"
	"gpumlmc/internal/job"
)

// Market is what a job says of its assets, apart from their volatility.
type Market struct {
	Spots  []float64
	Names  []string // may be nil
	Expiry func(asset int, maturity float64) (e fourier.Expiry, discount float64)

	Yields []job.Curve

	// Description differs between any two markets that Expiry tells apart.
	Description string

	// ImpliesForwards says that the job asks for those of put-call parity, and HasOwnForwards that it has forwards or
	// discrete dividends, which no file's forwards replace.
	ImpliesForwards, HasOwnForwards bool
}

// nameOf returns an asset's, for messages.
func (m Market) nameOf(asset int) string {
	if m.Names == nil {
		return fmt.Sprint("asset ", asset+1)
	}
	return m.Names[asset]
}

// about starts a message with an asset's name, if there are several.
func (m Market) about(asset int, message string) string {
	if len(m.Spots) == 1 && m.Names == nil {
		return message
	}
	return m.nameOf(asset) + ": " + message
}

// smiles is the quotes of one asset, by maturity and then by strike.
type smiles struct {
	quotes   []Quote
	expiries []fourier.Expiry
	strikes  [][]float64 // by expiry
}

func newSmiles(m Market, quotes []Quote) smiles {
	s := smiles{quotes: slices.SortedStableFunc(slices.Values(quotes), func(a, b Quote) int {
		return cmp.Or(cmp.Compare(a.Maturity, b.Maturity), cmp.Compare(a.Strike, b.Strike))
	})}
	for i, q := range s.quotes {
		if i == 0 || q.Maturity != s.quotes[i-1].Maturity {
			e, _ := m.Expiry(q.Asset, q.Maturity)
			s.expiries, s.strikes = append(s.expiries, e), append(s.strikes, nil)
		}
		last := len(s.strikes) - 1
		s.strikes[last] = append(s.strikes[last], q.Strike)
	}
	return s
}

// pricer returns a function, for one goroutine, that gives each quote's volatility under a model. Once a context has
// ended, those are NaN.
func (s smiles) pricer(ctx context.Context) func(fourier.Model) []float64 {
	each := make([]*fourier.Smile, len(s.expiries))
	return func(m fourier.Model) []float64 {
		volatilities := make([]float64, 0, len(s.quotes))
		for n := range each {
			if ctx.Err() != nil {
				return slices.Repeat([]float64{math.NaN()}, len(s.quotes))
			}
			if each[n] == nil {
				each[n] = s.smile(n, s.quotes[len(volatilities):])
			}
			volatilities = append(volatilities, each[n].Volatilities(m)...)
		}
		return volatilities
	}
}

// smile returns that of expiry n, with whose quotes some start.
func (s smiles) smile(n int, quotes []Quote) *fourier.Smile {
	smile := fourier.NewSmile(s.expiries[n], s.strikes[n])
	for i, q := range quotes[:len(smile.Puts)] {
		if q.Option != "" {
			smile.Puts[i] = q.Option == "put"
		}
	}
	return smile
}

// varianceAtTheMoney returns the square of the volatility that is nearest the forward, at one of the expiries.
func (s smiles) varianceAtTheMoney(e fourier.Expiry) float64 {
	variance, nearest := 0.0, math.Inf(1)
	for _, q := range s.quotes {
		if distance := math.Abs(q.Strike - e.Forward); q.Maturity == e.Maturity && distance < nearest {
			variance, nearest = q.Market*q.Market, distance
		}
	}
	return variance
}
