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

	// width is a move of the key over which the price is nearly straight. That of a difference is
	// only the first guess at the one in Fitted.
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
			for i := len(greeks) - len(values); i < len(greeks); i++ {
				outputs = append(outputs, Output{Name: name, At: p.placeOf(price, greeks[i]), greek: 1 + i})
			}
		}
	}
	for _, q := range p.Candidates() {
		q.differentiate(r, slices.Clone(greeks), outputs)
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

func (p *Problem) placeOf(price Output, g greek) map[string]float64 {
	at := map[string]float64{}
	if maps.Copy(at, price.At); g.stride > 1 && p.market.system {
		at["state"] = float64(g.item + 1)
	} else if g.stride > 1 {
		at["asset"] = float64(g.item + 1)
	}
	return at
}

// sizeOf returns that of output k beside the price's, and by how much more than that it magnifies rounding.
func (p *Problem) sizeOf(k int) (size, blur float64) {
	i := p.Outputs[k].greek - 1
	if i < 0 {
		return 1, 1
	}
	g, per := p.greeks[i], 1/(4*p.Fitted[i])
	switch {
	case g.nudged != nil:
		return g.factor * per, 1
	case g.second:
		return per * per, 16
	}
	return g.factor * per, 4
}

// differenced lists the Greeks that are not pathwise.
func (p *Problem) differenced() (list []int) {
	for i, g := range p.greeks {
		if g.nudged == nil {
			list = append(list, i)
		}
	}
	return list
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
	plain, smooth := p.wrap(), p.smooth()
	for i, g := range greeks {
		if smooth && !g.second && !p.roughIn(g.key) {
			greeks[i].nudged = plain.moved(r, g, nudge*g.width)
		}
		if greeks[i].nudged != nil && p.market.system && !plain.tracesAlike(greeks[i].nudged) {
			greeks[i].nudged = nil
		}
		p.Fitted = append(p.Fitted, g.width)
	}
	if p.greeks, p.reader, p.Outputs = greeks, r, outputs; p.differenced() != nil && p.Exact {
		p.timeless, p.Exact, p.WeakOrder, p.Refinement = true, false, 1, 2
	}
}

// Discontinuous reports whether a fine and a coarse path, however close, may be paid far apart.
func (p *Problem) Discontinuous() bool {
	if _, exposed := p.nest.(exposure); exposed {
		return true
	}
	t := p.payoff.about()
	return t.breaks || (t.jumps && p.smoothing == unsmoothed) || (t.edged && p.scheme.extremeSteps > 0)
}

// Sharpens reports whether a difference across a jump makes the samples that count rarer and larger
// with each level, so that a finer base than level 0 could miss them all.
func (p *Problem) Sharpens() bool { return p.differenced() != nil && p.Discontinuous() }

// smooth reports whether a sample's payoff is continuous in its path. Where it is not, the
// derivative of a path would miss the part that comes from the jump.
func (p *Problem) smooth() bool {
	t, picks := p.payoff.about(), p.basket.kind != "sum" && p.Assets > 1
	still := p.scheme.still
	if p.conditional {
		still = p.scheme.stillLaw
	}
	switch {
	case t.rough || t.breaks || t.exits || p.smoothing == byMeasure || (t.jumps && p.smoothing != byExpectation):
		return false
	case picks && (t.bridges > 0 || p.smoothing == byExpectation): // the noise is that of whichever asset leads
		return false
	}
	return (!t.jumps && !t.edged) || (!still && !p.market.system && p.market.correlation.Inverse() != nil)
}

func (p *Problem) roughIn(key string) bool {
	return slices.Equal(p.scheme.rough, everyKey) || slices.Contains(p.scheme.rough, key) ||
		(key == "correlation" && p.sampling.principal()) // whose axes may turn at once
}

// tracesAlike is false if a formula simplifies at one value of a parameter, as a whole power does.
func (p *Problem) tracesAlike(q *Problem) bool {
	g := Grid{Steps: p.BaseSteps, Base: true}
	own, err := p.program(program.Double, g, 0)
	other, failure := q.program(program.Double, g, 0)
	return err == nil && failure == nil && own.Alike(other)
}
