package mlmc

import (
	"context"
	"math"
	"testing"
)

// twoOutputs has those of two hierarchies, and draws nothing once its run is stopped.
type twoOutputs struct {
	gaussian
	second gaussian
}

func (s twoOutputs) Sample(ctx context.Context, batches []Batch) ([]Summary, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	all, _ := s.gaussian.Sample(ctx, batches)
	seconds, _ := s.second.Sample(ctx, batches)
	for i, first := range all {
		all[i] = Summary{Term: []Moments{first.Term[0], seconds[i].Term[0]}, Fine: []Moments{first.Fine[0], seconds[i].Fine[0]}}
	}
	return all, nil
}

// The second output is like a gamma: its bias is large, and its corrections get noisier with each level. The first is held
// against plain Monte Carlo on the finest level reached, with a sixteenth of the cost.
func TestAStoppedRunHasAGoodPriceBesideAHardOutput(t *testing.T) {
	const seeds = 50
	for _, limit := range []float64{1e6, 1e7, 1e8} {
		var excess, squares float64
		for seed := range uint64(seeds) {
			ctx, stop := context.WithCancel(t.Context())
			s := twoOutputs{hierarchy(seed, powerLaw(0.01, 1), powerLaw(0.1, 0.5)), hierarchy(seeds+seed, powerLaw(10, 1), powerLaw(3, -1))}
			r, _ := Estimate(ctx, s, Settings{Eps: 1e-4, WeakOrder: 1, Leap: 2, Progress: func(spent, _ float64) {
				if spent > limit {
					stop()
				}
			}})
			stop()
			price, finest := r.Outputs[0], r.Levels[len(r.Levels)-1].Level
			plain := math.Sqrt(16 * s.Cost(Level{Index: finest.Index, Base: true}) / r.Cost)
			excess += price.RMSE / plain / seeds
			squares += math.Pow((price.Value-1)/price.RMSE, 2) / seeds
		}
		if !(excess < 1) || !(math.Sqrt(squares) < 1+3/math.Sqrt(2*seeds)) {
			t.Errorf("after %g the error is %.2f times that, and the true one is %.2f times the reported",
				limit, excess, math.Sqrt(squares))
		}
	}
}
