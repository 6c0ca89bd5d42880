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

	var tally quote.Tally
	got, warnings, err := market.volatilitiesOf(quotes, &tally)
	if warnings = append(warnings, tally.Warnings()...); err != nil || len(got) != 4 || len(warnings) != 2 || !strings.Contains(warnings[0], "are 0.495 and 0.945") {
		t.Fatalf("got %+v, %q, %v", got, warnings, err)
	}
	for _, q := range got {
		outOfTheMoney := (q.Option == "call") == (q.Strike > forward)
		if !(math.Abs(q.Market-volatility) <= 1e-9) || (q.Weight > 0) != outOfTheMoney {
			t.Errorf("got %+v", q)
		}
	}
}

func TestAWiderSpreadWeighsLess(t *testing.T) {
	var quotes []quote.Quote
	for _, spread := range []float64{0.001, 0.002, 0.007} {
		quotes = append(quotes, quote.Quote{Maturity: 1, Strike: 1, Weight: 1, Value: 0.2, Bid: 0.2, Ask: 0.2 + spread})
	}
	got, _, _ := unitMarket.volatilitiesOf(quotes, &quote.Tally{})
	for i, want := range []float64{2.5, 1, 0.1} {
		if !(math.Abs(got[i].Weight-want) <= 1e-9) {
			t.Errorf("got %+v; want the weight %v", got[i], want)
		}
	}
}
