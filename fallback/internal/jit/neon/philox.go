package neon

import (
	"math"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/internal/philox"
)

// A vector holds one word of Philox for four samples, in order. A counter therefore serves one copy in single precision,
// and two in double.
const words = vectorBytes / 4

func (t *target) Samples(first *value) (samples []jit.Sample) {
	pair := func(start int) *value {
		return t.binary(add.wideIf(true), first, t.Lanes(func(i int) int { return start + i }))
	}
	for start := 0; start < t.Copies*vectorBytes/t.Size; start += words {
		high, low := t.halves(pair(start), pair(start+2))
		samples = append(samples, jit.Sample{Low: low, High: high})
	}
	return samples
}

// halves takes apart the four 64-bit lanes of two vectors.
func (t *target) halves(x, y *value) (high, low *value) {
	return t.binary(uzp2, x, y), t.binary(uzp1, x, y)
}

func (t *target) Twice(word *value) *value { return t.unary(shl(4, 1), word) }

func (t *target) Round(c jit.Counter, multipliers, keys [2]*value) jit.Counter {
	high0, low0 := t.multiply(c[0], multipliers[0])
	high1, low1 := t.multiply(c[2], multipliers[1])
	return jit.Counter{t.mix(high1, c[1], keys[0]), low1, t.mix(high0, c[3], keys[1]), low0}
}

func (t *target) multiply(x, y *value) (high, low *value) {
	return t.halves(t.binary(umull, x, y), t.binary(umull2, x, y))
}

func (t *target) mix(high, word, key *value) *value {
	return t.binary(eor, high, t.binary(eor, word, key))
}

func (t *target) Uniform(counters []jit.Counter, c, word int) *value {
	if t.Wide {
		// The word becomes the low half of 2²⁰, whose last bit is worth 2⁻³².
		zip := [2]opcode{zip1, zip2}[c%2]
		w := t.binary(zip, counters[c/2][word], t.Bits(math.Float64bits(0x1p20)>>32, 4))
		return t.binary(fsub.wideIf(true), w, t.Number(0x1p20-0x1p-33))
	}
	w := t.unary(ucvtf31, t.unary(ushr(4, 1), counters[c][word]))
	return t.binary(fmin, t.binary(fadd, w, t.Number(0x1p-32)), t.Number(philox.BelowOne))
}
