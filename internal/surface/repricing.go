package surface

import (
	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/fourier"
)

// Repricing is what the fitted model makes of the quotes.
type Repricing struct {
	// Volatilities go by smile and strike.
	Volatilities [][]float64

	// Unpaid is the mean of the cash that wiped-out prices could not pay up to the last maturity, as a share of that forward.
	Unpaid float64

	isResolved bool
}

// finenesses are those of the grids that a fit may take. It is checked on one that is finer by the ratio.
var finenesses = []float64{1, 2}

const checkRatio = 1.6

// Repricing returns it, with the error of the fit's own grid.
func (f *Fit) Repricing() Repricing {
	if f.repricing != nil {
		return *f.repricing
	}
	var r *Repricing
	for _, fineness := range finenesses {
		if r = f.repriceFrom(fineness); r.isResolved {
			break
		}
	}
	return *r
}

// repriceFrom extrapolates from two grids, whose errors fall as the square of their steps. A smile is resolved if those agree
// within the noise of its quotes, leaving aside any that are worth under a basis point.
func (f *Fit) repriceFrom(fineness float64) *Repricing {
	const basisPoint = 1e-4
	coarse, r := f.repriceOn(newGrid(f.Asset, fineness)), f.repriceOn(newGrid(f.Asset, checkRatio*fineness))
	r.isResolved = true
	for n, smile := range f.Smiles {
		forward, squares := f.Forward(smile.Maturity), 0.0
		for i, q := range smile.Quotes {
			change := r.Volatilities[n][i] - coarse.Volatilities[n][i]
			r.Volatilities[n][i] = max(r.Volatilities[n][i]+change/(checkRatio*checkRatio-1), 0)
			if price, _ := black(forward, q.Strike, smile.Maturity, q.Volatility); price > basisPoint*forward {
				squares += change * change / (q.noise() * q.noise())
			}
		}
		r.isResolved = r.isResolved && squares <= float64(len(smile.Quotes))
	}
	return &r
}

func (f *Fit) repriceOn(g *grid) (r Repricing) {
	law := g.today(f.Variance)
	for n, smile := range f.Smiles {
		s := newSlice(f.Asset, n, g, f.splines[n], law)
		o := s.outcomeOf(f.Coefficients[n])
		var volatilities []float64
		for i, price := range o.prices {
			strike, timeValue := s.quotes[i].Strike, max(price, 1e-20)
			volatilities = append(volatilities, fourier.ImpliedVolatility(s.forward, strike, smile.Maturity, timeValue))
		}
		r.Volatilities, law = append(r.Volatilities, volatilities), o.end
		r.Unpaid = floats.Dot(g.marginal(law), g.prices)/s.forward - 1
	}
	return r
}
