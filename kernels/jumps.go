package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/formula"
	"gpumlmc/internal/job"
)

// jumpDiffusion adds lognormal jumps to each asset of a model, independently: to gbm after
// Merton (1976), and to heston after Bates (1996). The drift gives up λκ, with κ = E[eᴶ] − 1.
type jumpDiffusion struct {
	model
	jumps
}

type jumps struct {
	intensity, mean, stddev []float64

	// formula, if set, is the intensity of the one asset. The number is then the rate of the
	// candidates that are thinned to it.
	formula *formula.Node
	start   map[string]float64 // its variables at time 0
}

const maxIntensity = 1e4

func withJumps(read func(job.Section, *market) model) func(job.Section, *market) model {
	return func(keys job.Section, m *market) model {
		compensated := *m
		d := jumpDiffusion{model: read(keys, &compensated)}
		*m = compensated
		n := len(m.spot)
		d.mean, d.stddev = keys.PerAsset("jumps.mean", n, job.Between(-20, 20)), keys.PerAsset("jumps.stddev", n, job.Between(0, 5))
		warnOfPercent(keys, "jumps.stddev", 2, d.stddev...)
		warnOfPercent(keys, "jumps.mean", 3, d.mean...)
		if keys.IsFormula("jumps.intensity") {
			d.readFormula(keys, m)
			return d
		}
		d.intensity, compensated.dividend = keys.PerAsset("jumps.intensity", n, job.Between(0, maxIntensity)), nil
		for i, q := range m.dividend {
			compensated.dividend = append(compensated.dividend, q.Plus(d.intensity[i]*d.kappa(i, 1)))
		}
		return d
	}
}

func (d *jumpDiffusion) readFormula(keys job.Section, m *market) {
	m.readParameters(keys)
	d.formula = job.Text(keys, "jumps.intensity", func(text string) (*formula.Node, error) {
		return formula.Parse(text, formula.Scope{Variables: []string{"s", "v", "t"}, Constants: m.constants})
	})
	d.intensity, d.start = make([]float64, len(m.spot)), map[string]float64{"s": m.spot[0], "v": math.Pow(d.model.volatility(), 2)}
	if len(m.spot) > 1 {
		keys.Fault("jumps.intensity", "a formula is for one asset; give numbers")
	} else if d.formula != nil {
		if d.intensity[0] = d.formula.Evaluate(d.start); !(d.intensity[0] >= 0 && d.intensity[0] <= maxIntensity) {
			keys.Fault("jumps.intensity", "is %.3g at the start; it must be from 0 to %g", d.intensity[0], maxIntensity)
		} else if !(d.bound(100) < math.Inf(1)) {
			keys.Warn("jumps.intensity", "has no upper bound, and where it gets very large the error falls slowly; bound it as in min(f, 20)")
		}
	}
}

// kappa returns E[exp(p·J)] − 1 for an asset.
func (j jumps) kappa(i int, p float64) float64 {
	return math.Expm1(p*j.mean[i] + p*p*j.stddev[i]*j.stddev[i]/2)
}

func (d jumpDiffusion) volatility() float64 {
	most := 0.0
	for i, intensity := range d.intensity {
		most = max(most, intensity*(d.mean[i]*d.mean[i]+d.stddev[i]*d.stddev[i]))
	}
	if d.formula != nil {
		most = max(most, 1e-4)
	}
	return math.Hypot(d.model.volatility(), math.Sqrt(most))
}

func (d jumpDiffusion) logMoment(i int, p, t float64) float64 {
	return d.model.logMoment(i, p, t) + d.intensity[i]*t*(d.kappa(i, p)-p*d.kappa(i, 1))
}

func (d jumpDiffusion) dates() []float64 {
	if d.formula == nil {
		return d.model.dates()
	}
	return slices.Concat(d.model.dates(), switchTimes(d.formula))
}

func (d jumpDiffusion) schemes(maturity float64) []scheme {
	j, schemes := d.jumps, d.model.schemes(maturity)
	if j.formula != nil {
		j.intensity = []float64{d.candidates(maturity)}
	}
	for i := range schemes {
		s := &schemes[i]
		s.jumps, s.rough = &j, append(slices.Clip(s.rough), "jumps.intensity")
		switch diffusion := s.conditional; {
		case j.formula != nil:
			s.exact, s.conditional, s.rough = false, nil, everyKey
			s.weakOrder = 1 // the compensation is an Euler step
			if usesTime(j.formula) {
				s.coarsest = maturity / stepsForTime
			}
		case diffusion != nil:
			s.conditional = func(l level) (fine, coarse lognormal) {
				fine, coarse = diffusion(l)
				count, _ := j.count(l, l.b.Index(0), l.b.Index(0), l.b.Param(maturity))
				if fine = j.after(count, fine, l.b); !l.Base {
					coarse = j.after(count, coarse, l.b)
				}
				return fine, coarse
			}
		}
	}
	return schemes
}

// bound returns a number that the formula stays under up to a time. It may be infinite.
func (j jumps) bound(maturity float64) float64 {
	return j.formula.Bounds(func(n *formula.Node) formula.Interval {
		if n.Name == "t" {
			return formula.Interval{High: maturity}
		}
		return formula.Interval{Low: 1e-300, High: math.Inf(1)}
	}).High
}

// candidates returns the formula's bound, or else the most that it gives on all but the rarest paths.
func (d jumpDiffusion) candidates(maturity float64) float64 {
	if bound := d.bound(maturity); bound <= maxIntensity {
		return max(bound, 1e-9)
	}
	most, reach := 1/max(maturity, 1e-4), min(5*d.volatility()*math.Sqrt(maturity), 3)
	for n := range 21 * 3 * 9 {
		s, v, t := d.start["s"]*math.Exp(reach*float64(n%21-10)/10), d.start["v"]*[]float64{0, 1, 16}[n/21%3], maturity*float64(n/63)/8
		if x := d.formula.Evaluate(map[string]float64{"s": s, "v": v, "t": t}); x > most {
			most = min(x, maxIntensity)
		}
	}
	return most
}

func (j jumps) jumpSize() (size float64) {
	for i, mean := range j.mean {
		if j.intensity[i] > 0 || j.formula != nil {
			size = max(size, math.Hypot(mean, math.Sqrt(3)*j.stddev[i]))
		}
	}
	return size
}

// count draws how often asset i jumps in some time, and a normal number for the sizes.
func (j jumps) count(l level, draw, i index, length num) (count, z num) {
	l.stream = l.side(jumpStream)
	return l.poisson(draw, l.b.Table(j.intensity).At(i).Mul(length)), l.b.Normals(l.stream, draw, l.b.Const(1))[2]
}

// after returns the first asset's law after some more jumps.
func (j jumps) after(count num, law lognormal, b *builder) lognormal {
	variance := j.stddev[0] * j.stddev[0]
	return lognormal{law.logMean.Add(count.Mul(b.Param(j.mean[0] + variance/2))), law.variance.Add(count.Mul(b.Param(variance)))}
}
