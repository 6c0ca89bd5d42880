package calibration

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gpumlmc/internal/fourier"
	"gpumlmc/internal/job"
	"gpumlmc/internal/quote"
)

// Market is what a job says of its assets, apart from their volatility.
type Market struct {
	Spots  []float64
	Names  []string // may be nil
	Expiry func(asset int, maturity float64) (e fourier.Expiry, discount float64)
}

// nameOf returns an asset's, for messages.
func (m Market) nameOf(asset int) string {
	if m.Names == nil {
		return fmt.Sprint("asset ", asset+1)
	}
	return m.Names[asset]
}

// Quote is one that has been fitted.
type Quote struct {
	quote.Quote
	Forward       float64
	Market, Model float64 // Black's volatilities
}

// errBid is for an option whose spread hides its time value.
var errBid = errors.New("its bid is not above its intrinsic value")

// volatility returns that of a quote, or says which no-arbitrage bound it breaks.
func (m Market) volatility(q quote.Quote) (float64, error) {
	e, discount := m.Expiry(q.Asset, q.Maturity)
	switch {
	case !(e.Forward > 0):
		return 0, fmt.Errorf("the forward to %.4g years is %.6g", q.Maturity, e.Forward)
	case q.Option == "" && q.Value <= 0:
		return 0, fmt.Errorf("the volatility %v is not above 0", q.Value)
	case q.Option == "":
		return q.Value, nil
	}

	intrinsic, most := max(e.Forward-q.Strike, 0), e.Forward
	if q.Option == "put" {
		intrinsic, most = max(q.Strike-e.Forward, 0), q.Strike
	}
	if q.Bid > 0 && q.Bid <= intrinsic*discount {
		return 0, errBid
	}
	timeValue := q.Value/discount - intrinsic
	if timeValue <= 1e-12*intrinsic || q.Value >= most*discount {
		return 0, fmt.Errorf("the %s at %.10g has the price %.10g, and its no-arbitrage bounds are %.6g and %.6g",
			q.Option, q.Strike, q.Value, intrinsic*discount, most*discount)
	}
	return fourier.ImpliedVolatility(e.Forward, q.Strike, q.Maturity, timeValue), nil
}

// surface is the quotes of one asset, by maturity and then by strike.
type surface struct {
	quotes   []Quote
	expiries []fourier.Expiry
	strikes  [][]float64 // by expiry
}

// newSurface leaves out any quote that is outside its bounds, and names it. If many are, the market is the likelier
// cause, and the rest would be misread too.
func newSurface(m Market, quotes []quote.Quote) (s surface, warnings []string, _ error) {
	var distances []float64
	var skipped quote.Skipped
	for _, q := range quotes {
		distances = append(distances, math.Abs(math.Log(q.Strike/m.Spots[q.Asset])))
		switch volatility, err := m.volatility(q); {
		case errors.Is(err, errBid):
			skipped.Add(err.Error(), q.Place)
		case err != nil:
			warnings = append(warnings, fmt.Sprintf("%s: %v, so the quote is left out", q.Place, err))
		default:
			s.quotes = append(s.quotes, Quote{Quote: q, Market: volatility})
		}
	}
	first := quotes[0]
	slices.Sort(distances)
	switch {
	case distances[len(distances)/4] > math.Log(3):
		return s, nil, job.Errorf("%s: the strikes, such as %.10g, are far from the spot of %s, %.10g; "+
			"write a share of the spot like 90%%", first.Place, first.Strike, m.nameOf(first.Asset), m.Spots[first.Asset])
	case 4*len(warnings) > len(quotes):
		summary := fmt.Sprintf("%d of the %d quotes of %s are outside their bounds; check the spot, rate and dividends",
			len(warnings), len(quotes), m.nameOf(first.Asset))
		return s, nil, &job.Error{Faults: append(quote.FirstFew(warnings, "quotes"), summary)}
	}

	slices.SortStableFunc(s.quotes, func(a, b Quote) int {
		return cmp.Or(cmp.Compare(a.Maturity, b.Maturity), cmp.Compare(a.Strike, b.Strike))
	})
	for i, q := range s.quotes {
		if i == 0 || q.Maturity != s.quotes[i-1].Maturity {
			e, _ := m.Expiry(q.Asset, q.Maturity)
			s.expiries, s.strikes = append(s.expiries, e), append(s.strikes, nil)
		}
		last := len(s.strikes) - 1
		s.quotes[i].Forward = s.expiries[last].Forward
		s.strikes[last] = append(s.strikes[last], q.Strike)
	}
	s.preferOutOfTheMoney(&skipped)
	return s, append(quote.FirstFew(warnings, "quotes"), skipped.Warnings()...), nil
}

// preferOutOfTheMoney takes the weight from an option in the money, if the other kind is quoted at its strike. Its
// volatility hangs on the last digits of its price, and on the forward.
func (s surface) preferOutOfTheMoney(skipped *quote.Skipped) {
	type contract struct {
		maturity, strike float64
		option           string
	}
	quoted := map[contract]bool{}
	for _, q := range s.quotes {
		quoted[contract{q.Maturity, q.Strike, q.Option}] = q.Weight > 0
	}
	for i, q := range s.quotes {
		inTheMoney, twin := "call", "put"
		if q.Strike >= q.Forward {
			inTheMoney, twin = twin, inTheMoney
		}
		if q.Option == inTheMoney && quoted[contract{q.Maturity, q.Strike, twin}] {
			s.quotes[i].Weight = 0
			skipped.Add("it is in the money, and its strike has a quote that is not", q.Place)
		}
	}
}

// pricer returns a function, for one goroutine, that gives each quote's volatility under a model.
func (s surface) pricer() func(fourier.Model) []float64 {
	var smiles []*fourier.Smile
	quotes := s.quotes
	for n, e := range s.expiries {
		smile := fourier.NewSmile(e, s.strikes[n])
		for i, q := range quotes[:len(smile.Puts)] {
			if q.Option != "" {
				smile.Puts[i] = q.Option == "put"
			}
		}
		smiles, quotes = append(smiles, smile), quotes[len(smile.Puts):]
	}
	return func(m fourier.Model) []float64 {
		volatilities := make([]float64, 0, len(s.quotes))
		for _, smile := range smiles {
			volatilities = append(volatilities, smile.Volatilities(m)...)
		}
		return volatilities
	}
}

// varianceAtTheMoney returns the square of the volatility that is nearest the forward, at one of the expiries.
func (s surface) varianceAtTheMoney(e fourier.Expiry) float64 {
	variance, nearest := 0.0, math.Inf(1)
	for _, q := range s.quotes {
		if distance := math.Abs(q.Strike - e.Forward); q.Maturity == e.Maturity && distance < nearest {
			variance, nearest = q.Market*q.Market, distance
		}
	}
	return variance
}

// weighted counts the quotes that have any weight.
func (s surface) weighted() (n int) {
	for _, q := range s.quotes {
		if q.Weight > 0 {
			n++
		}
	}
	return n
}
