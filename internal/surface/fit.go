package surface

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/fourier"
)

// Fit is the leverage of an asset. It may be used by several goroutines.
type Fit struct {
	Asset

	// Coefficients are those of each smile's spline. They are all that is needed to Restore it.
	Coefficients [][]float64

	grid    *grid
	splines []spline

	mu        sync.Mutex
	responses []response // of the first slices, as far as they have been needed
}

func newFit(a Asset) *Fit {
	f := &Fit{Asset: a, grid: newGrid(a, 1)}
	for n := range a.Smiles {
		f.splines = append(f.splines, newSpline(a, n))
	}
	return f
}

// Digits are the decimals that a coefficient keeps.
const Digits = 4

// New fits an asset's smiles, unless it is stopped.
func New(a Asset, stopped func() error) (*Fit, error) {
	f := newFit(a)
	law := f.grid.today(a.Variance)
	for n, smile := range a.Smiles {
		if err := stopped(); err != nil {
			return nil, err
		}
		s := newSlice(a, n, f.grid, f.splines[n], law)
		guess := s.guess(a, n, f.grid.meanVariance(nil))
		if a.Variance != nil {
			guess = s.guess(a, n, s.outcomeOf(make([]float64, s.size())).meanVariance)
		}
		best := s.fit(guess)
		if math.IsNaN(floats.Sum(best.gaps)) {
			return nil, fmt.Errorf("the smile at %.4g years cannot be fitted; check its quotes, and the model's keys", smile.Maturity)
		}
		for i, c := range best.coefficients {
			best.coefficients[i] = math.Round(c*math.Pow10(Digits)) / math.Pow10(Digits)
		}
		f.Coefficients, law = append(f.Coefficients, best.coefficients), best.end
	}
	return f, nil
}

// Restore returns the fit of an asset that had some Coefficients.
func Restore(a Asset, coefficients [][]float64) (*Fit, error) {
	f := newFit(a)
	f.Coefficients = coefficients
	if !slices.EqualFunc(f.splines, coefficients, func(s spline, c []float64) bool { return s.size() == len(c) }) {
		return nil, errors.New("its numbers are not those of this surface")
	}
	return f, nil
}

// Leverages returns that up to each maturity. The last holds for ever.
func (f *Fit) Leverages() (all []Leverage) {
	for n, s := range f.splines {
		all = append(all, s.leverage(f.Coefficients[n]))
	}
	return all
}

// Volatilities reprices the quotes of each smile. It does so on a finer grid than the fit's, whose own error then shows.
func (f *Fit) Volatilities() (bySmile [][]float64) {
	fine := newGrid(f.Asset, 1.6)
	law := fine.today(f.Variance)
	for n, smile := range f.Smiles {
		s := newSlice(f.Asset, n, fine, f.splines[n], law)
		o := s.outcomeOf(f.Coefficients[n])
		var volatilities []float64
		for i, price := range o.prices {
			volatilities = append(volatilities, fourier.ImpliedVolatility(s.forward, s.quotes[i].Strike, smile.Maturity, max(price, 1e-20)))
		}
		bySmile, law = append(bySmile, volatilities), o.end
	}
	return bySmile
}
