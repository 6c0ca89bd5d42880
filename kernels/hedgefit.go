package kernels

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/payoff/hedge"
)

// mostHedged is the most strikes that are hedged. Past that, their work is more than a hedge saves.
const mostHedged = 200

// basketHedge returns the option that a hedge would be a control variate for, or nil if the job is
// not a plain European option on a long basket, under a scheme that has martingales to trade.
func (p *Problem) basketHedge() *hedge.Option {
	vanilla, isVanilla := p.payoff.(european)
	plain := p.nest == nil && p.curves == nil && !p.differentiated && p.smoothing == unsmoothed
	if !isVanilla || !plain || !p.scheme.martingales || p.adapted() || p.Assets == 1 || p.Pieces() > 1 {
		return nil
	}
	if p.spread == 0 || !(slices.Min(p.forwards()) > 0) || slices.Min(vanilla.strikes) <= 0 || len(vanilla.strikes) > mostHedged {
		return nil
	}
	n := float64(p.Assets)
	pairs := p.market.correlation.Variance(slices.Repeat([]float64{1}, p.Assets)) - n
	return &hedge.Option{
		Sign:        vanilla.sign,
		Strikes:     vanilla.strikes,
		Extreme:     map[string]float64{"sum": 0, "max": 1, "min": -1}[p.basket.kind],
		Assets:      p.Assets,
		Correlation: pairs / (n * (n - 1)),
	}
}

// hedging reports whether the samples have a hedge. Fitted then holds its multiples, by leg and then by strike.
func (p *Problem) hedging() bool {
	return p.hedge != nil && slices.ContainsFunc(p.Fitted, func(multiple float64) bool { return multiple != 0 })
}

// The pilot of a hedge has enough steps for the hedge to work much as it will on the levels that count.
const (
	hedgeSamples = 1024
	hedgeSteps   = 16
)

// FitHedge regresses the payoff of a Heston basket on the gains of a hedge, and takes them as a control
// variate if they save more than their work. It does nothing for any other problem.
func (p *Problem) FitHedge(run Pilot) error {
	if p.hedge == nil {
		return nil
	}
	g := Grid{Steps: max(p.BaseSteps, hedgeSteps), Base: true}
	plain := *p
	plain.sampling, plain.mirrored = sampling{}, false
	hedged := plain
	plain.Fitted, hedged.Fitted = nil, slices.Repeat([]float64{1}, len(p.Fitted))

	unhedged, err := plain.program(program.Double, g, 0)
	if err != nil {
		return err
	}
	sample, err := hedged.traceRegression(g)
	if err != nil {
		return err
	}
	sums, err := run(sample, hedgeSamples)
	if err != nil {
		return err
	}

	// The strike that varies the most decides the cost of a run.
	var before, after float64
	legs, strikes := p.hedge.Legs(), len(p.Outputs)
	size := knownColumns + legs + 1
	for k := range strikes {
		products := mat.NewDense(size, size, sums[k*size*size:(k+1)*size*size])
		_, without := regress(products, knownColumns)
		multiples, with := regress(products, knownColumns+legs)
		before, after = max(before, without), max(after, with)

		// In theory each multiple is 1. One far from that comes from a payoff that few samples have seen.
		// Rounding hides the last bits of the pilot, which differ between processors.
		for leg, multiple := range multiples[knownColumns:] {
			p.Fitted[leg*strikes+k] = math.Round(64*min(max(multiple, 0), 2)) / 64
		}
	}
	if pays := after*sample.Work() < before*unhedged.Work(); !pays {
		clear(p.Fitted)
	}
	return nil
}

// knownColumns is the number of columns that come before the legs: a constant, and the forward's control.
const knownColumns = 2

// traceRegression returns a program that sums, for each strike, the upper half of the products of
// the known columns, the legs' gains and the payoff.
func (p *Problem) traceRegression(g Grid) (*program.Program, error) {
	b := program.NewBuilder(program.Double)
	c := p.couple(p.level(b, g, g.stream()))
	c.traverse(b.Index(0), b.Index(0), c.passes)
	t := c.tracks()[0]
	end := c.see(b.Param(p.Maturity), t.state[0].At)

	control := b.Const(0)
	if p.Control != nil {
		control = end.holdings.Sub(b.Param(p.forward()))
	}
	size := knownColumns + p.hedge.Legs() + 1
	sums := b.Sums(len(p.Outputs) * size * size)
	b.Each(len(p.Outputs), func(k index) {
		columns := []num{b.Const(1), control}
		for leg := range p.hedge.Legs() {
			columns = append(columns, t.hedger.gain(leg, k))
		}
		columns = append(columns, t.pay(k, end))
		for i := range size {
			for j := i; j < size; j++ {
				sums.Add(k.Times(size*size).Plus(i*size+j), columns[i].Mul(columns[j]))
			}
		}
	})
	return b.Build()
}

// regress fits the last of some columns by the first n, given the upper half of their products. It
// returns the coefficients and the sum of the squared residuals.
func regress(products *mat.Dense, n int) (coefficients []float64, residual float64) {
	size, _ := products.Dims()
	right := mat.Col(nil, size-1, products)
	var equations mat.Dense
	equations.Augment(products.Slice(0, n, 0, n), mat.NewVecDense(n, right[:n]))
	coefficients = leastSquares(&equations)
	return coefficients, right[size-1] - floats.Dot(coefficients, right[:n])
}
