package job

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gpumlmc/internal/spelling"
)

// slack forgives the last digits of a number that a program has computed, and lastDigits those of a correlation
// that it has computed in single precision.
const slack, lastDigits = 1e-9, 1e-5

// Assets are what a correlation matrix is of.
type Assets struct {
	N     int
	Names []string // may be nil

	// Mend returns a matrix that can be used, with any warning. It depends on nothing but the rows and on MendKey,
	// unless it is stopped.
	Mend    func(rows [][]float64, stopped func() error) (mended [][]float64, warning string)
	MendKey any

	// Singular reports whether a matrix is on the edge of those that can be used. No entry of one can be moved.
	Singular func(rows [][]float64) bool
}

// mended is a correlation matrix as it has been read.
type mended struct {
	rows    [][]float64
	warning string
	err     error
}

// Correlation reads a symmetric matrix with a unit diagonal. The job may give one
// number for every pair, the rows, a triangle of them, or the path of a file.
// The result is nil after a fault, and is not to be changed.
func (s Section) Correlation(key string, of Assets) [][]float64 {
	if !s.Has(key) {
		s.Fault(key, "missing; %d assets need one number for every pair, a matrix, or the path of a CSV file", of.N)
	}
	if s.r.faulty["model.spot"] {
		return nil
	}
	common := false
	matrix := get(s, key, nil, func(value any) ([][]float64, error) {
		text, isText := value.(string)
		common = isText && spelling.LooksNumeric(text)
		stopped := s.r.Stopped
		if s.r.source.matrices != nil { // and other rows of the book will need all of it
			stopped = func() error { return nil }
		}
		read := func() (m mended) {
			m.rows, m.err = s.parseCorrelation(value, of)
			if m.err == nil {
				m.rows, m.warning = of.Mend(m.rows, stopped)
			}
			return m
		}

		// Every row of a book reads the job's file, which may be long or slow to mend.
		var m mended
		if isText && !common {
			m = s.r.source.matrices.remembered(fmt.Sprintf("%q %d %q %v", text, of.N, of.Names, of.MendKey), read)
		} else {
			m = read()
		}
		if m.warning != "" {
			s.Warn(key, "%s", m.warning)
		}
		return m.rows, m.err
	})
	switch {
	case common && len(matrix) == 1: // which a book's trades on one asset may have from their job
		s.Number(key, Between(-1, 1))
	case common && matrix != nil:
		return s.bumpableCommon(key, matrix)
	case len(matrix) > 1 && len(s.bumps(key)) > 0 && of.Singular(matrix):
		s.Fault(key, "is singular, so it cannot be moved")
	case len(matrix) > 1:
		return s.bumpableMatrix(key, matrix)
	}
	return matrix
}

func (s Section) parseCorrelation(value any, of Assets) ([][]float64, error) {
	text, isText := value.(string)
	switch {
	case !isText:
		return inlineMatrix(value, of.N)
	case spelling.LooksNumeric(text):
		x, err := Between(-1, 1).Parse(text)
		return equalMatrix(of.N, x), err
	case s.r.source.noFiles:
		return nil, errNoFiles
	}
	return fileMatrix(s.r.source.beside(text), of.N, of.Names)
}

func equalMatrix(n int, x float64) [][]float64 {
	matrix := make([][]float64, n)
	for i := range matrix {
		matrix[i] = slices.Repeat([]float64{x}, n)
		matrix[i][i] = 1
	}
	return matrix
}

// parseCorrelation reads an entry of a matrix whose diagonal has some unit.
func parseCorrelation(value any, unit float64) (float64, error) {
	x, err := spelling.ParseNumber(value)
	if math.Abs(x) > unit*(1+lastDigits) {
		return Between(-unit, unit).Parse(value) // which says so
	}
	if unit != 1 {
		x = Typed(x / unit)
	}
	if math.Abs(x) > 1+slack {
		return math.Copysign(1, x), err
	}
	return x, err
}

func inlineMatrix(value any, n int) ([][]float64, error) {
	rows, _ := value.([]any)
	if len(rows) != n {
		return nil, fmt.Errorf("has %d rows, but model.spot has %d assets", len(rows), n)
	}
	unit := 1.0
	if first := Items(rows[0]); len(first) > 0 && isHundred(first[0]) {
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
		x, err := parseCorrelation(row[j], unit)
		if err != nil {
			err = fmt.Errorf("row %d, column %d: %w", i+1, j+1, err)
		}
		return x, err
	})
}

func isHundred(value any) bool {
	x, _ := spelling.ParseNumber(value)
	return math.Abs(x/100-1) <= lastDigits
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

// matrices holds the files that the rows of a book have read. A nil one holds nothing, so that a job by itself
// sees its file as it is at each run.
type matrices struct{ byKey sync.Map }

func (m *matrices) remembered(key string, read func() mended) mended {
	if m == nil {
		return read()
	}
	once, _ := m.byKey.LoadOrStore(key, sync.OnceValue(read))
	return once.(func() mended)()
}
