package mlmc

import (
	"context"
	"errors"
	"math/rand/v2"

	"gpumlmc/internal/philox"
)

// Func is a Sampler that calls a function for each sample, on one goroutine.
type Func struct {
	// Draw sets fine to the outputs of P_l and, unless the level is a base, sets coarse
	// to those of P_{l−1} from the same randomness. The state of random depends only on
	// Seed, the level and the index of the sample.
	Draw func(level Level, random *rand.Rand, fine, coarse []float64)

	// Work returns the cost of one call of Draw. If it is nil, level l costs 2ˡ.
	Work func(Level) float64

	// Outputs is the number of quantities estimated together. Zero means one.
	Outputs int

	Seed uint64
}

// Cost implements Sampler.
func (f Func) Cost(level Level) float64 {
	if f.Work == nil {
		return float64(uint64(1) << level.Index)
	}
	return f.Work(level)
}

// Sample implements Sampler.
func (f Func) Sample(ctx context.Context, batches []Batch) ([]Summary, error) {
	if f.Draw == nil {
		return nil, errors.New("mlmc: Func.Draw is nil")
	}
	outputs := max(f.Outputs, 1)
	fine, coarse := make([]float64, outputs), make([]float64, outputs)
	source := rand.NewPCG(0, 0)
	random := rand.New(source)

	summaries := make([]Summary, len(batches))
	for i, batch := range batches {
		s := Summary{Term: make([]Moments, outputs), Fine: make([]Moments, outputs)}
		summaries[i] = s
		stream := uint32(2 * batch.Level.Index)
		if batch.Level.Base {
			stream++
		}
		for n := range batch.Count {
			if err := ctx.Err(); err != nil {
				return summaries, err
			}
			w := philox.Words(f.Seed, batch.First+n, stream,
				uint32(batch.Level.Others[0]<<24|batch.Level.Others[1]<<16|batch.Level.Replicate))
			source.Seed(uint64(w[0])<<32|uint64(w[1]), uint64(w[2])<<32|uint64(w[3]))
			f.Draw(batch.Level, random, fine, coarse)
			if batch.Level.Base {
				clear(coarse)
			}
			for k := range fine {
				s.Term[k].Add(fine[k] - coarse[k])
				s.Fine[k].Add(fine[k])
			}
		}
	}
	return summaries, nil
}
