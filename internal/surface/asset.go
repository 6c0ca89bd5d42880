// Package surface fits a local volatility, or the leverage of a Heston variance, to the smiles of one asset.
//
// With G the growth of the forward before any dividends in cash, X = S/(S₀·G) is a martingale between those, and
//
//	dX/X = L(t, log X)·√v dW
//
// where v is Heston's variance, or 1 under local volatility. L is constant in time between two maturities. It is fitted to one
// smile after another through the forward equation, as Lipton and Sepp do in "Filling the gaps" (2011). The fitted surface is
// the model's own prices, so it is free of arbitrage whatever the quotes are, and is right under dividends in cash.
package surface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Asset is all that a fit depends on.
type Asset struct {
	Smiles    []Smile // by maturity
	Dividends []Dividend
	Variance  *Heston // nil under local volatility

	// Elapsed is the time at which the paths start. Only theta moves it from 0.
	Elapsed float64
}

// Smile is the quotes of one maturity, by strike. Strikes and cash are in units of S₀·G at their own time.
type Smile struct {
	Maturity float64
	Quotes   []Quote
}

// Quote is a European option's. Its Spread is from the bid to the ask in volatility, or 0.
type Quote struct{ Strike, Volatility, Spread float64 }

// Dividend is one in cash.
type Dividend struct{ Time, Cash float64 }

// Heston is dv = κ(θ − v) dt + ξ√v dB, where B has the correlation ρ with W.
type Heston struct{ V0, Kappa, Theta, Xi, Rho float64 }

// Forward returns the mean of X at a time, but for the paths that a dividend wipes out.
func (a Asset) Forward(time float64) float64 {
	forward := 1.0
	for _, d := range a.Dividends {
		if d.Time <= time {
			forward -= d.Cash
		}
	}
	return forward
}

// After returns the asset once some time has passed, in which G has grown by a factor. Its spot and quotes are as they were.
func (a Asset) After(time, growth float64) Asset {
	a.Elapsed, a.Smiles, a.Dividends = time, slices.Clone(a.Smiles), slices.Clone(a.Dividends)
	for n, smile := range a.Smiles {
		a.Smiles[n].Quotes = slices.Clone(smile.Quotes)
		for i := range smile.Quotes {
			a.Smiles[n].Quotes[i].Strike *= growth
		}
	}
	for n := range a.Dividends {
		a.Dividends[n].Cash *= growth
	}
	return a
}

// start returns the time from which the leverage of smile n holds.
func (a Asset) start(n int) float64 {
	if n == 0 {
		return 0
	}
	return a.Smiles[n-1].Maturity
}

// AtTheMoney returns the volatility of smile n that is nearest its forward.
func (a Asset) AtTheMoney(n int) float64 {
	return a.Smiles[n].volatilityAt(a.Forward(a.Smiles[n].Maturity))
}

// deviation returns that of log X at the maturity of smile n.
func (a Asset) deviation(n int) float64 { return a.AtTheMoney(n) * math.Sqrt(a.Smiles[n].Maturity) }

// volatilityAt is linear between the strikes, and flat beyond them.
func (s Smile) volatilityAt(strike float64) float64 {
	before := s.Quotes[0]
	for _, q := range s.Quotes {
		if q.Strike >= strike && q.Strike > before.Strike {
			share := max(strike-before.Strike, 0) / (q.Strike - before.Strike)
			return before.Volatility + share*(q.Volatility-before.Volatility)
		}
		before = q
	}
	return before.Volatility
}

// black returns the price of the option that is out of the money, undiscounted, and its derivative by the volatility.
func black(forward, strike, maturity, volatility float64) (price, vega float64) {
	deviation, sign := volatility*math.Sqrt(maturity), 1.0
	if strike < forward {
		sign = -1
	}
	d1 := math.Log(forward/strike)/deviation + deviation/2
	normal := distuv.UnitNormal
	price = sign * (forward*normal.CDF(sign*d1) - strike*normal.CDF(sign*(d1-deviation)))
	return price, forward * normal.Prob(d1) * math.Sqrt(maturity)
}

// leastPrice is that of an option some four standard deviations out of the money, as a share of the forward.
const leastPrice = 1e-6

// IsTooFar reports whether an option is so far from the money that no fit resolves it, and no price feels it.
func IsTooFar(forward, maturity float64, q Quote) bool {
	price, _ := black(forward, q.Strike, maturity, q.Volatility)
	return !(price > leastPrice*forward)
}
