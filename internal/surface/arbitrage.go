package surface

import "math"

// Arbitrage marks, by smile, the quotes that have a part in a static arbitrage which their spreads do not cover: a call spread
// or a butterfly worth less than nothing, or less total variance than the smile before has.
func (a Asset) Arbitrage() (marks [][]bool) {
	for n, smile := range a.Smiles {
		forward, quotes := a.Forward(smile.Maturity), smile.Quotes
		call := func(i int, side float64) float64 { // at the bid for −1, and at the ask for 1
			volatility := max(quotes[i].Volatility+side*quotes[i].Spread/2, 1e-6)
			price, _ := black(forward, quotes[i].Strike, smile.Maturity, volatility)
			return price + max(forward-quotes[i].Strike, 0)
		}
		marked := make([]bool, len(quotes))
		for i := 1; i < len(quotes); i++ {
			step := quotes[i].Strike - quotes[i-1].Strike
			if call(i, -1) > call(i-1, 1) || call(i-1, -1) > call(i, 1)+step {
				marked[i-1], marked[i] = true, true
			}
			if i+1 == len(quotes) {
				break
			}
			share := step / (quotes[i+1].Strike - quotes[i-1].Strike)
			if call(i, -1) > (1-share)*call(i-1, 1)+share*call(i+1, 1) {
				marked[i-1], marked[i], marked[i+1] = true, true, true
			}
		}
		for i, q := range quotes {
			marked[i] = marked[i] || a.losesVariance(n, q)
		}
		marks = append(marks, marked)
	}
	return marks
}

// losesVariance reports whether a quote of smile n has less than the smile before at its strike, with no dividend between them.
func (a Asset) losesVariance(n int, q Quote) bool {
	if n == 0 || a.Forward(a.start(n)) != a.Forward(a.Smiles[n].Maturity) {
		return false
	}
	earlier := a.Smiles[n-1].volatilityAt(q.Strike) * math.Sqrt(a.start(n))
	return (q.Volatility+q.Spread/2)*math.Sqrt(a.Smiles[n].Maturity) < earlier
}
