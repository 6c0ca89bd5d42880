package plan

import (
	"slices"

	"gpumlmc/kernels/internal/output"
)

// Fit is what pilots may find out about a plan. The parts that a plan does not have are nil. No list or pointer in it
// is ever written through, so copies may share them.
type Fit struct {
	BaseSteps int
	Scale     float64

	// Control holds, for each of the price's outputs, the multiple of the forward that is subtracted as a
	// control variate. Hedge holds the multiples of a basket hedge's gains.
	Control, Hedge []float64

	Policy output.PolicyFit

	// Widths holds that of each Greek's difference on level 0. Smoothing is the share of their own widths over which the
	// conditions on dates are smoothed there. At 0 they stay sharp.
	Widths    []float64
	Smoothing *float64

	Tail *output.Tail
}

// Numbers returns the parts after Control as one list, which is how checkpoints hold them.
func (f Fit) Numbers() []float64 {
	listed := func(x *float64) []float64 {
		if x == nil {
			return nil
		}
		return []float64{*x}
	}
	numbers := slices.Concat(f.Hedge, f.Policy.Coefficients, listed(f.Policy.FirstDate), f.Widths, listed(f.Smoothing))
	if f.Tail != nil {
		numbers = append(numbers, f.Tail.Centre, f.Tail.Width, f.Tail.Density)
	}
	return numbers
}

// WithNumbers returns the fit that has some Numbers, which must be as many as its own.
func (f Fit) WithNumbers(numbers []float64) Fit {
	next := func() *float64 {
		x := numbers[0]
		numbers = numbers[1:]
		return &x
	}
	listLike := func(own []float64) (list []float64) {
		for range own {
			list = append(list, *next())
		}
		return list
	}

	f.Hedge = listLike(f.Hedge)
	f.Policy.Coefficients = listLike(f.Policy.Coefficients)
	if f.Policy.FirstDate != nil {
		f.Policy.FirstDate = next()
	}
	f.Widths = listLike(f.Widths)
	if f.Smoothing != nil {
		f.Smoothing = next()
	}
	if f.Tail != nil {
		f.Tail = &output.Tail{Centre: *next(), Width: *next(), Density: *next()}
	}
	return f
}
