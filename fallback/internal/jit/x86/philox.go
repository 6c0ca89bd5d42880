package x86

import (
	"math"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/internal/philox"
)

// Each word of Philox is the low half of a 64-bit lane, since that is what vpmuludq multiplies; the high halves are ignored.
// A copy in single precision has twice as many lanes, and so takes two counters.

func (t *target) Samples(first *value) (samples []jit.Sample) {
	lanes := t.Bytes / 8
	for n := range t.Copies * 8 / t.Size {
		offsets := t.Lanes(func(i int) int {
			if t.Wide {
				return n*lanes + i
			}
			// Uniform takes two lanes from each counter of a pair in turn.
			return n/2*2*lanes + i/2*4 + n%2*2 + i%2
		})
		low := t.commuting(vpaddq, first, offsets)
		samples = append(samples, jit.Sample{Low: low, High: t.shift(vpshiftq|right, low, 32)})
	}
	return samples
}

func (t *target) Twice(word *value) *value { return t.shift(vpshiftq|left, word, 1) }

func (t *target) Round(c jit.Counter, multipliers, keys [2]*value) jit.Counter {
	p0, p1 := t.commuting(vpmuludq, c[0], multipliers[0]), t.commuting(vpmuludq, c[2], multipliers[1])
	return jit.Counter{t.mix(p1, c[1], keys[0]), p1, t.mix(p0, c[3], keys[1]), p0}
}

// mix returns the high half of a product, xor a word, xor a key.
func (t *target) mix(product, word, key *value) *value {
	high := t.shift(vpshiftq|right, product, 32)
	if t.evex {
		return t.instruction(jit.Tied, (vpternlog | w1).with(0x96), sources{high, word, key})
	}
	xor := vxor.packed(true)
	return t.commuting(xor, high, t.commuting(xor, word, key))
}

func (t *target) Uniform(counters []jit.Counter, c, word int) *value {
	if t.Wide {
		// The last bit of 2²⁰ is worth 2⁻³².
		w := t.commuting(vand.packed(true), counters[c][word], t.Bits(math.MaxUint32, 8))
		w = t.commuting(vor.packed(true), w, t.Number(0x1p20))
		return t.binary(vsub.packed(true), w, t.Number(0x1p20-0x1p-33))
	}
	const evenLanes = 0x88
	w := t.binary(vshufps.with(evenLanes), counters[2*c][word], counters[2*c+1][word])
	w = t.instruction(jit.Strict, vcvtdq2ps, sources{t.shift(vpshiftd|right, w, 1)})
	u := t.multiplyAdd(vfmadd, w, t.Number(0x1p-31), t.Number(0x1p-32))
	return t.binary(vmin, u, t.Number(philox.BelowOne))
}
