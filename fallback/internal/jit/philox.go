package jit

import "gpumlmc/internal/philox"

// Counter is the state of Philox for as many samples as a vector has words.
type Counter [4]*Value

// Sample is the two halves of the indices of those samples, as words.
type Sample struct{ Low, High *Value }

// numbering returns counters whose first word is twice the sample index.
func (t *translator) numbering() (counters []Counter) {
	for _, sample := range t.samples {
		counters = append(counters, Counter{t.target.Twice(sample.Low)})
	}
	return counters
}

// philox returns the random words of one draw.
func (t *translator) philox(draw, stream Operand) []Counter {
	counters := make([]Counter, len(t.samples))
	c0, c1 := resident(draw), resident(stream)
	for n, sample := range t.samples {
		counters[n] = Counter{c0, c1, sample.Low, sample.High}
	}
	multipliers := [2]*Value{t.Bits(philox.M0, t.WordBytes), t.Bits(philox.M1, t.WordBytes)}

	// Interleave as many counters as leave half of the registers free.
	together := min(t.Registers/8, len(counters))
	for start := 0; start < len(counters); start += together {
		for round := range philox.Rounds {
			keys := [2]*Value{t.key(2 * round), t.key(2*round + 1)}
			for n := start; n < min(start+together, len(counters)); n++ {
				counters[n] = t.target.Round(counters[n], multipliers, keys)
			}
		}
	}
	return counters
}
