package host

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// total is a portfolio's result, as its groups are added to it.
type total struct {
	*setup.Portfolio
	sum Result

	// shown is the group whose levels and choices the result has: the one with several contracts if there is just one, or else the
	// costliest.
	shown      *Result
	backends   []string
	wasStopped bool

	job     map[string]any // for the names in it
	to      PositionWriter // may be nil
	written int
}

func newTotal(p *setup.Portfolio, to PositionWriter) *total {
	t := &total{Portfolio: p, job: p.Echo(nil), to: to}
	t.sum = Result{Schema: schema, Converged: true, Past: p.Problem.Past(), Provenance: Provenance{Devices: []string{}}}
	for _, name := range p.Problem.Outputs {
		t.sum.Outputs = append(t.sum.Outputs, outputOf(name, mlmc.Output{}))
	}
	for n, position := range p.Positions {
		trade := Position{ID: position.ID, Line: position.Line, Quantity: position.Quantity, Columns: position.Carried}
		for _, asset := range p.Problem.Footprints()[n].Assets {
			trade.Assets = append(trade.Assets, asset+1)
		}
		t.sum.Trades = append(t.sum.Trades, trade)
	}
	return t
}

// begin tells any writer what it needs columns for.
func (t *total) begin() error {
	if t.to == nil {
		return nil
	}
	coordinates, headings := map[string]float64{}, map[string]string{}
	for _, o := range t.sum.Outputs {
		maps.Copy(coordinates, o.At)
	}
	if setup.Section(t.job, "outputs")["events"] != nil {
		coordinates["observation"] = 0
	}
	for _, trade := range t.sum.Trades {
		maps.Copy(headings, trade.Columns)
	}
	return t.to.Begin(BookLayout{Coordinates: slices.Sorted(maps.Keys(coordinates)), Columns: slices.Sorted(maps.Keys(headings))})
}

// add enters a group's result, which is empty if it was never begun. Any price that it lacks is taken from some rough ones.
func (t *total) add(g int, own *Result, rough []Output, wasStopped bool) error {
	t.wasStopped = t.wasStopped || wasStopped
	t.addEffort(g, own)
	outputs := own.Outputs
	if !slices.ContainsFunc(outputs, isKnown) {
		outputs = t.inPlaceOf(g, rough)
	}

	var prices, others []Output
	for _, o := range outputs {
		k, isOfTotal := t.PlaceOf(kernels.Output{Name: o.Name, At: o.At})
		switch {
		case setup.IsPrice(o.Name):
			prices = append(prices, o)
			continue
		case isOfTotal:
			t.sum.Outputs[k].add(t.QuantityOf(g), o)
		}
		others = append(others, o)
	}
	if t.Groups[g].IsOneContract {
		t.addContract(g, own.Converged, prices, others)
	} else {
		t.addSharedPrices(g, own.Converged, prices)
	}
	return t.write()
}

func isKnown(o Output) bool { return !math.IsNaN(float64(o.Value)) }

// addEffort adds a group's cost and devices.
func (t *total) addEffort(g int, own *Result) {
	t.sum.Converged = t.sum.Converged && own.Converged
	t.sum.Cost += own.Cost
	t.sum.SingleLevelCost += own.SingleLevelCost
	if own.Job == nil {
		return
	}
	t.backends = append(t.backends, strings.Split(own.Backend, "+")...)
	for _, name := range own.Devices {
		if countOf(t.sum.Devices, name) < countOf(own.Devices, name) {
			t.sum.Devices = append(t.sum.Devices, name)
		}
	}
	if own.FitError != nil && (t.sum.FitError == nil || *own.FitError > *t.sum.FitError) {
		t.sum.FitError = own.FitError
	}
	if t.shown == nil || (len(t.Sharing) == 1 && g == t.Sharing[0]) || (len(t.Sharing) != 1 && own.Cost > t.shown.Cost) {
		t.shown, t.sum.Group = own, g+1
	}
}

func countOf(names []string, name string) int {
	return len(slices.DeleteFunc(slices.Clone(names), func(other string) bool { return other != name }))
}

// inPlaceOf returns the outputs of a group that has no samples: any rough prices, and unknown values for the rest.
func (t *total) inPlaceOf(g int, rough []Output) (outputs []Output) {
	group := t.Groups[g]
	unknown := func(o kernels.Output) { outputs = append(outputs, outputOf(o, solve.Unknown())) }
	switch {
	case rough != nil:
		outputs = rough
	case group.IsOneContract:
		unknown(kernels.Output{Name: setup.TradePrice})
	default:
		unknown(t.Problem.Outputs[0])
		for place := range group.Trades {
			unknown(kernels.Output{Name: setup.TradePrice, At: map[string]float64{"trade": float64(place + 1)}})
		}
	}
	for _, greek := range t.Greeks() {
		if setup.IsOn(greek.At, group.Assets) {
			unknown(greek)
		}
	}
	return outputs
}

// addContract enters the outputs of one unit of a group that is one contract.
func (t *total) addContract(g int, converged bool, prices, others []Output) {
	t.sum.Outputs[0].add(t.QuantityOf(g), between(prices[0], prices[len(prices)-1]))
	trades := t.Groups[g].Trades
	if t.ByTrade {
		isOfOthers := func(o Output) bool { return !setup.IsOn(o.At, t.Problem.Footprints()[trades[0]].Assets) }
		prices = append(prices, slices.DeleteFunc(others, isOfOthers)...)
		nameCoordinates(prices, t.job)
	}
	for _, n := range trades {
		t.sum.Trades[n].Outputs, t.sum.Trades[n].Group, t.sum.Trades[n].Converged = slices.Clone(prices), g+1, converged
	}
}

// addSharedPrices enters those of a group of several contracts, which has its own total.
func (t *total) addSharedPrices(g int, converged bool, prices []Output) {
	for _, o := range prices {
		place, _ := setup.PositionOf(o.At)
		trade := &t.sum.Trades[t.Groups[g].Trades[place]]
		o.At = nil
		trade.Outputs, trade.Group, trade.Converged = []Output{o}, g+1, converged
	}
}

// write hands on the trades that are done, up to the first that is not.
func (t *total) write() error {
	for ; t.to != nil && t.written < len(t.sum.Trades) && t.sum.Trades[t.written].Outputs != nil; t.written++ {
		if err := t.to.Write(t.sum.Trades[t.written]); err != nil {
			return err
		}
	}
	return nil
}

// between returns a price from two bounds on it. It may lie anywhere between them, so half their gap is bias. They
// come from the same paths, and may be fully correlated.
func between(lower, upper Output) Output {
	return Output{
		Value:    (lower.Value + upper.Value) / 2,
		StdError: (lower.StdError + upper.StdError) / 2,
		Bias:     max(lower.Bias, upper.Bias) + max(upper.Value-lower.Value, 0)/2,
	}
}

// add adds a multiple of an independent estimate.
func (o *Output) add(quantity float64, other Output) {
	sum := mlmc.Output{
		Value:    float64(o.Value) + quantity*float64(other.Value),
		StdError: math.Hypot(float64(o.StdError), quantity*float64(other.StdError)),
		Bias:     float64(o.Bias) + math.Abs(quantity)*float64(other.Bias),
	}
	sum.RMSE = math.Hypot(sum.StdError, sum.Bias)
	*o = outputOf(kernels.Output{Name: o.Name, At: o.At}, sum)
}

// result is for a total that has all its groups.
func (t *total) result(took time.Duration) *Result {
	r := &t.sum
	t.check()
	slices.Sort(t.backends)
	backends := slices.DeleteFunc(slices.Compact(t.backends), func(name string) bool { return name == "none" })
	r.Backend, r.Job = cmp.Or(strings.Join(backends, "+"), "none"), t.Echo(t.shown.Job)
	if len(backends) == 1 && !t.Selection.HasBareOrdinals() {
		setup.Section(r.Job, "run")["backend"] = backends[0]
	}
	nameCoordinates(r.Outputs, r.Job)
	r.Levels, r.Rates, r.Seconds, r.Warnings = t.shown.Levels, t.shown.Rates, took.Seconds(), t.Warnings()
	return r
}

// check holds the total and the trades against the job's own tolerances, and says what the total rests on.
func (t *total) check() {
	r := &t.sum
	misses := func(name string, o Output) bool {
		return !(float64(o.RMSE) <= t.Tolerance(t.Method, name, float64(o.Value)))
	}
	if total := r.Outputs[0]; r.Converged && misses(total.Name, total) {
		r.Converged = false
		t.Warn("the gap between the bounds of the bermudans keeps the total from its tolerance")
	}
	warned := false
	for n, trade := range r.Trades {
		place := t.Positions[n].Place
		if r.Converged && misses(setup.TradePrice, trade.Outputs[0]) && t.Groups[trade.Group-1].IsOneContract {
			r.Converged, r.Trades[n].Converged = false, false
			t.Warn("%s: its part of the total's tolerance is wider than method.rel_eps; narrow that", place)
		}
		hasUpper := slices.ContainsFunc(trade.Outputs, func(o Output) bool { return o.Name == "upper" })
		if trade.Converged && trade.Outputs[0].Name == "lower" && !hasUpper && !warned {
			warned = true
			t.Warn("%s: the total has the lower bound of each bermudan with Greeks or bounds: lower, "+
				"and its error does not cover the gap up to the price", place)
		}
	}
}
