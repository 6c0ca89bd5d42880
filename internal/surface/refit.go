package surface

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Greek is taken through the fit, so it needs the leverage of an asset that is a little different. A new fit would stop at
// another iteration, and its difference from the old one would be noise. So the old fit is corrected for what has changed in its
// gaps, on its own grid and with its own weights and Jacobian.

// response is how a slice's fit answers a change.
type response struct {
	outcome
	leastSquares
	step func(residuals []float64) []float64
}

// responseOf returns that of slice n.
func (f *Fit) responseOf(n int) response {
	f.mu.Lock()
	defer f.mu.Unlock()
	for next := len(f.responses); next <= n; next++ {
		law := f.grid.today(f.Variance)
		if next > 0 {
			law = f.responses[next-1].end
		}
		s := newSlice(f.Asset, next, f.grid, f.splines[next], law)
		o := s.outcomeOf(f.Coefficients[next])
		l := s.reweighed(o.gaps, nil)
		f.responses = append(f.responses, response{o, l, l.gaussNewton(s.exactJacobian(o), 0)})
	}
	return f.responses[n]
}

// LeveragesOf is Leverages for an asset with the same quotes, in which some numbers have moved. Those that hold only after
// some time are left as they are.
func (f *Fit) LeveragesOf(moved Asset, until float64) []Leverage {
	all := f.Leverages()
	sameVariance := reflect.DeepEqual(moved.Variance, f.Variance)
	onlyQuotesDiffer := sameVariance && slices.Equal(moved.Dividends, f.Dividends) && moved.Elapsed == 0
	var law []float64 // nil as long as nothing has moved
	for n := 0; n < len(all) && (n == 0 || f.start(n) < until); n++ {
		switch {
		case law != nil:
		case onlyQuotesDiffer && slices.Equal(moved.Smiles[n].Quotes, f.Smiles[n].Quotes):
			continue
		case n == 0:
			law = f.grid.today(moved.Variance)
		default:
			law = f.responseOf(n - 1).end
		}
		o := f.responseOf(n).corrected(newSlice(moved, n, f.grid, f.splines[n], law))
		all[n], law = f.splines[n].leverage(o.coefficients), o.end
	}
	return all
}

// corrected returns the outcome that restores the gaps in a slice that has changed. One step gives the first derivative, and a
// large change takes a few more, as long as they shorten.
func (r response) corrected(s slice) outcome {
	const mostSteps, small = 4, 1e-4
	o, length := s.outcomeOf(r.coefficients), math.Inf(1)
	for n := 0; n < mostSteps && length > small; n++ {
		changes := r.residuals(o.gaps, o.coefficients, r.coefficients)
		floats.Sub(changes, r.residuals(r.gaps, r.coefficients, r.coefficients))
		step := r.step(changes)
		if floats.Norm(step, math.Inf(1)) > length {
			break
		}
		o, length = s.outcomeOf(stepped(o.coefficients, step)), floats.Norm(step, math.Inf(1))
	}
	return o
}
