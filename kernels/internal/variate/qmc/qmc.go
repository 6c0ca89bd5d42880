// Package qmc gives the numbers that randomised quasi-random points are made from.
//
// In both families, a coordinate of point i is a shift combined with one number for each set bit
// of i: by exclusive or for Sobol points, and by addition modulo 1 for a lattice. The first 2ᵐ
// points are a good rule for every m, so doubling their number wastes none.
package qmc

import (
	_ "embed" // for the tables
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
)

//go:generate sh -c "go run ./cbc > lattice.txt"

var (
	// Each line is a primitive polynomial and its first direction numbers; see LICENSE.sobol.
	//go:embed sobol.txt
	sobolTable string

	//go:embed lattice.txt
	latticeTable string
)

// Dimensions is the number of coordinates that a point may have, and Bits that of the bits of its index.
const (
	Dimensions = 128
	Bits       = 30
)

// Coordinate is one dimension of one randomisation. Its numbers are fractions of 2³².
type Coordinate struct {
	Shift uint32
	ByBit [Bits]uint32
}

func numbers(text string) (all []uint32) {
	for field := range strings.FieldsSeq(text) {
		n, _ := strconv.ParseUint(field, 10, 32)
		all = append(all, uint32(n))
	}
	return all
}

// Lattice returns a randomly shifted lattice, whose points come in the order of the radical inverse.
func Lattice(dimensions int, random *rand.Rand) []Coordinate {
	coordinates := make([]Coordinate, dimensions)
	for d, z := range numbers(latticeTable)[:dimensions] {
		coordinates[d].Shift = random.Uint32()
		for bit := range Bits {
			coordinates[d].ByBit[bit] = z << (31 - bit)
		}
	}
	return coordinates
}

// Sobol returns the points of Joe and Kuo (2008), with Matoušek's linear scramble and a digital shift.
func Sobol(dimensions int, random *rand.Rand) []Coordinate {
	coordinates := slices.Clone(plainSobol()[:dimensions])
	for d := range coordinates {
		s := newScramble(random)
		for bit, plain := range coordinates[d].ByBit {
			coordinates[d].ByBit[bit] = s.apply(plain)
		}
		coordinates[d].Shift = random.Uint32()
	}
	return coordinates
}

// scramble is a linear map of 32 binary digits, as the image of each value of each four of them.
type scramble [8][16]uint32

// newScramble adds each digit to a random choice of the less significant ones.
func newScramble(random *rand.Rand) (s scramble) {
	for digit := range 32 {
		image := 1<<digit | random.Uint32()&(1<<digit-1)
		images, value := &s[digit/4], 1<<(digit%4)
		for lower := range value {
			images[value+lower] = image ^ images[lower]
		}
	}
	return s
}

func (s *scramble) apply(x uint32) uint32 {
	return s[0][x&15] ^ s[1][x>>4&15] ^ s[2][x>>8&15] ^ s[3][x>>12&15] ^
		s[4][x>>16&15] ^ s[5][x>>20&15] ^ s[6][x>>24&15] ^ s[7][x>>28]
}

var plainSobol = sync.OnceValue(func() []Coordinate {
	coordinates, lines := make([]Coordinate, Dimensions), strings.Split("1\n"+sobolTable, "\n")
	for d := range coordinates {
		row, v := numbers(lines[d]), &coordinates[d].ByBit
		polynomial, degree := row[0], len(row)-1
		for bit := range v {
			switch {
			case degree == 0:
				v[bit] = 1 << (31 - bit)
			case bit < degree:
				v[bit] = row[1+bit] << (31 - bit)
			default:
				v[bit] = v[bit-degree] >> degree
				for back := 1; back <= degree; back++ {
					v[bit] ^= polynomial >> (degree - back) & 1 * v[bit-back]
				}
			}
		}
	}
	return coordinates
})
