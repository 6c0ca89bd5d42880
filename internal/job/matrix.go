package job

import (
	"fmt"
	"math"
	"path/filepath"
)

var correlationRange = Between(-1-slack, 1+slack)

// slack forgives the last digits of a matrix that a program has computed.
const slack = 1e-9

// Correlation reads an n×n symmetric matrix with a unit diagonal. The job may give one
// number for every pair, the rows, a triangle of them, or the path of a CSV file.
// The result is nil after a fault.
func (s Section) Correlation(key string, n int) [][]float64 {
	if !s.Has(key) {
		s.Fault(key, "missing; %d assets need one number for every pair, a matrix, or the path of a CSV file", n)
	}
	if s.r.faulty["model.spot"] {
		return nil
	}
	var common []float64
	matrix := get(s, key, nil, func(value any) ([][]float64, error) {
		text, isText := value.(string)
		switch {
		case !isText:
			return inlineMatrix(value, n)
		case looksNumeric(text):
			x, err := Between(-1, 1).Parse(text)
			common, x = []float64{x}, s.Movable(key, Between(-1, 1), x)[0]
			return symmetric(n, func(i, j int) (float64, error) {
				if i == j {
					return 1, err
				}
				return x, err
			})
		case s.r.source.noFiles:
			return nil, errNoFiles
		case !filepath.IsAbs(text):
			text = filepath.Join(s.r.source.dir, text)
		}
		return csvMatrix(text, n)
	})
	if common != nil {
		s.Record(key, common[0])
	} else if len(matrix) > 1 {
		return s.movableMatrix(key, matrix)
	}
	return matrix
}

func inlineMatrix(value any, n int) ([][]float64, error) {
	rows, _ := value.([]any)
	if len(rows) != n {
		return nil, fmt.Errorf("has %d rows, but model.spot has %d assets", len(rows), n)
	}
	return symmetric(n, func(i, j int) (float64, error) {
		row, _ := rows[i].([]any)
		if len(row) != n && len(row) != i+1 {
			return 0, fmt.Errorf("row %d must be a list of %d numbers, or end at the diagonal", i+1, n)
		}
		if j >= len(row) {
			return math.NaN(), nil
		}
		x, err := correlationRange.Parse(row[j])
		if err != nil {
			err = fmt.Errorf("row %d, column %d: %w", i+1, j+1, err)
		}
		return x, err
	})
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
			case i == j && math.Abs(lower-1) > slack:
				return nil, fmt.Errorf("row %d has %v on the diagonal; it must be 1, with rows and columns in the same order",
					i+1, lower)
			case math.Abs(lower-upper) > slack:
				return nil, fmt.Errorf("not symmetric: row %d, column %d is %v, but row %[2]d, column %[1]d is %[4]v",
					i+1, j+1, lower, upper)
			case math.IsNaN(lower):
				lower = upper
			}
			matrix[i][j], matrix[j][i] = lower, lower
		}
	}
	return matrix, nil
}
