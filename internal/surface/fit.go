package surface

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// Fit is the leverage of an asset. It may be used by several goroutines.
type Fit struct {
	Asset

	// Coefficients are those of each smile's spline. They are all that is needed to Restore it.
	Coefficients [][]float64

	grid      *grid
	splines   []spline
	repricing *Repricing // nil if it was restored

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

// digits are the decimals that a coefficient keeps.
const digits = 4

// New fits an asset's smiles, unless it is stopped. It does so again on a finer grid if the first does not resolve them.
func New(a Asset, stopped func() error) (*Fit, error) {
	f := newFit(a)
	for _, fineness := range finenesses {
		if err := f.fitOn(newGrid(a, fineness), stopped); err != nil {
			return nil, err
		}
		if f.repricing = f.repriceFrom(fineness); f.repricing.isResolved {
			break
		}
	}
	return f, nil
}

// fitOn finds the coefficients, one smile after another.
func (f *Fit) fitOn(g *grid, stopped func() error) error {
	law := g.today(f.Variance)
	f.Coefficients = nil
	for n, smile := range f.Smiles {
		if err := stopped(); err != nil {
			return err
		}
		s := newSlice(f.Asset, n, g, f.splines[n], law)
		guess := s.guess(f.Asset, n, g.meanVariance(nil))
		if f.Variance != nil {
			guess = s.guess(f.Asset, n, s.outcomeOf(make([]float64, s.size())).meanVariance)
		}
		best := s.fit(guess)
		if math.IsNaN(floats.Sum(best.gaps)) {
			return fmt.Errorf("the smile at %.4g years cannot be fitted; check its quotes, and the model's keys", smile.Maturity)
		}
		for i, c := range best.coefficients {
			best.coefficients[i] = math.Round(c*math.Pow10(digits)) / math.Pow10(digits)
		}
		f.Coefficients, law = append(f.Coefficients, best.coefficients), best.end
	}
	return nil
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
