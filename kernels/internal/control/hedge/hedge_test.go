package hedge

import (
	"fmt"
	"math"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
)

// lognormal hedges an option over a year on assets of 100 with the option's own correlation. The
// variances are known, so only the delta leg gains. It returns the payoff and those gains.
func lognormal(b *builder, o Option, volatility float64) (payoff, gains num) {
	const steps = 50
	n, variance := o.Assets, volatility*volatility/steps
	x, change, total := b.Array(n), b.Array(n), b.Var(b.Const(0))
	b.Each(n, func(i index) { x.Set(i, b.Const(math.Log(100))) })
	forward := func(i index) num { return x.At(i).Exp() }
	b.Loop(b.Index(steps), func(step index) {
		left := step.Real().From(steps).Times(variance)
		position := o.Open(b, Outlook{forward, x.At, func(index) num { return left }})
		z := b.Normals(b.Index(1), step, b.Param(variance))
		for i := range n {
			at, before := b.Index(i), forward(b.Index(i))
			dW := z[3].Times(math.Sqrt(o.Correlation)).Add(z[i].Times(math.Sqrt(1 - o.Correlation)))
			x.Set(at, x.At(at).Add(dW).Plus(-variance/2))
			change.Set(at, forward(at).Sub(before))
		}
		position.Close(change.At, func(index) num { return b.Const(0) }, func(_ int, _ index, amount num) {
			total.Set(total.Get().Add(amount))
		})
	})

	combine := map[float64]func(num, num) num{0: num.Add, 1: num.Max, -1: num.Min}[o.Extreme]
	underlying := forward(b.Index(0))
	for i := 1; i < n; i++ {
		underlying = combine(underlying, forward(b.Index(i)))
	}
	return underlying.Plus(-o.Strikes[0]).Times(o.Sign).AtLeast(0), total.Get()
}

func TestTheGainsFollowThePayoffAndHaveNoMean(t *testing.T) {
	for _, o := range []Option{
		{Sign: 1, Strikes: []float64{300}, Assets: 3, Correlation: 0.5},
		{Sign: -1, Strikes: []float64{180}, Assets: 2, Correlation: 0},
		{Sign: -1, Strikes: []float64{100}, Extreme: -1, Assets: 3, Correlation: 0.6},
		{Sign: 1, Strikes: []float64{80}, Extreme: -1, Assets: 2, Correlation: 0.9},
		{Sign: 1, Strikes: []float64{110}, Extreme: 1, Assets: 3, Correlation: 0.3},
		{Sign: -1, Strikes: []float64{100}, Extreme: 1, Assets: 3, Correlation: 1},
	} {
		for _, precision := range []program.Precision{program.Double, program.Single} {
			t.Run(fmt.Sprint(o, precision), func(t *testing.T) {
				got := tracetest.Run(t, precision, 1<<15, func(b *builder) []num {
					payoff, gains := lognormal(b, o, 0.25)
					return []num{payoff, gains, payoff.Sub(gains)}
				})
				payoff, gains, hedged := got[0], got[1], got[2]
				if !gains.Holds(0) {
					t.Errorf("the gains have the mean %v", gains)
				}
				if left := math.Pow(hedged.StdError/payoff.StdError, 2); !(left < 0.1) {
					t.Errorf("%.2f of the variance is left", left)
				}
			})
		}
	}
}

// With one asset the vega leg must hold Black's ∂P/∂w = F·φ(d₁)/(2√w), up to the logistic function's error.
func TestTheVegaOfOneAssetIsBlacks(t *testing.T) {
	const F, w = 100, 0.09
	for _, extreme := range []float64{0, -1} {
		for _, strike := range []float64{80, 100, 130} {
			o := Option{Sign: -1, Strikes: []float64{strike}, Extreme: extreme, Assets: 1}
			got := tracetest.Run(t, program.Double, 1, func(b *builder) (gains []num) {
				all := func(x float64) func(index) num { return func(index) num { return tracetest.Varying(b, x) } }
				position := o.Open(b, Outlook{all(F), all(math.Log(F)), all(w)})
				position.Close(all(0), all(1), func(_ int, _ index, amount num) { gains = append(gains, amount) })
				return gains
			})
			d1 := (math.Log(F/strike) + w/2) / math.Sqrt(w)
			want := F * math.Exp(-d1*d1/2) / math.Sqrt(2*math.Pi) / (2 * math.Sqrt(w))
			if !(math.Abs(got[vega].Mean/want-1) <= 0.1) {
				t.Errorf("%+v: got %v, want %v", o, got[vega].Mean, want)
			}
		}
	}
}
