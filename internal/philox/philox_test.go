package philox

import "testing"

// The answers are those that Random123 1.14 publishes for philox4x32 with 10 rounds.
func TestKnownAnswers(t *testing.T) {
	for _, c := range []struct {
		seed, sample uint64
		stream, draw uint32
		want         [4]uint32
	}{
		{0, 0, 0, 0, [4]uint32{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
		{1<<64 - 1, 1<<64 - 1, 1<<32 - 1, 1<<32 - 1, [4]uint32{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}},
		{0x299f31d0_a4093822, 0x03707344_13198a2e, 0x85a308d3, 0x243f6a88,
			[4]uint32{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}},
	} {
		if got := Words(c.seed, c.sample, c.stream, c.draw); got != c.want {
			t.Errorf("seed %#x: got %08x, want %08x", c.seed, got, c.want)
		}
	}
}

func TestUniformsStayInsideTheUnitInterval(t *testing.T) {
	for _, w := range []uint32{0, 1, 1 << 31, 1<<32 - 1} {
		if u, v := Uniform64(w), Uniform32(w); !(u > 0 && u < 1 && v > 0 && v < 1) {
			t.Errorf("word %#x gives %v and %v", w, u, v)
		}
	}
}
