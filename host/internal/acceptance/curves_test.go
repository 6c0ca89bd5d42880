package acceptance

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/internal/reference"
)

func saved(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Each curve has the zero rate 5% at one year, which lies between two of its times.
func TestRatesAsTheyAreDelivered(t *testing.T) {
	price := func(rate float64) float64 { c := AtTheMoney; c.Rate = rate; return c.BlackScholes(0.2) }
	for _, rate := range []string{
		"{times: [6M, 18M], zero_rates: [2%, 6%]}",
		fmt.Sprintf("{times: [0, 0.5, 1.5], discount_factors: [1, %v, %v]}", math.Exp(-0.01), math.Exp(-0.09)),
		saved(t, "zeros.csv", "Tenor;Zero rate (%)\n18M;6,0\n6M;2,0\n"),
		saved(t, "both.csv", fmt.Sprintf("years,zero,df\n0.5,2,%v\n1.5,6,%v\n", math.Exp(-0.01), math.Exp(-0.09))),
	} {
		r := Expect(t, GBM(t, "model.rate="+rate, "outputs.greeks=[rho]", "method.eps_for.rho=0.1"), 0, price(0.05), Slope(price, 0.05))
		SameBits(t, Price(t, echoed(t, r)), r)
	}
	yield := AtTheMoney
	yield.Dividend = 0.05
	Expect(t, GBM(t, "model={spot: [100, 100], correlation: 0, dividend: [0, {times: [6M, 18M], zero_rates: [2%, 6%]}]}",
		"payoff.underlying=2"), 0, yield.BlackScholes(0.2))
}

func TestForwardsMoveWithTheSpotAndTheRate(t *testing.T) {
	yield := 0.05 - math.Log(math.Sqrt(1.02*0.96))
	price := func(spot, rate float64) float64 {
		return reference.Call{Spot: spot, Strike: 100, Maturity: 1, Rate: rate, Dividend: yield}.BlackScholes(0.2)
	}
	for _, forward := range []string{
		"{times: [0.5, 1.5], values: [102, 96]}", saved(t, "forwards.csv", "expiry,forward\n6M,102\n18M,96\n"),
	} {
		r := Expect(t, GBM(t, "model.forward="+forward, "outputs.greeks=[delta, rho]", "method.eps_for={delta: 0.002, rho: 0.1}"), 0,
			price(100, 0.05), Slope(func(s float64) float64 { return price(s, 0.05) }, 100),
			Slope(func(r float64) float64 { return price(100, r) }, 0.05))
		SameBits(t, Price(t, echoed(t, r)), r)
	}
}

func TestASpreadOnlyDiscounts(t *testing.T) {
	price := AtTheMoney.BlackScholes(0.2) * math.Exp(-0.02)
	Expect(t, GBM(t, "model.spread=2%", "outputs.greeks=[d_spread]"), 0, price, -price)
}

// A book could have columns of these names before they were keys.
func TestABookStillCarriesColumnsNamedLikeLateKeys(t *testing.T) {
	j := Contract(t, OneAsset, Formula("spread")+", parameters: {spread: 1}")
	row := asABook(t, j, Book(t, "spread,forward,start,calendar,coupon,Start Date", "2,101,x,x,x,x"))[0]
	if got := float64(row.Outputs[0].Value); !(math.Abs(got-2*math.Exp(-0.05)) < 1e-9) || len(row.Columns) != 5 {
		t.Errorf("got %+v", row)
	}
}

func TestFaultyCurvesAreRefused(t *testing.T) {
	for want, set := range map[string]string{
		"not both":                "model.rate={times: [1], zero_rates: [0.02], values: [0.02]}",
		"2 times and 1 values":    "model.rate={times: [1, 2], zero_rates: [0.02]}",
		"all above 2":             "model.rate={times: [1], discount_factors: [98]}",
		"takes a value, not":      "model.volatility={times: [1], zero_rates: [0.2]}",
		"already allows for":      "model={dividend: 0.01, forward: {times: [1], values: [101]}}",
		"needs its times":         "model.forward=101",
		"discount_factor or zero": "model.rate=" + saved(t, "rates.csv", "tenor,rate\n1Y,0.02\n"),
		"lines 2 and 3 are both":  "model.rate=" + saved(t, "twice.csv", "tenor,zero\n1Y,0.02\n12M,0.03\n"),
	} {
		ExpectRefusal(t, GBM(t, set), want)
	}
}
