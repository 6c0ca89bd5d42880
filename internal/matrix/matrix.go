// Package matrix reads correlation matrices from lists and from spreadsheets.
package matrix

import (
	"fmt"
	"math"
	"slices"

	"gpumlmc/internal/spelling"
)

// slack forgives the last digits of a correlation that a program has computed, and lastDigits those of one that it has
// computed in single precision.
const slack, lastDigits = 1e-9, 1e-5

// Constant returns the matrix that has one correlation for every pair.
func Constant(n int, x float64) [][]float64 {
	matrix := make([][]float64, n)
	for i := range matrix {
		matrix[i] = slices.Repeat([]float64{x}, n)
		matrix[i][i] = 1
	}
	return matrix
}

// parseEntry reads an entry of a matrix whose diagonal has some unit.
func parseEntry(value any, unit float64) (float64, error) {
	x, err := spelling.ParseNumber(value)
	if math.Abs(x) > unit*(1+lastDigits) {
		return 0, fmt.Errorf("%v is out of range; it must be from %v to %v", value, -unit, unit)
	}
	if unit != 1 {
		x = spelling.Typed(x / unit)
	}
	if math.Abs(x) > 1+slack {
		return math.Copysign(1, x), err
	}
	return x, err
}

// FromList reads the rows of an n×n matrix, which may end at the diagonal.
func FromList(value any, n int) ([][]float64, error) {
	rows, _ := value.([]any)
	if len(rows) != n {
		return nil, fmt.Errorf("has %d rows, but model.spot has %d assets", len(rows), n)
	}
	unit := 1.0
	if first, _ := rows[0].([]any); len(first) > 0 && isUnit(first[0], 100) {
		unit = 100
	}
	return symmetric(n, func(i, j int) (float64, error) {
		row, _ := rows[i].([]any)
		if len(row) != n && len(row) != i+1 {
			return 0, fmt.Errorf("row %d must be a list of %d numbers, or end at the diagonal", i+1, n)
		}
		if j >= len(row) {
			return math.NaN(), nil
		}
		x, err := parseEntry(row[j], unit)
		if err != nil {
			err = fmt.Errorf("row %d, column %d: %w", i+1, j+1, err)
		}
		return x, err
	})
}

func isUnit(value any, unit float64) bool {
	x, _ := spelling.ParseNumber(value)
	return math.Abs(x/unit-1) <= lastDigits
}

// symmetric builds a matrix from its cells. A cell that is NaN is blank, and takes the
// value of its mirror image.
func symmetric(n int, cell func(i, j int) (float64, error)) ([][]float64, error) {
	matrix := make([][]float64, n)
	for i := range matrix {
		matrix[i] = make([]float64, n)
		for j := range i + 1 {
			lower, err := cell(i, j)
			if err != nil {
				return nil, err
			}
			upper, err := cell(j, i)
			switch {
			case err != nil:
				return nil, err
			case math.IsNaN(lower) && math.IsNaN(upper):
				return nil, fmt.Errorf("row %d, column %d is blank; give a number", i+1, j+1)
			case i == j && math.Abs(lower-1) > lastDigits:
				return nil, fmt.Errorf("row %d has %v on the diagonal; it must be 1, with rows and columns in the same order",
					i+1, lower)
			case math.Abs(lower-upper) > lastDigits:
				return nil, fmt.Errorf("not symmetric: row %d, column %d is %v, but row %[2]d, column %[1]d is %[4]v",
					i+1, j+1, lower, upper)
			case math.IsNaN(lower):
				lower = upper
			case i == j && math.Abs(lower-1) > slack:
				lower = 1
			}
			matrix[i][j], matrix[j][i] = lower, lower
		}
	}
	return matrix, nil
}
