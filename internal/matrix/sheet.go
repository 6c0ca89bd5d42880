package matrix

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// Load reads an n×n correlation matrix from a file that a spreadsheet has saved, and returns any warnings about the file.
func Load(path string, n int, names []string) (_ [][]float64, warnings []string, _ error) {
	file, err := table.Load(path)
	if _, isUnreadable := errors.AsType[*fs.PathError](err); isUnreadable {
		err = fmt.Errorf("not a number, a matrix or a readable file: %w", err)
	}
	if err != nil {
		return nil, nil, err
	}
	matrix, err := parseSheet(file.Text(), n, names)
	if err != nil {
		return nil, nil, file.Explain(fmt.Errorf("%s: %w", file.Name, err))
	}
	return matrix, file.Warnings, nil
}

// parseSheet returns the matrix of n assets. If they have names and the file has labels, it may hold more of them,
// in any order.
func parseSheet(text string, n int, names []string) ([][]float64, error) {
	s := findMatrix(text, n)
	if s.ones == 0 {
		return nil, fmt.Errorf("found no %d×%d matrix with ones on its diagonal", n, n)
	}
	size := s.size()
	places, err := s.placesOf(names, size)
	switch {
	case err != nil:
		return nil, err
	case places == nil && size != n:
		return nil, fmt.Errorf("the matrix that starts on line %d has %d rows, but model.spot has %d assets",
			s.lines[s.top], size, n)
	}
	matrix, err := s.matrix(size)
	if err != nil {
		return nil, err
	}
	if other, found := s.rival(matrix); found {
		return nil, fmt.Errorf("there is a matrix on line %d, and another on line %d, column %d; keep one",
			s.lines[s.top], s.lines[other.top], other.left+1)
	}
	if places == nil {
		return matrix, nil
	}
	return symmetric(n, func(i, j int) (float64, error) { return matrix[places[i]][places[j]], nil })
}

// findMatrix goes by the diagonal of ones, or of hundreds. That also settles the separator, and leaves titles and
// labels outside, whatever they say.
func findMatrix(text string, n int) (best sheet) {
	for _, separator := range []rune{',', ';', '\t', '|', ' '} {
		asWritten := readSheet(text, separator)
		for _, s := range []sheet{asWritten, asWritten.inRowOrder()} {
			for _, s.unit = range []float64{1, 100} {
				if found := s.anchored(n); found.ones > best.ones {
					best = found
				}
			}
		}
	}
	return best
}

// sheet is the rows of a file that are not empty, and the place of the matrix among them.
type sheet struct {
	rows      [][]string
	lines     []int
	top, left int
	unit      float64 // 100 if it is in percent
	ones      int     // on the diagonal that starts at top, left
	edge      int     // the numbers along the first row or column
}

func (s sheet) matrix(n int) ([][]float64, error) {
	return symmetric(n, func(i, j int) (float64, error) {
		text := s.cell(i, j)
		if text == "" && i != j {
			return math.NaN(), nil
		}
		x, err := parseEntry(text, s.unit)
		if err == nil && spelling.IsNumber(s.cell(i, n)) {
			j, err = n, fmt.Errorf("the row has more than %d numbers", n)
		}
		if err != nil {
			err = fmt.Errorf("line %d, column %d: %w", s.lines[s.top+i], s.left+j+1, err)
		}
		return x, err
	})
}

// rival looks below and beside the sheet's matrix for a different one of its size.
func (s sheet) rival(own [][]float64) (_ sheet, found bool) {
	n, other := len(own), s
	for other.top = 0; other.top+n <= len(s.rows) && n > 1; other.top++ {
		for other.left = 0; other.left < len(s.rows[other.top]); other.left++ {
			overlaps := max(other.top-s.top, s.top-other.top) < n && max(other.left-s.left, s.left-other.left) < n
			if overlaps || !other.isOne(0) || !other.isOne(n-1) {
				continue
			}
			if matrix, err := other.matrix(n); err == nil && !slices.EqualFunc(matrix, own, slices.Equal) {
				return other, true
			}
		}
	}
	return s, false
}

func readSheet(text string, separator rune) (s sheet) {
	const maxRows = 1 << 20
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = separator, -1, true
	reader.TrimLeadingSpace = separator != '\t'
	for len(s.rows) < maxRows {
		row, err := reader.Read()
		if err != nil {
			break
		}
		if line, _ := reader.FieldPos(0); strings.TrimSpace(strings.Join(row, "")) != "" {
			s.rows, s.lines = append(s.rows, row), append(s.lines, line)
		}
	}
	return s
}

// cell returns the text at row i and column j of the matrix, with a decimal point.
func (s sheet) cell(i, j int) string {
	if i += s.top; i >= len(s.rows) || s.left+j >= len(s.rows[i]) {
		return ""
	}
	return table.WithPoint(table.Signed(strings.TrimPrefix(strings.TrimSpace(s.rows[i][s.left+j]), "'")))
}

func (s sheet) isOne(i int) bool { return isUnit(s.cell(i, i), s.unit) }

// anchored returns the sheet with the corner whose diagonal has the most ones. Among
// equals it takes the first with the most numbers beside and below it.
func (s sheet) anchored(n int) (best sheet) {
	for s.top = 0; s.top < min(table.Margin, len(s.rows)); s.top++ {
		for s.left = 0; s.left < table.Margin; s.left++ {
			s.ones, s.edge = 0, 0
			for i := range n {
				if s.isOne(i) {
					s.ones++
				}
				if spelling.IsNumber(s.cell(i, 0)) || spelling.IsNumber(s.cell(0, i)) {
					s.edge++
				}
			}
			if s.ones > best.ones || (s.ones == best.ones && s.edge > best.edge) {
				best = s
			}
		}
	}
	return best
}

// size returns the number of rows that belong to the matrix.
func (s sheet) size() (n int) {
	for n == 0 || spelling.IsNumber(s.cell(n, 0)) || spelling.IsNumber(s.cell(n, n)) {
		n++
	}
	return n
}
