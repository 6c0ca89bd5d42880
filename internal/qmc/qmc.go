// Package qmc gives the numbers that randomised quasi-random points are made from.
//
// In both families, a coordinate of point i is a shift combined with one number for each set bit
// of i: by exclusive or for Sobol points, and by addition modulo 1 for a lattice. The first 2ᵐ
// points are a good rule for every m, so doubling their number wastes none.
package qmc

import (
	_ "embed" // for the tables
	"math/bits"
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
		// Each digit is added to a random choice of the less significant ones.
		var images [32]uint32
		for digit := range images {
			images[digit] = 1<<digit | random.Uint32()&(1<<digit-1)
		}
		for bit, plain := range coordinates[d].ByBit {
			var scrambled uint32
			for ; plain != 0; plain &= plain - 1 {
				scrambled ^= images[bits.TrailingZeros32(plain)]
			}
			coordinates[d].ByBit[bit] = scrambled
		}
		coordinates[d].Shift = random.Uint32()
	}
	return coordinates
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
