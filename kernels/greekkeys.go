package kernels

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// greek is a derivative of the price by one item of a model's key.
type greek struct {
	key    string
	item   int
	second bool
	factor float64 // for a Greek by some function of the key

	// width is a move of the key over which the price is nearly straight.
	width float64

	// nudged, if set, is the problem with the key greater by nudge·width. The derivative is then pathwise.
	nudged *Problem

	// first and stride place its outputs, one for each strike.
	first, stride int
}

const (
	nudge     = 1. / (1 << 22)
	maxGreeks = 4000 // outputs, with the prices
)

// everyKey is the rough keys of a scheme that cannot be differentiated at all.
var everyKey = []string{"*"}

// readGreeks adds to each candidate the Greeks that the job asks for.
func (p *Problem) readGreeks(r *job.Reader) *Problem {
	keys := r.Section("outputs")
	names := keys.Words("greeks")
	if names == nil || r.Failed() {
		return p
	}
	if p.Elliptic != nil || p.sweep != nil || p.curves != nil || p.nest != nil {
		keys.Fault("greeks", "are those of a plain price, and not of a sweep, a distribution, an exposure, a bermudan or an elliptic model")
		return p
	}
	var greeks []greek
	outputs := slices.Clone(p.Outputs)
	for n, name := range names {
		key := p.keyOf(r, name)
		if key == "" || slices.Index(names, name) < n {
			continue
		}
		values, first := r.Movable()["model."+key], len(outputs)
		if first+len(values)*len(p.Outputs) > maxGreeks {
			keys.Fault("greeks", "come to more than the limit of %d outputs", maxGreeks)
			return p
		}
		for item, value := range values {
			g := greek{key: key, item: item, second: name == "gamma", factor: 1, first: first + item, stride: len(values)}
			if name == "vega" && key == "v0" {
				g.factor = 2 * math.Sqrt(value)
			}
			if g.width = p.widthOf(r, g, value); g.width == 0 {
				keys.Fault("greeks", "%s has no value at model.%s = %v, which is at the edge of its range", name, key, value)
				return p
			}
			greeks = append(greeks, g)
		}
		for _, price := range p.Outputs {
			for _, g := range greeks[len(greeks)-len(values):] {
				outputs = append(outputs, p.outputOf(name, price, g))
			}
		}
	}
	for _, q := range p.Candidates() {
		q.differentiate(r, slices.Clone(greeks), slices.Clone(outputs))
	}
	return p
}

// keyOf returns the key of the model that a Greek is by, or "" after a fault.
func (p *Problem) keyOf(r *job.Reader, name string) string {
	usual := map[string][]string{"delta": {"spot", "initial"}, "gamma": {"spot", "initial"}, "vega": {"volatility", "v0", "sigma"}, "rho": {"rate"}}
	keys := map[string]string{}
	var listed []string
	for _, path := range slices.Sorted(maps.Keys(r.Movable())) {
		key, ofModel := strings.CutPrefix(path, "model.")
		if !ofModel {
			continue
		}
		short := "d_" + key[strings.LastIndex(key, ".")+1:]
		if _, taken := r.Movable()["model."+short[2:]]; taken {
			short = "d_" + key
		}
		keys[short], keys["d_"+key], keys["d_"+strings.ReplaceAll(key, ".", "_")], listed = key, key, key, append(listed, short)
		for greek, of := range usual {
			if slices.Contains(of, key) {
				keys[greek], listed = key, append(listed, greek)
			}
		}
	}
	if slices.Sort(listed); keys[name] == "" {
		r.Section("outputs").Fault("greeks", "this model has no %.40q; it has %s", name, strings.Join(listed, ", "))
	}
	return keys[name]
}

// widthOf returns 0 if the key cannot move both ways.
func (p *Problem) widthOf(r *job.Reader, g greek, value float64) float64 {
	width := math.Abs(value) / 4
	switch {
	case g.key == "rate" || g.key == "dividend":
		width = 0.02 / max(math.Sqrt(p.Maturity), 1)
	case g.key == "rho" || g.key == "correlation":
		width = 0.1
	case value == 0:
		width = 0.05
	case g.key == "spot" || g.key == "initial":
		width *= max(min(p.spread, 0.5), 1e-3)
	}
	for range 12 {
		if p.moved(r, g, width) != nil && p.moved(r, g, -width) != nil {
			return width
		}
		width /= 2
	}
	return 0
}

func (p *Problem) outputOf(name string, price Output, g greek) Output {
	o := Output{Name: name, At: map[string]float64{}, size: math.Abs(g.factor) / (4 * g.width)}
	if maps.Copy(o.At, price.At); g.stride > 1 && p.market.system {
		o.At["state"] = float64(g.item + 1)
	} else if g.stride > 1 {
		o.At["asset"] = float64(g.item + 1)
	}
	if g.second {
		o.size *= o.size
	}
	return o
}

// moved returns the problem with a key greater by some amount, or nil if it cannot be.
func (p Problem) moved(r *job.Reader, g greek, by float64) *Problem {
	r, outputs, parity := r.Moved("model."+g.key, g.item, by), p.Outputs, p.byParity()
	p.market = &market{constants: map[string]float64{}, correlation: p.market.correlation}
	m := p.readContract(r)
	if r.Failed() {
		return nil
	}
	schemes := m.schemes(p.Maturity)
	p.Outputs, p.scheme = outputs, schemes[slices.IndexFunc(schemes, func(s scheme) bool { return s.name == p.scheme.name })]
	if vanilla, _ := p.payoff.(european); parity {
		p.payoff = vanilla.byParity(p.forward())
	}
	return &p
}

// differentiate takes each Greek pathwise where that is valid.
func (p *Problem) differentiate(r *job.Reader, greeks []greek, outputs []Output) {
	plain, smooth, differences := p.wrap(), p.smooth(), false
	for i, g := range greeks {
		if smooth && !g.second && !p.roughIn(g.key) {
			greeks[i].nudged = plain.moved(r, g, nudge*g.width)
		}
		if greeks[i].nudged != nil && p.market.system && !plain.tracesAlike(greeks[i].nudged) {
			greeks[i].nudged = nil
		}
		for k := 0; greeks[i].nudged == nil && k < len(plain.Outputs); k++ {
			outputs[g.first+k*g.stride].differenced, differences = true, true
		}
	}
	if p.greeks, p.reader, p.Outputs = greeks, r, outputs; differences && p.Exact {
		p.timeless, p.Exact, p.WeakOrder, p.Refinement = true, false, 1, 2
	}
}

// smooth reports whether a sample's payoff is continuous in its path. Where it is not, the
// derivative of a path would miss the part that comes from the jump.
func (p *Problem) smooth() bool {
	t, picks := p.payoff.about(), p.basket.kind != "sum" && p.Assets > 1
	still := p.scheme.still
	if p.conditional {
		still = p.scheme.stillLaw
	}
	switch {
	case t.rough || t.exits || p.smoothing == byMeasure || (t.jumps && p.smoothing != byExpectation):
		return false
	case picks && (t.bridges > 0 || p.smoothing == byExpectation): // the noise is that of whichever asset leads
		return false
	}
	return !(t.jumps || t.edged) || (!still && !p.market.system && p.market.correlation.inverse() != nil)
}

func (p *Problem) roughIn(key string) bool {
	return slices.Equal(p.scheme.rough, everyKey) || slices.Contains(p.scheme.rough, key) ||
		(key == "correlation" && p.sampling.construction == "pca") // whose axes may turn at once
}

// tracesAlike is false if a formula simplifies at one value of a parameter, as a whole power does.
func (p *Problem) tracesAlike(q *Problem) bool {
	g := Grid{Steps: p.BaseSteps, Base: true}
	own, err := p.program(program.Double, g, 0)
	other, failure := q.program(program.Double, g, 0)
	return err == nil && failure == nil && own.Alike(other)
}
