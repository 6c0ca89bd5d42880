package calibration

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/fourier"
	"gpumlmc/internal/job"
)

// key is a parameter of the model, as the search sees it.
type key struct {
	name      string
	allowed   job.Range // in a job
	low, high float64   // the bounds of the search
	from, to  float64   // the range of its starting points
	linear    bool      // it is searched as it is, and not by its logarithm
	curve     bool      // it may change with time
	doubtful  float64   // the standard error, on that scale, above which it is poorly determined
}

// The keys, by their place. The starting points of v0 and theta are multiples of the market's variance.
const (
	v0 = iota
	kappa
	theta
	xi
	rho
	intensity
	mean
	stdDev
)

var keysOfBates = []key{
	{name: "v0", allowed: job.NotNegative, low: 1e-5, high: 9, from: 0.7, to: 1.3, doubtful: 0.7},
	{name: "kappa", allowed: job.NotNegative, low: 0.001, high: 50, from: 0.3, to: 10, curve: true, doubtful: 0.7},
	{name: "theta", allowed: job.NotNegative, low: 1e-5, high: 9, from: 0.7, to: 2, curve: true, doubtful: 0.7},
	{name: "xi", allowed: job.NotNegative, low: 0.001, high: 10, from: 0.15, to: 2.5, curve: true, doubtful: 0.7},
	{name: "rho", allowed: job.Between(-1, 1), low: -0.999, high: 0.999, from: -0.85, to: 0.5, linear: true, curve: true,
		doubtful: 0.3},
	{name: "jumps.intensity", allowed: job.Between(0, 1e4), low: 1e-4, high: 25, from: 0.05, to: 2, doubtful: 0.7},
	{name: "jumps.mean", allowed: job.Between(-20, 20), low: -2, high: 1, from: -0.35, to: 0.15, linear: true, doubtful: 0.2},
	{name: "jumps.stddev", allowed: job.Between(0, 5), low: 0.001, high: 2, from: 0.04, to: 0.3, doubtful: 0.7},
}

var keysOf = map[string][]key{"heston": keysOfBates[:intensity], "bates": keysOfBates}

// scaled returns a value on the key's scale.
func (k key) scaled(value float64) float64 {
	if k.linear {
		return value
	}
	return math.Log(value)
}

// between returns the value that is some share of the way between two, on that scale.
func (k key) between(from, to, share float64) float64 {
	if k.linear {
		return from + share*(to-from)
	}
	return from * math.Pow(to/from, share)
}

// width is that of its bounds, on that scale.
func (k key) width() float64 { return k.scaled(k.high) - k.scaled(k.low) }

// value maps the whole real line into the bounds. Half way between them, x has the key's own scale.
func (k key) value(x float64) float64 {
	return k.between(k.low, k.high, (1+math.Tanh(2*x/k.width()))/2)
}

// share returns how far a value is from the low bound to the high one.
func (k key) share(value float64) float64 { return (k.scaled(value) - k.scaled(k.low)) / k.width() }

// coordinate inverts value. It stays a little inside the bounds, where the search can still move.
func (k key) coordinate(value float64) float64 {
	return math.Atanh(2*min(max(k.share(value), 0.01), 0.99)-1) * k.width() / 2
}

// parameter is a key of one asset.
type parameter struct {
	key
	job.Curve
	given, fixed bool
}

// parameters are those of one asset, in the order of their keys.
type parameters []parameter

// readParameters returns those of each of n assets.
func readParameters(section job.Section, keys []key, n int) []parameters {
	all := make([]parameters, n)
	for _, k := range keys {
		given := section.Has(k.name) || (k.curve && (section.Has(k.name+".times") || section.Has(k.name+".values")))
		curves := slices.Repeat([]job.Curve{{Values: []float64{0}}}, n)
		switch {
		case given && k.curve:
			curves = section.Curves(k.name, n, k.allowed)
		case given:
			for i, x := range section.PerAsset(k.name, n, k.allowed) {
				curves[i].Values = []float64{x}
			}
		}
		for i := range all {
			all[i] = append(all[i], parameter{key: k, Curve: curves[i], given: given})
		}
	}
	return all
}

// fix keeps the keys that a name stands for: itself, or those under it.
func (ps parameters) fix(name string) error {
	name = strings.TrimPrefix(strings.ToLower(strings.TrimSpace(name)), "model.")
	var names []string
	found := false
	for i, p := range ps {
		names = append(names, p.name)
		if !strings.HasPrefix(p.name+".", name+".") && job.LastName(p.name) != name {
			continue
		}
		if !p.given {
			return job.Errorf("--fix %s: the job has no model.%s to keep; add it", name, p.name)
		}
		ps[i].fixed, found = true, true
	}
	if !found {
		return job.Errorf("--fix %.40s: the keys that are fitted are %s", name, strings.Join(names, ", "))
	}
	return nil
}

// unknown is one number that is fitted: a parameter, or a piece of one.
type unknown struct {
	key
	parameter, piece int
	label            string
}

func (ps parameters) unknowns() (all []unknown) {
	for i, p := range ps {
		for n := 0; n < len(p.Values) && !p.fixed; n++ {
			u := unknown{p.key, i, n, p.name}
			if len(p.Values) > 1 {
				u.label = fmt.Sprintf("value %d of %s", n+1, p.name)
			}
			all = append(all, u)
		}
	}
	return all
}

// with returns the parameters with a value for each of their unknowns.
func (ps parameters) with(values []float64) parameters {
	ps = slices.Clone(ps)
	for i, p := range ps {
		if !p.fixed {
			ps[i].Values, values = values[:len(p.Values)], values[len(p.Values):]
		}
	}
	return ps
}

func (ps parameters) model() fourier.Model {
	m := fourier.Model{
		V0:    ps[v0].Values[0],
		Kappa: ps[kappa].Curve, Theta: ps[theta].Curve, Xi: ps[xi].Curve, Rho: ps[rho].Curve,
	}
	if len(ps) > intensity {
		m.Intensity, m.Mean, m.StdDev = ps[intensity].Values[0], ps[mean].Values[0], ps[stdDev].Values[0]
	}
	return m
}
