package greeks

import (
	"maps"
	"math"
	"slices"

	"gpumlmc/internal/calibration"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Greek is a derivative of the price by one item of a model's key, or by the Time.
type Greek struct {
	Key    string
	Item   int
	Second bool

	// AddsJump says that the key is an intensity, which moves only the drift. The rest comes from an extra jump.
	AddsJump bool

	// Width is a bump of the key over which the price is nearly straight. For a difference it is only
	// the first guess.
	Width float64

	// OneSided says that the key is 0, and can only rise.
	OneSided bool

	// IsLarge and OfRoot are those of a job.Bump, in a Scenario.
	IsLarge, OfRoot bool

	factor float64 // for a Greek by some function of the key, the key's derivative by that
	place
}

// Time is the Key of theta, and Spot is that of deltas and gammas.
const (
	Time = "time"
	Spot = "spot"
)

// Bump is a Greek's key made greater by some amount.
type Bump struct {
	Greek
	By float64
}

// Ends returns the bumps up and down of a difference that has some width on level 0, where the levels have narrowed it to a
// share. A one-sided difference has a bias of the first order, so it narrows twice as fast.
func (g Greek) Ends(width, share float64) (up, down Bump) {
	if g.OneSided {
		return Bump{g, width * share * share}, Bump{g, 0}
	}
	return Bump{g, width * share}, Bump{g, -width * share}
}

// span returns the distance between those ends.
func (g Greek) span(width, share float64) float64 {
	up, down := g.Ends(width, share)
	return up.By - down.By
}

// place is where a Greek's outputs lie, one for each strike. The zero value has none.
type place struct{ first, stride int }

func (p place) isShown() bool { return p.stride > 0 }

// crossGamma is the derivative by two spots, which it knows by the places of their gammas in the list.
type crossGamma struct {
	of [2]int
	place
}

// Request is the Greeks that a job asks for. With cross gammas it has every gamma, shown or not.
type Request struct {
	List    []Greek
	crosses []crossGamma

	Scenarios []Scenario

	// zeros are the places of those by keys that the price does not depend on.
	zeros []place

	// outputs are the prices, and then the Greeks by name, by strike and by item.
	outputs []payoff.Output

	multiples []multiple // by output, if any is in cash
}

// Names returns those of its outputs.
func (r Request) Names() []payoff.Output { return r.outputs }

// HasCrossGammas reports whether the job asks for them.
func (r Request) HasCrossGammas() bool { return r.crosses != nil }

// Priced is what the reading of Greeks must know of their price.
type Priced struct {
	Outputs   []payoff.Output
	Maturity  float64
	FirstDate float64 // of the timeline
	Spread    float64 // the standard deviation of the underlying's logarithm, roughly
	Reach     float64 // how far that may move before the price bends sharply
	IsSystem  bool
	Buckets   []model.Bucket

	// AddsJumps says that a Greek by an intensity is to add a jump, and not be a plain difference.
	AddsJumps bool

	// CanBump reports whether the job is still valid after a bump.
	CanBump func(Bump) bool

	// Unused lists the assets that the payoff does not depend on. IsIdle reports whether a key leaves the price as it is.
	Unused []int
	IsIdle func(Greek) bool
}

// maxGreeks is the limit on the outputs, with the prices.
const maxGreeks = 4000

// reader reads the Greeks of a price.
type reader struct {
	Priced
	Request
	*job.Reader

	movedPaths [][]Bump // the different ones of the scenarios so far
}

// Read returns what a job asks of a price. That is usable only if the reader finds no fault.
func Read(r *job.Reader, asks Asks, price Priced) Request {
	g, names := reader{Priced: price, Request: Request{outputs: slices.Clone(price.Outputs)}, Reader: r}, asks.Names
	for n, name := range names {
		key := keyOf(r, name)
		if !r.Failed() && slices.Index(names, name) == n {
			g.read(name, key, names)
		}
	}
	g.readLadder(asks)
	g.readScenarios(asks)
	if g.findGammas(); !r.Failed() {
		g.multiples = g.findMultiples(names)
	}
	return g.Request
}

func (r *reader) fault(format string, args ...any) {
	r.Section("outputs").Fault("greeks", format, args...)
}

// read adds the Greeks of one name, among all those that the job asks for.
func (r *reader) read(name, key string, all []string) {
	values := r.Bumpable()["model."+key]
	if key == Time {
		values = []float64{0}
	}
	items := r.itemsOf(name, key, len(values))
	first := len(r.outputs)
	switch {
	case len(items) == 0:
		r.fault("%s is by pairs, and this model has only one %s", name, r.noun())
		return
	case first+len(items)*len(r.Outputs) > maxGreeks:
		r.fault("come to more than the limit of %d outputs", maxGreeks)
		return
	}
	r.outputs = append(r.outputs, r.outputsOf(name, items)...)
	switch {
	case key == calibration.BucketKey:
		r.readBuckets(first)
		return
	case Plain(name) != name && slices.Contains(all, Plain(name)):
		return
	}

	if name == "cross_gamma" {
		for n, pair := range items {
			c := crossGamma{[2]int(pair), place{first + n, len(items)}}
			r.crosses = append(r.crosses, c)
			if !r.usesAll(pair) {
				r.zeros = append(r.zeros, c.place)
			}
		}
		if slices.ContainsFunc(all, func(other string) bool { return Plain(other) == "gamma" }) {
			return
		}
	}
	for item, value := range values {
		g := Greek{Key: key, Item: item, Second: Plain(name) == "gamma" || name == "cross_gamma", factor: 1}
		if name != "cross_gamma" {
			g.place = place{first + item, len(values)}
		}
		if name == "vega" && key == "v0" { // which is by √v₀
			g.factor = 2 * math.Sqrt(value)
		}
		g.AddsJump = r.AddsJumps && key == intensityKey
		if !r.add(g, value, g.isShown() && (!r.usesAll(items[item]) || r.IsIdle(g))) {
			r.fault("%s has no value %s", name, whyFixed(key, value))
			return
		}
	}
}

// readBuckets adds those of a surface, whose outputs start at some place. One that starts after the price's maturity is 0.
func (r *reader) readBuckets(first int) {
	for item, bucket := range r.Buckets {
		g := Greek{Key: calibration.BucketKey, Item: item, Width: bucket.Width, factor: 1}
		g.place = place{first + item, len(r.Buckets)}
		if bucket.From >= r.Maturity || slices.Contains(r.Unused, bucket.Asset) {
			r.zeros = append(r.zeros, g.place)
		} else {
			r.List = append(r.List, g)
		}
		for strike := range r.Outputs {
			at := r.outputs[g.first+strike*g.stride].At
			at["asset"], at["maturity"] = float64(bucket.Asset+1), bucket.Maturity
			if r.Buckets[len(r.Buckets)-1].Asset == 0 {
				delete(at, "asset")
			}
		}
	}
}

// add gives a Greek a width, and lists it. It fails if the key cannot move, unless the Greek is known to be 0.
func (r *reader) add(g Greek, value float64, isZero bool) bool {
	if isZero {
		r.zeros = append(r.zeros, g.place)
	}
	g.Width = r.widthOf(g, value)
	switch {
	case g.Width > 0 || g.Second:
	case isZero:
		return true
	case value == 0 && g.Key != Time:
		g.OneSided = true
		g.Width = r.widthOf(g, value)
	}
	r.List = append(r.List, g)
	return g.Width > 0
}

func (p Priced) usesAll(assets []int) bool {
	return !slices.ContainsFunc(assets, func(i int) bool { return slices.Contains(p.Unused, i) })
}

// findGammas turns each cross gamma's assets into the places of their gammas.
func (r *reader) findGammas() {
	first := slices.IndexFunc(r.List, func(g Greek) bool { return g.Second })
	for n := range r.crosses {
		r.crosses[n].of[0] += first
		r.crosses[n].of[1] += first
	}
}

// itemsOf returns what tells a Greek's outputs apart, given the number of its key's items: nothing, an asset, or a
// pair of them.
func (r *reader) itemsOf(name, key string, n int) (items [][]int) {
	switch {
	case name == "cross_gamma":
		return job.Pairs(n)
	case key == "correlation" && n > 1:
		return job.Pairs(int(math.Ceil(math.Sqrt(2 * float64(n)))))
	case n == 1:
		return [][]int{nil}
	}
	for item := range n {
		items = append(items, []int{item})
	}
	return items
}

func (p Priced) noun() string {
	if p.IsSystem {
		return "state"
	}
	return "asset"
}

// outputsOf returns those of one Greek, by strike and then by item.
func (p Priced) outputsOf(name string, items [][]int) (outputs []payoff.Output) {
	labels := []string{p.noun(), "other_" + p.noun()}
	for _, price := range p.Outputs {
		for _, item := range items {
			at := map[string]float64{}
			maps.Copy(at, price.At)
			for i, asset := range item {
				at[labels[i]] = float64(asset + 1)
			}
			outputs = append(outputs, payoff.Output{Name: name, At: at})
		}
	}
	return outputs
}

// widthOf returns a first guess at a Greek's width, or 0 if the key cannot move as it must. The guess is
// about a quarter of the range over which the key matters. It is wide, since only the bias on the finest
// level counts, and a wide difference has little noise.
func (p Priced) widthOf(g Greek, value float64) float64 {
	width := max(math.Abs(value)/4, 1e-3)
	switch {
	case g.Key == Time:
		return p.FirstDate / 4
	case g.Key == "rate" || g.Key == "dividend":
		width = 0.02 / max(math.Sqrt(p.Maturity), 1)
	case g.AddsJump: // a quarter of a jump on each path
		width = 0.25 / max(p.Maturity, 1e-4)
	case g.Key == "rho" || g.Key == "correlation":
		width = 0.1
	case value == 0:
		width = 0.05
	case g.Key == Spot || g.Key == "initial":
		width = math.Abs(value) / 4 * max(min(p.Spread, 0.5, 4*p.Reach), 1e-3)
	}

	const mostHalvings = 24 // past which a difference would be rounding
	for range mostHalvings {
		if up, down := g.Ends(width, 1); p.CanBump(down) && p.CanBump(up) {
			return width
		}
		width /= 2
	}
	return 0
}
