package equations

import (
	"errors"
	"fmt"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

// reactions is a Markov chain of counts. Each reaction fires at a rate that is a formula of the counts,
// and adds its change to them.
type reactions struct {
	equations             // whose formulas are the rates
	changes   [][]float64 // by reaction, then by state
}

const maxReactions = 200

// ReadReactions is the Reader of a network of reactions.
func ReadReactions(keys job.Section) (model.Model, *market.Market) {
	m := market.ReadStates(keys)
	if slices.Min(m.Initial()) < 0 {
		keys.Fault("initial", "a count cannot be negative")
	}
	r := reactions{equations: equations{market: m}}
	job.Value(keys, "reactions", func(value any) (bool, error) {
		items := job.Items(value)
		if len(items) == 0 || len(items) > maxReactions {
			return false, fmt.Errorf("give from 1 to %d", maxReactions)
		}
		for i, item := range items {
			if err := r.add(item); err != nil {
				return false, fmt.Errorf("item %d: %w", i+1, err)
			}
		}
		return true, nil
	})
	return r, m
}

func (r *reactions) add(item any) error {
	keys, _ := item.(map[string]any)
	if len(keys) != 2 || keys["rate"] == nil || keys["change"] == nil {
		return errors.New("a reaction has the keys rate and change")
	}
	rate, err := r.market.ParseFormula(keys["rate"])
	if err != nil {
		return fmt.Errorf("rate: %w", err)
	}
	if rate.Constant() < 0 {
		return errors.New("rate: it is negative")
	}
	change, err := market.EachState(r.market, keys["change"], job.Any.Parse)
	if err != nil {
		return fmt.Errorf("change: %w", err)
	}
	r.formulas = append(r.formulas, rate)
	r.changes = append(r.changes, change)
	return nil
}

func (r reactions) Traits(maturity float64) model.Traits {
	t := r.equations.Traits(maturity)
	t.Counts = true
	return t
}

func (r reactions) Schemes(maturity float64) []model.Scheme {
	p := model.Properties{
		Name: "tau-leaping", Auto: true, Gives: model.OnGrid | feature.AnyBasket,
		Convergence: model.Convergence{Refinement: 4},
		StepLimits:  r.stepLimits(maturity),
		Smoothness:  model.Smoothness{NonDifferentiable: model.AllKeys()},
	}
	return []model.Scheme{model.Chain{Properties: p, Reactions: r.trace}}
}

// trace is for tau-leaping, which freezes the rates over a step (Gillespie, 2001). A leap can take a count
// below zero, and the rates then see it as zero.
func (r reactions) trace(b *builder) model.Reactions {
	at := r.evaluator(b)
	rates := func(x []num, t formula.Time) (rates []num) {
		counts := make([]num, len(x))
		for a := range x {
			counts[a] = x[a].AtLeast(0)
		}
		for _, f := range r.formulas {
			rates = append(rates, at(f, counts, t).AtLeast(0))
		}
		return rates
	}
	return model.Reactions{Start: b.Params(r.market.Initial()), Rates: rates, Fire: r.fire}
}

func (r reactions) fire(x, fired []num) []num {
	x = slices.Clone(x)
	for k, change := range r.changes {
		for a, amount := range change {
			if amount != 0 {
				x[a] = x[a].Add(fired[k].Times(amount))
			}
		}
	}
	return x
}
