package jit

import (
	"math"

	"gpumlmc/internal/philox"
)

// counter is the state of Philox. Each word is the low half of a 64-bit lane, since
// that is what vpmuludq multiplies; the high halves are ignored. A copy in single
// precision has twice as many lanes, and so takes two counters.
type counter [4]*value

// numberSamples computes the sample index in each lane of each counter.
func (t *translator) numberSamples() {
	first, lanes := resident(operand{base: frame, offset: firstSample, scalar: 8}), t.bytes/8
	for n := range t.copies * 8 / t.size {
		offsets := t.lanes(func(i int) int {
			if t.wide {
				return n*lanes + i
			}
			// unitInterval takes two lanes from each counter of a pair in turn.
			return n/2*2*lanes + i/2*4 + n%2*2 + i%2
		})
		low := t.binary(commutes, vpaddq, first, offsets)
		t.samples = append(t.samples, [2]*value{low, t.shift(vpshiftq, shiftRight, low, 32)})
	}
}

// numbering returns counters whose first word is twice the sample index.
func (t *translator) numbering() (counters []counter) {
	for _, sample := range t.samples {
		counters = append(counters, counter{t.shift(vpshiftq, shiftLeft, sample[0], 1)})
	}
	return counters
}

func (t *translator) philox(draw, stream operand) []counter {
	counters := make([]counter, len(t.samples))
	c0, c1 := resident(draw), resident(stream)
	for n, sample := range t.samples {
		counters[n] = counter{c0, c1, sample[0], sample[1]}
	}
	m0, m1 := t.bits(philox.M0, 8), t.bits(philox.M1, 8)

	// Interleave as many counters as leave half of the registers free.
	together := min(t.registers/8, len(counters))
	for start := 0; start < len(counters); start += together {
		for round := range philox.Rounds {
			k0 := resident(operand{base: arguments, offset: 16 * round, scalar: 8})
			k1 := resident(operand{base: arguments, offset: 16*round + 8, scalar: 8})
			for n := start; n < min(start+together, len(counters)); n++ {
				c := counters[n]
				p0, p1 := t.binary(commutes, vpmuludq, c[0], m0), t.binary(commutes, vpmuludq, c[2], m1)
				counters[n] = counter{t.mix(p1, c[1], k0), p1, t.mix(p0, c[3], k1), p0}
			}
		}
	}
	return counters
}

// mix returns the high half of a product, xor a word, xor a key.
func (t *translator) mix(product, word, key *value) *value {
	high := t.shift(vpshiftq, shiftRight, product, 32)
	if t.isa == AVX512 {
		return t.instruction(tied, vpternlog(true), sources{high, word, key}, 0x96)
	}
	xor := packed(vxor, true)
	return t.binary(commutes, xor, high, t.binary(commutes, xor, word, key))
}

// unitInterval is philox.Uniform64 or philox.Uniform32 of one word of copy c.
func (t *translator) unitInterval(counters []counter, c, word int) *value {
	if t.wide {
		// The last bit of 2²⁰ is worth 2⁻³².
		w := t.binary(commutes, packed(vand, true), counters[c][word], t.bits(math.MaxUint32, 8))
		w = t.binary(commutes, packed(vor, true), w, t.number(0x1p20))
		return t.binary(plain, packed(vsub, true), w, t.number(0x1p20-0x1p-33))
	}
	const evenLanes = 0x88
	w := t.instruction(plain, vshufps, sources{counters[2*c][word], counters[2*c+1][word]}, evenLanes)
	w = t.instruction(strict, vcvtdq2ps, sources{t.shift(vpshiftd, shiftRight, w, 1)})
	u := t.multiplyAdd(vfmadd, w, t.number(0x1p-31), t.number(0x1p-32))
	return t.binary(plain, packed(vmin, false), u, t.number(philox.BelowOne))
}
