package host

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// combine makes a portfolio's result from those of its shared paths and then of each lone trade.
func combine(p *setup.Portfolio, parts []*Result, start time.Time) *Result {
	whole := parts[0]
	for _, position := range p.Positions {
		whole.Trades = append(whole.Trades, Position{
			ID: position.ID, Line: position.Line, Quantity: position.Quantity, Columns: position.Carried,
		})
	}
	whole.Outputs = slices.DeleteFunc(whole.Outputs, func(o Output) bool {
		n, isPrice := setup.PositionOf(o.At)
		if isPrice {
			o.At = nil
			whole.Trades[n].Outputs = []Output{o}
		}
		return isPrice
	})

	for i, lone := range p.Lone {
		whole.add(&whole.Trades[lone.Position], parts[1+i])
		for _, event := range parts[1+i].Past {
			whole.Past = append(whole.Past, fmt.Sprintf("trade %d: %s", lone.Position+1, event))
		}
	}
	if p.Lone != nil {
		whole.checkSum(p)
	}
	p.Record(whole.Job)
	whole.Seconds, whole.Warnings = time.Since(start).Seconds(), p.Shared.Warnings()
	return whole
}

// add enters a trade that has been priced by itself.
func (r *Result) add(trade *Position, own *Result) {
	r.Converged = r.Converged && own.Converged
	r.Cost += own.Cost
	r.SingleLevelCost += own.SingleLevelCost
	for _, o := range own.Outputs {
		if setup.IsPrice(o.Name) {
			o.At = nil
			trade.Outputs = append(trade.Outputs, o)
			continue
		}
		at := maps.Clone(o.At)
		delete(at, "strike")
		same := func(greek Output) bool { return greek.Name == o.Name && maps.Equal(greek.At, at) }
		r.Outputs[slices.IndexFunc(r.Outputs, same)].add(trade.Quantity, o)
	}
	r.Outputs[0].add(trade.Quantity, between(trade.Outputs[0], trade.Outputs[len(trade.Outputs)-1]))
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
	names := o.Names
	*o = outputOf(kernels.Output{Name: o.Name, At: o.At}, sum)
	o.Names = names
}

// checkSum holds the total and the lone trades against the job's own tolerances, and says what the total rests on.
func (r *Result) checkSum(p *setup.Portfolio) {
	misses := func(name string, o Output) bool { return !(float64(o.RMSE) <= p.Tolerance(name, float64(o.Value))) }
	if total := r.Outputs[0]; r.Converged && misses(total.Name, total) {
		r.Converged = false
		p.Shared.Warn("the gap between the bounds of the bermudans keeps the total from its tolerance")
	}
	warned := false
	for _, lone := range p.Lone {
		outputs, place := r.Trades[lone.Position].Outputs, p.Positions[lone.Position].Place
		if r.Converged && misses(setup.TradePrice, outputs[0]) {
			r.Converged = false
			p.Shared.Warn("%s: its part of the total's tolerance is wider than method.rel_eps; narrow that", place)
		}
		if len(outputs) == 1 && outputs[0].Name == "lower" && !warned {
			warned = true
			p.Shared.Warn("%s: the total has the lower bound of each bermudan with Greeks or bounds: lower, "+
				"and its error does not cover the gap up to the price", place)
		}
	}
}
