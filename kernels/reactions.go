package kernels

import (
	"errors"
	"fmt"
	"slices"

	"gpumlmc/internal/job"
)

// reactions is a Markov chain of counts. Each reaction fires at a rate that is a formula of
// the counts, and adds its change to them.
type reactions struct {
	equations // whose formulas are the rates
	changes   [][]float64
}

const maxReactions = 200

func readReactions(keys job.Section, m *market) model {
	m.readStates(keys)
	if slices.Min(m.initial) < 0 {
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
	return r
}

func (r *reactions) add(item any) error {
	keys, _ := item.(map[string]any)
	if len(keys) != 2 || keys["rate"] == nil || keys["change"] == nil {
		return errors.New("a reaction has the keys rate and change")
	}
	rate, err := r.parseFormula(keys["rate"])
	if err != nil {
		return fmt.Errorf("rate: %w", err)
	}
	if rate.Constant() < 0 {
		return errors.New("rate: it is negative")
	}
	change, err := eachState(r.market, keys["change"], job.Any.Parse)
	if err != nil {
		return fmt.Errorf("change: %w", err)
	}
	r.formulas, r.changes = append(r.formulas, rate), append(r.changes, change)
	return nil
}

func (r reactions) schemes(maturity float64) []scheme {
	return []scheme{{name: "tau-leaping", auto: true, refinement: 4, coarsest: r.coarsest(maturity), system: r.leaping, reactions: true, rough: everyKey}}
}

// leaping freezes the rates over a step. A leap can take a count below zero, and the rates
// then see it as zero.
func (r reactions) leaping(b *builder) *system {
	at := r.evaluator(b)
	return &system{
		start: params(b, r.initial),
		rates: func(x []num, t num) (rates []num) {
			counts := make([]num, len(x))
			for a := range x {
				counts[a] = x[a].AtLeast(0)
			}
			for _, f := range r.formulas {
				rates = append(rates, at(f, counts, t).AtLeast(0))
			}
			return rates
		},
		step: func(x []num, _, _ num, fired []num) []num {
			x = slices.Clone(x)
			for k, change := range r.changes {
				for a, amount := range change {
					if amount != 0 {
						x[a] = x[a].Add(fired[k].Times(amount))
					}
				}
			}
			return x
		},
	}
}

// leap takes a fine and a coarse track through a pass, with the coupling of Anderson and
// Higham (2012): they share the firings at the lower of their two rates, and the one with the
// higher rate has some more.
func (c *coupling) leap(p pass) {
	fine, coarse, h := c.pairs[0].fine, c.pairs[0].coarse, c.h(p.piece)
	var frozen []num
	if coarse != nil {
		frozen = coarse.system.rates(coarse.all(), c.time(p, 0))
	}
	coarseSteps := slices.Clone(p.steps)
	for n, step := range p.steps {
		rates := fine.system.rates(fine.all(), c.time(p, n))
		means := slices.Clone(rates)
		for k, other := range frozen {
			gap := rates[k].Sub(other)
			means[k], means = rates[k].Min(other), append(means, gap.Max(gap.Neg()))
		}
		counts := c.poissons(p.before.Plus(n), means, h)
		ofFine, ofCoarse := slices.Clone(counts[:len(rates)]), slices.Clone(counts[:len(rates)])
		for k, other := range frozen {
			extra := counts[len(rates)+k]
			own := rates[k].LessEqual(other).Select(c.b.Const(0), extra)
			ofFine[k], ofCoarse[k] = ofFine[k].Add(own), ofCoarse[k].Add(extra.Sub(own))
		}
		step.dW = func(index) []num { return slices.Clone(ofFine) }
		coarseSteps[n].dW = func(index) []num { return slices.Clone(ofCoarse) }
		c.move(fine, p, n+1, []shock{step})
	}
	if coarse != nil {
		c.move(coarse, p, len(coarseSteps), coarseSteps)
	}
}
