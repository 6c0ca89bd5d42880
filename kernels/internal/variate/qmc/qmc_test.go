package qmc

import (
	"math/rand/v2"
	"testing"
)

func (c Coordinate) at(index uint32, combine func(x, y uint32) uint32) uint32 {
	x := c.Shift
	for bit, number := range c.ByBit {
		x = combine(x, number*(index>>bit&1))
	}
	return x
}

func xor(x, y uint32) uint32 { return x ^ y }
func add(x, y uint32) uint32 { return x + y }

// The values are 1024ths, from SciPy, whose points come in the order of the Gray code.
func TestSobolPointsAreSciPys(t *testing.T) {
	coordinates := plainSobol()
	for index, want := range map[uint32][5]uint32{1023: {1, 771, 627, 265, 717}, 682: {1023, 261, 749, 571, 187}} {
		for i, d := range []int{0, 1, 2, 50, 127} {
			if got := coordinates[d].at(index^index>>1, xor) >> 22; got != want[i] {
				t.Errorf("point %d, dimension %d: got %d, want %d", index, d, got, want[i])
			}
		}
	}
}

func TestEveryCoordinateIsStratifiedAtEverySize(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for family, coordinates := range [][]Coordinate{Sobol(Dimensions, random), Lattice(Dimensions, random)} {
		for d, c := range coordinates {
			for _, m := range []int{1, 4, 9} {
				cells := map[uint32]bool{}
				for i := range uint32(1) << m {
					cells[c.at(i, []func(x, y uint32) uint32{xor, add}[family])>>(32-m)] = true
				}
				if len(cells) != 1<<m {
					t.Errorf("family %d, dimension %d: %d points are in %d cells", family, d, 1<<m, len(cells))
				}
			}
		}
	}
}
