package mlmc

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// expectWithin checks the true error of some runs whose answer is 1, and returns their mean cost.
func expectWithin(t *testing.T, settings Settings, sampler func(seed uint64) Sampler) (cost float64) {
	t.Helper()
	const seeds = 100
	squares := 0.0
	for seed := range uint64(seeds) {
		settings.Seed = seed
		r := estimate(t, sampler(seed), settings)
		if !r.Converged {
			t.Fatalf("seed %d: %+v", seed, r)
		}
		squares += math.Pow(r.Outputs[0].Value-1, 2) / seeds
		cost += r.Cost / seeds
	}
	if ratio := math.Sqrt(squares) / settings.Eps; !(ratio <= 1+3/math.Sqrt(2*seeds)) {
		t.Errorf("the true error is %.2f eps", ratio)
	}
	return cost
}

func TestExtrapolationSavesWhereTheBiasHasAnExpansion(t *testing.T) {
	bias := func(l float64) float64 { return 0.5*math.Exp2(-l) + 0.2*math.Exp2(-2*l) }
	sampler := func(seed uint64) Sampler { return hierarchy(seed, bias, powerLaw(0.3, 1)) }
	plain := expectWithin(t, Settings{Eps: 1e-3, WeakOrder: 1}, sampler)
	for _, estimator := range []Estimator{Richardson, ML2R} {
		if cost := expectWithin(t, Settings{Eps: 1e-3, WeakOrder: 1, Estimator: estimator}, sampler); !(cost <= 0.8*plain) {
			t.Errorf("estimator %v costs %.2f of the plain one", estimator, cost/plain)
		}
	}
}

// The levels that every run has leave a bias of several tolerances.
func TestTheUnbiasedEstimatorNeedsFastDecay(t *testing.T) {
	settings := Settings{Eps: 1e-3, WeakOrder: 1, Estimator: Unbiased}
	expectWithin(t, settings, func(seed uint64) Sampler { return hierarchy(seed, powerLaw(0.2, 1), powerLaw(0.05, 2)) })
	_, err := Estimate(t.Context(), hierarchy(1, powerLaw(0.2, 1), powerLaw(0.05, 0.7)), settings)
	if !errors.Is(err, ErrSlowDecay) {
		t.Errorf("got %v", err)
	}
}

// product has two axes. Its approximation has the mean (1 − 0.3·2⁻ⁱ)(1 − 0.2·2⁻ʲ).
type product struct{ gaussian }

func (product) Cost(l Level) float64 { return math.Exp2(float64(l.degree())) }

func (p product) Sample(_ context.Context, batches []Batch) (summaries []Summary, _ error) {
	change := func(c float64, i int) float64 {
		if i == 0 {
			return 1 - c
		}
		return c * math.Exp2(-float64(i))
	}
	for _, b := range batches {
		mean := change(0.3, b.Level.Index) * change(0.2, b.Level.Others[0])
		term := p.moments(b.Count, mean, math.Exp2(-2*float64(b.Level.degree())))
		summaries = append(summaries, Summary{term, term})
	}
	return summaries, nil
}

func TestMultiIndexMeetsItsToleranceAndForecastsItsCost(t *testing.T) {
	sampler := func(seed uint64) Sampler { return product{hierarchy(seed, nil, nil)} }
	for _, adaptive := range []bool{false, true} {
		settings := Settings{Eps: 2e-3, WeakOrder: 1, Estimator: MultiIndex, Axes: 2, Adaptive: adaptive}
		expectWithin(t, settings, sampler)

		// A forecast knows only the set as it stands. So it is a floor, which rises as the set grows.
		var spents, totals []float64
		settings.Progress = func(spent, total float64) { spents, totals = append(spents, spent), append(totals, total) }
		cost := estimate(t, sampler(1), settings).Cost
		for i, spent := range spents {
			if total := totals[i]; !(spent >= cost/2 || total > spent) || !(total <= 2*cost) {
				t.Errorf("after %v of a cost of %v, the forecast was %v", spent, cost, total)
			}
		}
		if last := totals[len(totals)-1]; !(last >= 0.9*cost) || !(totals[0] >= 100*spents[0]) {
			t.Errorf("the forecasts of a cost of %v went from %v to %v", cost, totals[0], last)
		}
	}
}

// shifted is a base level on the van der Corput points, with one random shift for each replicate.
type shifted struct {
	f    func(u float64) float64
	seed uint64
}

func (shifted) Cost(Level) float64 { return 1 }

func (s shifted) Sample(_ context.Context, batches []Batch) (summaries []Summary, _ error) {
	for _, b := range batches {
		shift := rand.New(rand.NewPCG(s.seed, uint64(b.Level.Replicate))).Float64()
		m := make([]Moments, 1)
		for n := b.First; n < b.First+b.Count; n++ {
			u := shift
			for digit, rest := 0.5, n; rest > 0; digit, rest = digit/2, rest/2 {
				u += digit * float64(rest%2)
			}
			m[0].Add(s.f(math.Mod(u, 1)))
		}
		summaries = append(summaries, Summary{m, m})
	}
	return summaries, nil
}

func TestQuasiRandomPointsSaveAndAllowForRareEvents(t *testing.T) {
	settings := Settings{Eps: 2e-4, Exact: true, Scale: 1, Replicates: 32, MaxPoints: 1 << 30, InitialSamples: 512}
	smooth := func(u float64) float64 { return 3 * u * u }
	cost := expectWithin(t, settings, func(seed uint64) Sampler { return shifted{smooth, seed} })
	if random := 0.8 / settings.Eps / settings.Eps; !(cost <= random/100) {
		t.Errorf("the cost is %v, where random numbers take %v", cost, random)
	}

	// Most of the first rounds see only a small, smooth noise.
	settings.Eps = 1e-4
	rare := func(u float64) float64 {
		if u < 5e-4 {
			return 2 - 5e-4
		}
		return 1 - 5e-4 + 1e-3*math.Sin(2*math.Pi*u)
	}
	expectWithin(t, settings, func(seed uint64) Sampler { return shifted{rare, seed} })
}

func TestAnExtrapolationSaysHowManyLevelsItNeeds(t *testing.T) {
	r := estimate(t, hierarchy(1, powerLaw(0.2, 1), powerLaw(0.05, 2)),
		Settings{Eps: 1e-3, WeakOrder: 1, Estimator: Richardson, MaxLevels: 3})
	if r.Converged || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "fewer than four levels") {
		t.Errorf("got %+v", r)
	}
}

// nothing is zero in every sample.
type nothing struct{ product }

func (nothing) Sample(_ context.Context, batches []Batch) (summaries []Summary, _ error) {
	for _, b := range batches {
		zero := []Moments{{N: b.Count}}
		summaries = append(summaries, Summary{zero, zero})
	}
	return summaries, nil
}

func TestARelativeErrorOfNothingIsGivenUp(t *testing.T) {
	for _, settings := range []Settings{{Estimator: Multilevel}, {Estimator: MultiIndex, Axes: 2}} {
		settings.RelEps, settings.Scale = 0.01, 1
		r := estimate(t, nothing{}, settings)
		if r.Converged || !slices.Equal(r.Warnings, []string{allZero}) {
			t.Errorf("got %+v", r)
		}
	}
}

func TestARelativeErrorOfWhatCancelsIsGivenUp(t *testing.T) {
	meanOfZero := hierarchy(1, func(float64) float64 { return -1 }, powerLaw(0.01, 2))
	if r := estimate(t, meanOfZero, Settings{RelEps: 0.01, Scale: 1}); r.Converged || !slices.Contains(r.Warnings, allZero) {
		t.Errorf("got %+v", r)
	}
}
