package kernels

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
)

// policy exercises a bermudan when it pays more than a polynomial in a few features of the
// state says that going on does (Longstaff and Schwartz, 2001). Values are as of the maturity.
type policy struct {
	*coupling
	coefficients program.Table // by knot from 1, then by term
	interest     program.Table // by knot; 0 where there is no exercise
	end          index
}

func (c *coupling) policy() policy {
	o, _ := c.payoff.(bermudan)
	interest := c.Problem.timeline.count(o.exercises)
	for knot, t := range c.Problem.timeline {
		interest[knot] = min(interest[knot], 1) * math.Exp(c.market.interest(t, c.Maturity))
	}
	return policy{c, c.b.Table(c.Fitted), c.b.Table(interest), c.b.IndexParam(uint32(c.Pieces()))}
}

// basis returns the powers of the features in each term.
func (p *Problem) basis() (terms [][3]int) {
	features := min(p.Assets, 3)
	if p.market.system {
		features = min(len(p.market.initial), 3)
	} else if p.market.variances {
		features = min(features+1, 3)
	}
	degree := 6 - features
	for n := range power(degree+1, features) {
		if powers := [3]int{n % (degree + 1), n / (degree + 1) % (degree + 1), n / (degree + 1) / (degree + 1)}; powers[0]+powers[1]+powers[2] <= degree {
			terms = append(terms, powers)
		}
	}
	return terms
}

// features are a system's first states; or else the underlying, any variance, and two more
// measures of a basket. Each is scaled so that its moves are about 1.
func (p policy) features(t *track, now moment) (x []num) {
	b, m := p.b, p.market
	scaled := func(x num, start, size float64) num { return x.Sub(b.Param(start)).Div(b.Param(max(size, 1e-12))) }
	if m.system {
		for i, start := range m.initial {
			x = append(x, scaled(now.price(i), start, max(math.Abs(start), 1)))
		}
		return x
	}
	start, size := p.basket.value(m.spot), p.basket.notional(m.spot)*max(p.spread, 0.01)
	x = append(x, scaled(now.underlying, start, size))
	if m.variances {
		x = append(x, scaled(b.Total(p.Assets, t.state[1].At), 0, float64(p.Assets)*p.spread*p.spread/p.Maturity))
	}

	// The runner-up is the one that may take the lead. A sum goes by how unevenly it is made up.
	sign := b.Param(map[string]float64{"sum": 1, "max": 1, "min": -1}[p.basket.kind])
	first, second := b.Var(b.Const(math.Inf(-1))), b.Var(b.Const(math.Inf(-1)))
	b.Each(p.Assets, func(i index) {
		second.Set(second.Get().Max(first.Get().Min(now.holding(i).Mul(sign))))
		first.Set(first.Get().Max(now.holding(i).Mul(sign)))
	})
	if n := float64(p.Assets); p.basket.kind == "sum" {
		return append(x, scaled(first.Get(), start/n, size/n), scaled(second.Get(), start/n, size/n))
	}
	return append(x, scaled(second.Get().Mul(sign), start, size), scaled(now.holdings, start*float64(p.Assets), size*float64(p.Assets)))
}

// choice is what a track faces at a knot.
type choice struct {
	value num   // of exercising
	terms []num // of the basis
	stops mask
}

func (p policy) face(t *track, knot index, now moment) choice {
	b, basis := p.b, p.basis()
	c, x, goingOn := choice{value: t.pay(b.Index(0), now).Mul(p.interest.At(knot))}, p.features(t, now), b.Const(0)
	for n, powers := range basis {
		term := b.Const(1)
		for i, power := range powers {
			for range power {
				term = term.Mul(x[i])
			}
		}
		c.terms, goingOn = append(c.terms, term), goingOn.Add(term.Mul(p.coefficients.At(knot.Plus(-1).Times(len(basis)).Plus(n))))
	}
	c.stops = goingOn.AtLeast(0).Less(c.value)
	return c
}

// holder is whoever follows the policy on one track.
type holder struct {
	*track
	paid  cell // 0 until the exercise
	hedge deltaHedge
}

// worth has the mean of what the holder is paid.
func (h holder) worth() num { return h.paid.get().Sub(h.hedge.gains.get()) }

// hold returns a holder for each track, from a knot on.
func (p policy) hold(knot index) (holders []holder) {
	own := &memory{b: p.b}
	for _, t := range p.tracks() {
		h := holder{t, own.cell(p.b.Const(0)), p.openHedge(own)}
		p.buy(h.hedge, knot, p.see(p.knot(knot), t.state[0].At), h.paid.get().LessEqual(p.b.Const(0)))
		holders = append(holders, h)
	}
	return holders
}

// decide has each holder exercise if the policy says so, unless that has been done.
func (p policy) decide(knot index, holders []holder) (choices []choice) {
	for _, h := range holders {
		now := p.see(p.knot(knot), h.state[0].At)
		c, alive := p.face(h.track, knot, now), func() mask { return h.paid.get().LessEqual(p.b.Const(0)) }
		h.paid.set(alive().Select(c.stops.Select(c.value, c.value.Times(0)), h.paid.get())) // which keeps a NaN
		p.unwind(h.hedge, knot.Plus(-1), now)
		p.buy(h.hedge, knot, now, alive())
		choices = append(choices, c)
	}
	return choices
}

// follow returns what the policy is worth on each track of a numbered path, if it goes on from a knot.
func (p policy) follow(path, knot index) (values []num) {
	holders := p.hold(knot)
	p.stride(path, knot, p.end, func(knot index) { p.decide(knot, holders) })
	for _, h := range holders {
		values = append(values, h.worth())
	}
	return values
}

// FitPolicy finds a bermudan's policy, from the last date back. It has run add up the normal
// equations over the paths that are in the money. It does nothing for any other problem.
func (p *Problem) FitPolicy(run Pilot) error {
	if _, exercised := p.nest.(exercise); !exercised {
		return nil
	}
	g, size := Grid{Steps: p.Pieces(), Base: true}, len(p.basis())
	if !p.scheme.exact {
		g.Steps = max(p.BaseSteps, p.Pieces()*(32/p.Pieces()))
	}
	count := min(max(2e8/(g.Steps*p.Pieces()*p.Assets), 1<<13), 1<<18)
	for knot := p.Pieces() - 1; knot > 0; knot-- {
		b := program.NewBuilder(program.Double)
		policy, sums, at := p.couple(p.level(b, g, g.stream())).policy(), b.Sums(size*(size+1)), b.IndexParam(uint32(knot))
		policy.stride(b.Index(0), b.Index(0), at, func(index) {})
		first := policy.tracks()[0]
		c := policy.face(first, at, policy.see(policy.knot(at), first.state[0].At))
		columns := append(slices.Clip(c.terms), policy.follow(b.Index(0), at)[0])
		for i, term := range c.terms {
			for j := i; j <= size; j++ {
				sums.Add(b.Index(i*(size+1)+j), b.Const(0).Less(c.value).Select(term, b.Const(0)).Mul(columns[j]))
			}
		}
		traced, err := b.Build()
		if err != nil {
			return err
		}
		totals, err := run(traced, uint64(count))
		if err != nil {
			return err
		}
		copy(p.Fitted[(knot-1)*size:], leastSquares(mat.NewDense(size, size+1, totals)))
	}
	return nil
}

// leastSquares solves the normal equations whose upper half and right side are given. It leaves out
// the directions that the samples do not span.
func leastSquares(equations *mat.Dense) []float64 {
	n, _ := equations.Dims()
	scale := func(i int) float64 { return 1 / math.Sqrt(max(equations.At(i, i), 1e-300)) }
	matrix, right := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		right.SetVec(i, equations.At(i, n)*scale(i))
		for j := range n {
			matrix.Set(i, j, equations.At(min(i, j), max(i, j))*scale(i)*scale(j))
		}
	}
	var svd mat.SVD
	solution := mat.NewVecDense(n, nil)
	if total := mat.Sum(matrix) + mat.Sum(right); !math.IsNaN(total*0) && svd.Factorize(matrix, mat.SVDThin) && svd.Rank(1e-12) > 0 {
		svd.SolveVecTo(solution, right, svd.Rank(1e-12))
	}
	coefficients := solution.RawVector().Data
	for i := range coefficients {
		coefficients[i] *= scale(i)
	}
	return coefficients
}
