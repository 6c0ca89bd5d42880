//go:build validate

package validation

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/reference"
)

// note is a worst-of Phoenix with memory, whose initial levels are 100. Its times are days from today.
type note struct {
	spots       []float64
	variances   []reference.Heston
	rate        float64
	correlation float64

	observations           []int // the last is the maturity
	coupon, trigger, level float64
	knockIn                string
}

// The ways to watch a knock-in.
const atMaturity, daily, continuous = "at maturity", "daily", "continuous"

// businessDays returns the days from tomorrow to some other, without the weekends. Today is a Wednesday.
func businessDays(last int) (days []int) {
	for day := 1; day < last; day++ {
		if day%7 != 3 && day%7 != 4 {
			days = append(days, day)
		}
	}
	return append(days, last)
}

func years(days []int) (times []float64) {
	for _, day := range days {
		times = append(times, float64(day)/365)
	}
	return times
}

// note returns one on up to ten assets, at any point of its life. Now and then an asset is beside the knock-in.
func (d draw) note() note {
	n := note{
		rate: d.rate(), correlation: d.between(0, 0.9), coupon: d.between(0.5, 3), trigger: d.between(65, 85),
		level: d.between(55, 80), knockIn: oneOf(d, atMaturity, daily, continuous),
	}
	feller := oneOf(d, d.spread(0.15, 1), d.spread(0.15, 1), d.spread(1, 4))
	for range int(d.spread(1, 11)) {
		h := reference.Heston{V0: d.spread(0.015, 0.1), Kappa: d.spread(0.5, 4), Theta: d.spread(0.02, 0.1), Rho: d.between(-0.9, -0.2)}
		h.Xi = round(math.Sqrt(2 * h.Kappa * h.Theta / feller))
		n.spots, n.variances = append(n.spots, d.between(85, 115)), append(n.variances, h)
	}
	if d.chance(0.2) {
		n.spots[0] = level(n.level * (1 + d.spread(0.002, 0.05)))
	}

	period := oneOf(d, 30, 91, 91, 182)
	day := int(d.spread(1, float64(period)))
	for last := 180 + d.IntN(900); len(n.observations) < 2 || day < last; day += period - 3 + d.IntN(7) {
		n.observations = append(n.observations, day)
	}
	return n
}

func (n note) maturity() int { return n.observations[len(n.observations)-1] }

func (n note) keys() (model, payoff keys) {
	each := func(of func(reference.Heston) float64) (values []float64) {
		for _, h := range n.variances {
			values = append(values, of(h))
		}
		return values
	}
	model = keys{
		"type": "heston", "spot": n.spots, "rate": n.rate, "correlation": n.correlation,
		"v0":    each(func(h reference.Heston) float64 { return h.V0 }),
		"kappa": each(func(h reference.Heston) float64 { return h.Kappa }),
		"theta": each(func(h reference.Heston) float64 { return h.Theta }),
		"xi":    each(func(h reference.Heston) float64 { return h.Xi }),
		"rho":   each(func(h reference.Heston) float64 { return h.Rho }),
	}

	low := "minimum(s)"
	if n.knockIn == atMaturity {
		low = "s"
	}
	payoff = keys{
		"type": "expression", "maturity": float64(n.maturity()) / 365, "basket": keys{"type": "min"},
		"observations": years(n.observations), "state": keys{"alive": 1, "missed": 0},
		"update":   keys{"alive": "alive and s < 100", "missed": fmt.Sprintf("(s < %v) * (missed + 1)", n.trigger)},
		"cashflow": fmt.Sprintf("alive * ((s >= 100) * 100 + (s >= %v) * (missed + 1) * %v)", n.trigger, n.coupon),
		"value":    fmt.Sprintf("alive * (%s <= %v ? min(s, 100) : 100)", low, n.level),
	}
	if n.knockIn == daily {
		payoff["fixings"] = years(businessDays(n.maturity()))
	}
	return model, payoff
}

// nextVariance is Andersen's quadratic-exponential step, from a standard normal number.
func nextVariance(p reference.Heston, v, h, z float64) float64 {
	decay := math.Exp(-p.Kappa * h)
	m := p.Theta + (v-p.Theta)*decay
	s2 := p.Xi * p.Xi * (1 - decay) / p.Kappa * (v*decay + p.Theta*(1-decay)/2)
	psi := s2 / (m * m)
	if psi <= 1.5 {
		b2 := 2/psi - 1 + math.Sqrt(2/psi*(2/psi-1))
		return m / (1 + b2) * (math.Sqrt(b2) + z) * (math.Sqrt(b2) + z)
	}
	zero := (psi - 1) / (psi + 1)
	return max(math.Log((1-zero)/distuv.UnitNormal.Survival(z)), 0) * m / (1 - zero)
}

// path returns what one is paid. It shares no code with the engine, and takes a step for each day. A continuous knock-in
// has a Brownian bridge across that.
func (n note) path(d draw) (paid float64) {
	const h = 1. / 365
	x, v := make([]float64, len(n.spots)), make([]float64, len(n.spots)) // x is log S over the knock-in
	for i, p := range n.variances {
		x[i], v[i] = math.Log(n.spots[i]/n.level), p.V0
	}
	spared, missed, dates := 1.0, 0.0, n.observations // spared is the chance of no knock-in so far
	for day := 1; ; day++ {
		common := d.NormFloat64()
		for i, p := range n.variances {
			w, z := math.Sqrt(n.correlation)*common+math.Sqrt(1-n.correlation)*d.NormFloat64(), d.NormFloat64()
			rhoBar := math.Sqrt(1 - p.Rho*p.Rho)
			vNext := nextVariance(p, v[i], h, p.Rho*w+rhoBar*z)
			integral := (v[i] + vNext) * h / 2
			along := (vNext - v[i] - p.Kappa*(p.Theta*h-integral)) / p.Xi
			xNext := x[i] + n.rate*h - integral/2 + p.Rho*along + rhoBar*math.Sqrt(integral)*(rhoBar*w-p.Rho*z)
			if exponent := 2 * max(x[i], 0) * max(xNext, 0) / max(integral, 1e-300); n.knockIn == continuous && exponent < 30 {
				spared *= 1 - math.Exp(-exponent)
			}
			x[i], v[i] = xNext, vNext
		}

		isFixing := day == n.maturity() || (n.knockIn == daily && day%7 != 3 && day%7 != 4)
		if isFixing && slices.Min(x) <= 0 {
			spared = 0
		}
		if day < dates[0] {
			continue
		}
		worst, discount := n.level*math.Exp(slices.Min(x)), math.Exp(-n.rate*float64(day)*h)
		missed++
		if worst >= n.trigger {
			paid, missed = paid+discount*missed*n.coupon, 0
		}
		dates = dates[1:]
		switch {
		case worst >= 100:
			return paid + discount*100
		case len(dates) == 0:
			return paid + discount*(spared*100+(1-spared)*worst)
		}
	}
}

// The separate simulation's own standard error is up to half of the tolerance, and counts against the engine.
func TestValidateNotes(t *testing.T) {
	const notes, stream, paths, eps = 100, 200, 100_000, 0.15
	var s score
	for i := range notes {
		d := newDraw(stream, i)
		n, seed, price := d.note(), d.IntN(1_000_000), 0.0
		for range paths {
			price += n.path(d) / paths
		}
		model, payoff := n.keys()
		c := trial{"a note with a knock-in " + n.knockIn, model, payoff, nil, []answer{{"price", price, eps}}}
		s.run(t, c, c.jobWith(keys{"eps": eps}, keys{"seed": seed, "max_time": maxTime}))
	}
	s.judge(t)
	t.Log(s.row(t.Name()))
}

// These are barriers and averages on business days under GBM, whose references have no error to speak of.
func TestValidateThinnedFixings(t *testing.T) {
	const stream = 201
	var s score
	for i := range jobsOfAFamily {
		d := newDraw(stream, i)
		dates := years(businessDays(int(d.spread(30, 730))))
		maturity := dates[len(dates)-1]
		if d.chance(0.25) { // a window up to the maturity
			dates = dates[d.IntN(len(dates)/2):]
		}
		g := d.gbm(maturity)
		a := gbmAsset(g, maturity)

		var c trial
		if d.chance(0.8) {
			b := d.barrier(a)
			c = trial{"barrier", a.keys, barrierKeys(b).with(keys{"fixings": dates}), nil, d.price(b.Discrete(g, dates), a.move())}
		} else {
			arithmetic := func(o reference.Option) float64 { return g.ArithmeticAverage(o, dates, nil) }
			c = d.asian(a, keys{"fixings": dates}, g.GeometricAverage(dates, nil), arithmetic)
		}
		method := keys{"eps": c.answers[0].eps, "thin_fixings": true}
		s.run(t, c, c.jobWith(method, keys{"seed": d.IntN(1_000_000), "max_time": maxTime}))
	}
	s.judge(t)
	t.Log(s.row(t.Name()))
}
