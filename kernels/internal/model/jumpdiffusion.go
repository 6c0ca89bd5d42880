package model

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// jumpDiffusion adds jumps to each asset of a diffusion: to geometric Brownian motion after
// Merton (1976), and to Heston's model after Bates (1996).
type jumpDiffusion struct {
	diffusion Model
	jumps     Jumps // whose Intensity, under a formula, is the value at the start

	// The names in a formula, and its variables s and v at the start.
	symbols        market.Symbols
	spot, variance float64
}

// maxIntensity is a jump an hour. Each is simulated, so more would make one sample a long task.
const maxIntensity = 1e4

// WithJumps returns the Reader of a diffusion with jumps.
func WithJumps(read Reader) Reader {
	return func(keys job.Section) (Model, *market.Market) {
		diffusion, m := read(keys)
		d := jumpDiffusion{diffusion: diffusion}
		d.jumps.Mean = keys.PerAsset("jumps.mean", m.Assets(), job.Between(-20, 20))
		d.jumps.StdDev = keys.PerAsset("jumps.stddev", m.Assets(), job.Between(0, 5))
		market.WarnOfPercent(keys, "jumps.stddev", 2, d.jumps.StdDev...)
		market.WarnOfPercent(keys, "jumps.mean", 3, d.jumps.Mean...)
		if keys.IsFormula("jumps.intensity") {
			d.readFormula(keys, m)
		} else {
			d.jumps.Intensity = keys.PerAsset("jumps.intensity", m.Assets(), job.Between(0, maxIntensity))
		}
		return d, m
	}
}

func (d *jumpDiffusion) readFormula(keys job.Section, m *market.Market) {
	const key = "jumps.intensity"
	m.ReadParameters(keys)
	d.jumps.Formula = job.Text(keys, key, func(text string) (*formula.Node, error) {
		return formula.Parse(text, m.ScopeOf("s", "v", "t"))
	})
	d.jumps.Intensity = make([]float64, m.Assets())
	d.symbols = m.Symbols
	d.spot, d.variance = m.Spot[0], math.Pow(d.diffusion.Traits(0).Volatility, 2)
	if m.Assets() > 1 {
		keys.Fault(key, "a formula is for one asset; give numbers")
		return
	}
	if d.jumps.Formula == nil {
		return
	}

	start := d.intensityAt(d.spot, d.variance, 0)
	d.jumps.Intensity[0] = start
	if !(start >= 0 && start <= maxIntensity) {
		keys.Fault(key, "is %.3g at the start; it must be from 0 to %g", start, maxIntensity)
	} else if !(d.bound(100) < math.Inf(1)) {
		keys.Warn(key, "has no upper bound, and where it gets very large the error falls slowly; bound it as in min(f, 20)")
	}
}

func (d jumpDiffusion) intensityAt(s, v, t float64) float64 {
	return d.jumps.Formula.Evaluate(map[string]float64{"s": s, "v": v, "t": t})
}

// bound returns a number that the formula stays under up to a time. It may be infinite.
func (d jumpDiffusion) bound(maturity float64) float64 {
	return d.jumps.Formula.Bounds(func(n *formula.Node) formula.Interval {
		if n.Name == "t" {
			return formula.Interval{High: maturity}
		}
		return formula.Interval{Low: 1e-300, High: math.Inf(1)}
	}).High
}

// candidateRate returns the formula's bound. Without one, it returns the most that the formula gives on
// all but the rarest paths: for prices within five standard deviations, and up to four times the volatility.
func (d jumpDiffusion) candidateRate(volatility, maturity float64) float64 {
	if bound := d.bound(maturity); bound <= maxIntensity {
		return max(bound, 1e-9)
	}
	most := 1 / max(maturity, 1e-4) // one candidate on a path
	reach := min(5*volatility*math.Sqrt(maturity), 3)
	for eighths := 0.0; eighths <= 8; eighths++ {
		for _, factor := range []float64{0, 1, 16} {
			for tenths := -10.0; tenths <= 10; tenths++ {
				x := d.intensityAt(d.spot*math.Exp(reach*tenths/10), d.variance*factor, maturity*eighths/8)
				if x > most {
					most = min(x, maxIntensity)
				}
			}
		}
	}
	return most
}

func (d jumpDiffusion) Traits(maturity float64) Traits {
	own, j := d.diffusion.Traits(maturity), d.jumps
	j.Commute = own.ScaleFree && !j.Thinned()
	t := Traits{Dates: own.Dates, Curves: own.Curves, ScaleFree: j.Commute, Jumps: j}
	variance := 0.0
	for i, lambda := range j.Intensity {
		variance = max(variance, lambda*(j.Mean[i]*j.Mean[i]+j.StdDev[i]*j.StdDev[i]))
		if lambda > 0 || j.Thinned() {
			t.JumpSize = max(t.JumpSize, math.Hypot(j.Mean[i], math.Sqrt(3)*j.StdDev[i]))
		}
	}
	if j.Thinned() {
		variance = max(variance, 1e-4) // an intensity that starts at 0 need not stay there
	}
	t.Volatility = math.Hypot(own.Volatility, math.Sqrt(variance))
	if j.Thinned() {
		t.Timing = d.symbols.Timing(maturity, j.Formula)
		t.Jumps.Intensity = []float64{d.candidateRate(t.Volatility, maturity)}
	}
	return t
}

func (d jumpDiffusion) LogMoment(i int, p, t float64) float64 {
	j := d.jumps
	return d.diffusion.LogMoment(i, p, t) + j.Intensity[i]*t*(j.Kappa(i, p)-p*j.Kappa(i, 1))
}

func (d jumpDiffusion) Schemes(maturity float64) (schemes []Scheme) {
	for _, s := range d.diffusion.Schemes(maturity) {
		switch s := s.(type) {
		case Stepped:
			s.Properties = d.properties(s.Properties, maturity)
			schemes = append(schemes, s)
		case Law:
			schemes = append(schemes, Law{d.properties(s.Properties, maturity), d.afterJumps(s)})
		}
	}
	return schemes
}

// properties returns what is left of a diffusion's, with the jumps.
func (d jumpDiffusion) properties(p Properties, maturity float64) Properties {
	p.Gives &^= feature.Exits
	p.NonDifferentiable = append(slices.Clip(p.NonDifferentiable), "jumps.intensity", "time")
	if !d.jumps.Thinned() {
		return p
	}

	// The compensation is an Euler step along the path, so there is no closed form and no higher order.
	// There is one asset, and on paths its weight is of no concern.
	p.Exact, p.WeakOrder, p.NonDifferentiable = false, 1, AllKeys()
	p.Gives = p.Gives&^feature.Expectation | feature.AnyBasket
	if d.jumps.Formula.UsesTime() {
		p.Coarsest = maturity / formula.StepsForTime
	}
	return p
}

// afterJumps adds the same jumps to the fine and the coarse law. Given their number, both stay lognormal.
func (d jumpDiffusion) afterJumps(diffusion Law) func(Setting) Growths {
	return func(s Setting) Growths {
		growths := diffusion.Growths(s)
		return func(interval index) (fine, coarse Lognormal) {
			fine, coarse = growths(interval)
			count, _ := d.jumps.Count(s, interval, s.B.Index(0), s.Length(interval))
			if s.Extra != nil {
				count = count.Add(s.Extra.FallsIn(s, interval).Select(s.B.Param(s.Extra.Count), s.B.Const(0)))
			}
			jumps := d.jumps.growth(s.B, count)
			fine = fine.Times(jumps)
			if !s.Base {
				coarse = coarse.Times(jumps)
			}
			return fine, coarse
		}
	}
}
