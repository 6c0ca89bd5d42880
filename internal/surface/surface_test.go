package surface

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gpumlmc/internal/fourier"
	"gpumlmc/internal/reference"
)

// quoted returns an asset with 13 quotes at each maturity, to 2.4 standard deviations of 20% on each side.
func quoted(volatility func(strike, maturity float64) float64, maturities ...float64) (a Asset) {
	for _, maturity := range maturities {
		smile := Smile{Maturity: maturity}
		for i := -6.0; i <= 6; i++ {
			strike := math.Exp(0.4 * i * 0.2 * math.Sqrt(maturity))
			smile.Quotes = append(smile.Quotes, Quote{Strike: strike, Volatility: volatility(strike, maturity)})
		}
		a.Smiles = append(a.Smiles, smile)
	}
	return a
}

func flat(float64, float64) float64 { return 0.2 }

// implied returns the volatility of a call's price, at a rate of 0.
func implied(forward, strike, maturity, call float64) float64 {
	return fourier.ImpliedVolatility(forward, strike, maturity, call-max(forward-strike, 0))
}

func smilesOf(h reference.Heston) func(strike, maturity float64) float64 {
	return func(strike, maturity float64) float64 {
		return implied(1, strike, maturity, reference.Call{Spot: 1, Strike: strike, Maturity: maturity}.Heston(h))
	}
}

var skewed = reference.Heston{V0: 0.04, Kappa: 1.5, Theta: 0.05, Xi: 0.5, Rho: -0.6}

func fit(t *testing.T, a Asset) *Fit {
	t.Helper()
	f, err := New(a, func() error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// expectRepriced allows a tenth of a volatility point.
func expectRepriced(t *testing.T, f *Fit) {
	t.Helper()
	for n, volatilities := range f.Repricing().Volatilities {
		for i, q := range f.Smiles[n].Quotes {
			if !(math.Abs(volatilities[i]-q.Volatility) <= 0.001) {
				t.Errorf("smile %d: %+v is repriced at %.5f", n, q, volatilities[i])
			}
		}
	}
}

// expectLeverage holds it within 2% of a function of X, to 1.5 standard deviations.
func expectLeverage(t *testing.T, f *Fit, want func(price float64) float64) {
	t.Helper()
	for n, l := range f.Leverages() {
		for z := -1.5; z <= 1.5; z += 0.25 {
			x := z * f.deviation(n)
			if got := l.At(x); !(math.Abs(got/want(math.Exp(x))-1) <= 0.02) {
				t.Errorf("up to %v and at %.3f it is %.4f, want %.4f", l.Maturity, math.Exp(x), got, want(math.Exp(x)))
			}
		}
	}
}

// Where X + 1 is lognormal with the volatility 0.1, the local volatility is 0.1·(X + 1)/X.
func TestAKnownLocalVolatilityIsFound(t *testing.T) {
	f := fit(t, quoted(func(strike, maturity float64) float64 {
		return implied(1, strike, maturity, reference.Call{Spot: 2, Strike: strike + 1, Maturity: maturity}.BlackScholes(0.1))
	}, 0.02, 0.25, 1, 3))
	expectRepriced(t, f)
	expectLeverage(t, f, func(price float64) float64 { return 0.1 * (price + 1) / price })
}

func TestHestonsOwnSmilesNeedNoLeverage(t *testing.T) {
	a := quoted(smilesOf(skewed), 0.1, 0.5, 1, 2)
	a.Variance = (*Heston)(&skewed)
	f := fit(t, a)
	expectRepriced(t, f)
	expectLeverage(t, f, func(float64) float64 { return 1 })
}

func TestTheDropOfADividendIsNoVolatility(t *testing.T) {
	d := reference.Dividend{Time: 0.6, Cash: 0.08}
	none := reference.Flat(0)
	g := reference.GBM{Market: reference.Market{Spot: 1, Rate: none, Dividend: none}, Volatility: reference.Flat(0.2)}
	a := quoted(func(strike, maturity float64) float64 {
		if maturity < d.Time {
			return 0.2
		}
		return implied(1-d.Cash, strike, maturity, g.Across(d, func(before float64) float64 {
			return reference.Call{Spot: d.After(before), Strike: strike, Maturity: maturity - d.Time}.BlackScholes(0.2)
		}))
	}, 0.5, 1, 2)
	a.Dividends = []Dividend{{d.Time, d.Cash}}
	f := fit(t, a)
	expectRepriced(t, f)
	expectLeverage(t, f, func(float64) float64 { return 0.2 })
}

// The leverage must undo or add a smile, and half of the variances reach 0.
func TestAnyVarianceRepricesAnySmiles(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(mostXi float64) reference.Heston {
		between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
		return reference.Heston{
			V0: between(0.03, 0.07), Kappa: between(1, 3), Theta: between(0.04, 0.07),
			Xi: between(0.2, mostXi), Rho: between(-0.7, 0),
		}
	}
	for range 6 {
		a, variance := quoted(smilesOf(draw(0.6)), 0.1, 0.25, 0.5, 1, 2), Heston(draw(0.6))
		expectRepriced(t, fit(t, a))
		a.Variance = &variance
		expectRepriced(t, fit(t, a))
	}
}

// With ρ = −0.9 the variance all but vanishes above the spot, so a first guess has no mass at the last strike.
func TestAFarQuoteLeavesTheRestOfItsSmile(t *testing.T) {
	smile := Smile{0.25, []Quote{{0.8, 0.316, 0}, {0.9, 0.26, 0}, {1, 0.203, 0}, {1.1, 0.164, 0}, {1.2, 0.162, 0}, {1.4, 0.185, 0}}}
	got := fit(t, Asset{Smiles: []Smile{smile}, Variance: &Heston{V0: 0.04, Kappa: 1, Theta: 0.04, Xi: 1, Rho: -0.9}}).Repricing()
	for i, q := range smile.Quotes[:5] {
		if !(math.Abs(got.Volatilities[0][i]-q.Volatility) <= 0.002) {
			t.Errorf("%+v is repriced at %.5f", q, got.Volatilities[0][i])
		}
	}
}

func TestAnArbitrageIsMarkedAndRepaired(t *testing.T) {
	if marks := quoted(smilesOf(skewed), 0.5, 1).Arbitrage(); slices.Contains(slices.Concat(marks...), true) {
		t.Errorf("Heston's smiles have the marks %v", marks)
	}
	for name, volatility := range map[string]float64{"butterfly": 0.26, "calendar": 0.13} {
		a := quoted(flat, 0.5, 1)
		a.Smiles[1].Quotes[6].Volatility = volatility
		if !a.Arbitrage()[1][6] {
			t.Errorf("the %s is not marked", name)
		}
		for n, volatilities := range fit(t, a).Repricing().Volatilities {
			for i, v := range volatilities {
				a.Smiles[n].Quotes[i].Volatility = v
			}
		}
		if slices.Contains(slices.Concat(a.Arbitrage()...), true) || !(math.Abs(a.Smiles[1].Quotes[2].Volatility-0.2) <= 0.005) {
			t.Errorf("the %s is repaired to %v", name, a.Smiles[1])
		}
	}
}

// A new fit has noise, which a rise of half a point drowns.
func TestACorrectedFitMovesAsANewOne(t *testing.T) {
	for _, variance := range []*Heston{nil, {V0: 0.04, Kappa: 2, Theta: 0.04, Xi: 0.3, Rho: -0.5}} {
		a := quoted(smilesOf(skewed), 0.25, 0.5, 1)
		moved := quoted(smilesOf(skewed), 0.25, 0.5, 1)
		a.Variance, moved.Variance = variance, variance
		for i := range moved.Smiles[1].Quotes {
			moved.Smiles[1].Quotes[i].Volatility += 0.005
		}
		f := fit(t, a)
		before, got, want := f.Leverages(), f.LeveragesOf(moved, 1), fit(t, moved).Leverages()
		if !slices.Equal(got[0].Values, before[0].Values) {
			t.Error("the leverage before the bump has moved")
		}
		for n := 1; n < 3; n++ {
			for _, x := range []float64{-0.15, 0, 0.1} {
				change := want[n].At(x) - before[n].At(x)
				if off := got[n].At(x) - want[n].At(x); !(math.Abs(off) <= 0.1*math.Abs(change)) {
					t.Errorf("with %v, slice %d at %v is off by %.2g of a change of %.2g", variance, n, x, off, change)
				}
			}
		}
	}
}

func TestAFitIsRestoredOrStopped(t *testing.T) {
	f := fit(t, quoted(smilesOf(skewed), 0.5, 1))
	again, err := Restore(f.Asset, f.Coefficients)
	if err != nil || !slices.Equal(again.Leverages()[1].Values, f.Leverages()[1].Values) {
		t.Errorf("it is not the same: %v", err)
	}
	if _, err := Restore(f.Asset, f.Coefficients[:1]); err == nil {
		t.Error("half of a fit is restored")
	}
	stop := errors.New("stop")
	if _, err := New(f.Asset, func() error { return stop }); !errors.Is(err, stop) {
		t.Errorf("got %v", err)
	}
}
