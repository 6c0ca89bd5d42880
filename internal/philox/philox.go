// Package philox is the counter-based generator Philox4x32-10 of Salmon, Moraes,
// Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3" (2011).
//
// The back ends build their own vector and device versions from the constants here.
package philox

import "math/bits"

// The number of rounds, the two multipliers, and what each round adds to the key.
const (
	Rounds = 10
	M0     = 0xD2511F53
	M1     = 0xCD9E8D57
	W0     = 0x9E3779B9
	W1     = 0xBB67AE85
)

// Words returns the four random words of one draw. The seed is the key, and the
// counter is (draw, stream, low half of sample, high half of sample).
func Words(seed, sample uint64, stream, draw uint32) [4]uint32 {
	c0, c1, c2, c3 := draw, stream, uint32(sample), uint32(sample>>32)
	k0, k1 := uint32(seed), uint32(seed>>32)
	for range Rounds {
		hi0, lo0 := bits.Mul32(M0, c0)
		hi1, lo1 := bits.Mul32(M1, c2)
		c0, c1, c2, c3 = hi1^c1^k0, lo1, hi0^c3^k1, lo0
		k0, k1 = k0+W0, k1+W1
	}
	return [4]uint32{c0, c1, c2, c3}
}

// Uniform64 maps a word to the middle of its cell of the unit interval, (w + ½)/2³².
func Uniform64(w uint32) float64 { return (float64(w) + 0.5) * 0x1p-32 }

// BelowOne is the largest float32 under 1.
const BelowOne = 1 - 0x1p-24

// Uniform32 is Uniform64 in single precision. It drops the last bit, because AVX2
// converts only signed integers, and never rounds up to 1.
func Uniform32(w uint32) float32 { return min(float32(w>>1)*0x1p-31+0x1p-32, BelowOne) }
