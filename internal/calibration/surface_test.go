package calibration

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/fourier"
	"gpumlmc/internal/quote"
)

func TestPricesBecomeVolatilities(t *testing.T) {
	const forward, discount, volatility = 1.05, 0.9, 0.3
	market := Market{Spots: []float64{1}, Expiry: func(_ int, t float64) (fourier.Expiry, float64) {
		return fourier.Expiry{Maturity: t, Forward: forward}, discount
	}}
	quotes := []quote.Quote{{Maturity: 1, Strike: 0.5, Weight: 1, Value: 0.4, Option: "call"}}
	for _, strike := range []float64{1.2, 1} {
		d := math.Log(forward/strike)/volatility + volatility/2
		call := discount * (forward*distuv.UnitNormal.CDF(d) - strike*distuv.UnitNormal.CDF(d-volatility))
		for option, price := range map[string]float64{"call": call, "put": call - discount*(forward-strike)} {
			quotes = append(quotes, quote.Quote{Maturity: 1, Strike: strike, Weight: 1, Value: price, Option: option})
		}
	}

	s, warnings, err := newSurface(market, quotes)
	if err != nil || len(s.quotes) != 4 || len(warnings) != 2 || !strings.Contains(warnings[0], "are 0.495 and 0.945") {
		t.Fatalf("got %+v, %q, %v", s.quotes, warnings, err)
	}
	for _, q := range s.quotes {
		outOfTheMoney := (q.Option == "call") == (q.Strike > forward)
		if !(math.Abs(q.Market-volatility) <= 1e-9) || (q.Weight > 0) != outOfTheMoney {
			t.Errorf("got %+v", q)
		}
	}
}
