package greeks

import (
	"cmp"
	"math"
	"slices"
)

// This file has the Greeks in cash, which are multiples of plain ones: spot·delta, and spot²·gamma/100.

// inCash has the plain Greek of each, with the power of the spot and the divisor.
var inCash = map[string]struct {
	plain          string
	power, divisor float64
}{
	"cash_delta": {"delta", 1, 1},
	"cash_gamma": {"gamma", 2, 100},
}

// Plain returns the name of the Greek that another is a multiple of, which may be itself.
func Plain(name string) string { return cmp.Or(inCash[name].plain, name) }

// multiple says that an output is some other's result times a number.
type multiple struct {
	of    int
	times float64
}

// findMultiples returns that of every output, or nil if none is in cash. A Greek in cash is estimated in its own place,
// unless the job asks for its plain one too.
func (r *reader) findMultiples(names []string) (all []multiple) {
	if !slices.ContainsFunc(names, func(name string) bool { return Plain(name) != name }) {
		return nil
	}
	first := map[string]int{}
	for k, o := range slices.Backward(r.outputs) {
		first[o.Name] = k
	}
	for k, o := range r.outputs {
		m := multiple{k, 1}
		if cash, isCash := inCash[o.Name]; isCash {
			spots, n := r.Bumpable()["model."+keyOf(r.Reader, o.Name)], k-first[o.Name]
			m.times = math.Pow(spots[n%len(spots)], cash.power) / cash.divisor
			if plain, isAsked := first[cash.plain]; isAsked {
				m.of = plain + n
			}
		}
		all = append(all, m)
	}
	return all
}

// traceMultiples returns what each output is, given a function that reads the results.
func (t tracing) traceMultiples(result func(k index) num) func(k index) num {
	if t.multiples == nil {
		return result
	}
	var of []int
	var times []float64
	for _, m := range t.multiples {
		of, times = append(of, m.of), append(times, m.times)
	}
	ofTable, timesTable := t.b.IndexTable(of), t.b.Table(times)
	return func(k index) num { return result(ofTable.At(k)).Mul(timesTable.At(k)) }
}
