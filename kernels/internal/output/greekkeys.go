package output

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/payoff"
)

// Greek is a derivative of the price by one item of a model's key.
type Greek struct {
	Key    string
	Item   int
	Second bool

	// AddsJump says that the key is an intensity, which moves only the drift. The rest comes from an extra jump.
	AddsJump bool

	// Width is a move of the key over which the price is nearly straight. For a difference it is only
	// the first guess.
	Width float64

	factor float64 // for a Greek by some function of the key, the key's derivative by that

	// first and stride place its outputs, one for each strike.
	first, stride int
}

// GreekList is the Greeks that a job asks for.
type GreekList struct {
	List []Greek

	// outputs are the prices, and then the Greeks by name, by strike and by item.
	outputs []payoff.Output
}

// Priced is what the reading of Greeks must know of their price.
type Priced struct {
	Outputs  []payoff.Output
	Maturity float64
	Spread   float64 // the standard deviation of the underlying's logarithm, roughly
	IsSystem bool

	// AddsJumps says that a Greek by an intensity is to add a jump, and not be a plain difference.
	AddsJumps bool

	// CanBump reports whether the job is still valid with a Greek's key greater by some amount.
	CanBump func(g Greek, by float64) bool
}

// maxGreeks is the limit on the outputs, with the prices.
const maxGreeks = 4000

// ReadGreeks reads the Greeks of some names. The list is usable only if the reader finds no fault.
func ReadGreeks(r *job.Reader, names []string, price Priced) GreekList {
	keys, list := r.Section("outputs"), GreekList{outputs: slices.Clone(price.Outputs)}
	for n, name := range names {
		key := keyOf(r, name)
		if key == "" || slices.Index(names, name) < n {
			continue
		}
		values, first := r.Movable()["model."+key], len(list.outputs)
		if first+len(values)*len(price.Outputs) > maxGreeks {
			keys.Fault("greeks", "come to more than the limit of %d outputs", maxGreeks)
			return list
		}
		for item, value := range values {
			g := Greek{Key: key, Item: item, Second: name == "gamma", factor: 1, first: first + item, stride: len(values)}
			if name == "vega" && key == "v0" { // which is by √v₀
				g.factor = 2 * math.Sqrt(value)
			}
			g.AddsJump = price.AddsJumps && key == intensityKey
			g.Width = price.widthOf(g, value)
			if g.Width == 0 {
				keys.Fault("greeks", "%s has no value at model.%s = %v, which %s", name, key, value, whyFixed(key))
				return list
			}
			list.List = append(list.List, g)
		}
		list.outputs = append(list.outputs, price.outputsOf(name, len(values))...)
	}
	return list
}

// whyFixed says what may keep a key from moving both ways.
func whyFixed(key string) string {
	if strings.HasPrefix(key, "parameters.") {
		return "is at the edge of its range, or is a time that meets another date or is that of an exit"
	}
	return "is at the edge of its range"
}

// usualKeys are those that each named Greek may be by. A model has at most one of them.
var usualKeys = map[string][]string{
	"delta": {"spot", "initial"},
	"gamma": {"spot", "initial"},
	"vega":  {"volatility", "v0", "sigma"},
	"rho":   {"rate"},
}

// keyOf returns the key of the model that a Greek is by, or "" after a fault. The derivative by jumps.mean
// is d_jumps.mean or d_jumps_mean, and also d_mean unless the model has a key of that name.
func keyOf(r *job.Reader, name string) string {
	keys := map[string]string{}
	var listed []string
	for _, path := range slices.Sorted(maps.Keys(r.Movable())) {
		key, ofModel := strings.CutPrefix(path, "model.")
		if !ofModel {
			continue
		}
		short := lastName(key)
		if _, taken := r.Movable()["model."+short]; taken {
			short = key
		}
		for _, spelling := range []string{short, key, strings.ReplaceAll(key, ".", "_")} {
			keys["d_"+spelling] = key
		}
		listed = append(listed, "d_"+short)
		for greek, usual := range usualKeys {
			if slices.Contains(usual, key) {
				keys[greek] = key
				listed = append(listed, greek)
			}
		}
	}
	if keys[name] == "" {
		slices.Sort(listed)
		r.Section("outputs").Fault("greeks", "this model has no %.40q; it has %s", name, strings.Join(listed, ", "))
	}
	return keys[name]
}

func lastName(key string) string { return key[strings.LastIndex(key, ".")+1:] }

// outputsOf returns those of one Greek by a key of some items.
func (p Priced) outputsOf(name string, items int) (outputs []payoff.Output) {
	noun := "asset"
	if p.IsSystem {
		noun = "state"
	}
	for _, price := range p.Outputs {
		for item := range items {
			at := map[string]float64{}
			maps.Copy(at, price.At)
			if items > 1 {
				at[noun] = float64(item + 1)
			}
			outputs = append(outputs, payoff.Output{Name: name, At: at})
		}
	}
	return outputs
}

// widthOf returns a first guess at a Greek's width, or 0 if the key cannot move both ways. The guess is
// about a quarter of the range over which the key matters. It is wide, since only the bias on the finest
// level counts, and a wide difference has little noise.
func (p Priced) widthOf(g Greek, value float64) float64 {
	width := max(math.Abs(value)/4, 1e-3)
	switch {
	case g.Key == "rate" || g.Key == "dividend":
		width = 0.02 / max(math.Sqrt(p.Maturity), 1)
	case g.AddsJump: // a quarter of a jump on each path
		width = 0.25 / max(p.Maturity, 1e-4)
	case g.Key == "rho" || g.Key == "correlation":
		width = 0.1
	case value == 0:
		width = 0.05
	case g.Key == "spot" || g.Key == "initial":
		width = math.Abs(value) / 4 * max(min(p.Spread, 0.5), 1e-3)
	}

	const mostHalvings = 24 // past which a difference would be rounding
	for range mostHalvings {
		if p.CanBump(g, width) && p.CanBump(g, -width) {
			return width
		}
		width /= 2
	}
	return 0
}
