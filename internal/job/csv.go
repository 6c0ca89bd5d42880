package job

import (
	"encoding/csv"
	"fmt"
	"math"
	"strings"
)

// csvMatrix reads an n×n correlation matrix from a file that a spreadsheet has saved.
func csvMatrix(path string, n int) ([][]float64, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, fmt.Errorf("not a number, a matrix or a readable file: %w", err)
	}
	matrix, err := parseCSVMatrix(data, n)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return matrix, nil
}

// parseCSVMatrix finds the matrix by its diagonal of ones. That also settles the
// separator, and leaves titles and labels outside, whatever they say.
func parseCSVMatrix(data []byte, n int) ([][]float64, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	var best sheet
	for _, separator := range []rune{',', ';', '\t', '|', ' '} {
		if s := readSheet(text, separator).anchored(n); s.ones > best.ones {
			best = s
		}
	}
	if best.ones == 0 {
		return nil, fmt.Errorf("found no %d×%d matrix with ones on its diagonal", n, n)
	}
	if size := best.size(); size != n {
		return nil, fmt.Errorf("the matrix that starts on line %d has %d rows, but model.spot has %d assets",
			best.lines[best.top], size, n)
	}
	return symmetric(n, func(i, j int) (float64, error) {
		text := best.cell(i, j)
		if text == "" && i != j {
			return math.NaN(), nil
		}
		x, err := correlationRange.Parse(text)
		if err == nil && isNumber(best.cell(i, n)) {
			j, err = n, fmt.Errorf("the row has more than %d numbers", n)
		}
		if err != nil {
			err = fmt.Errorf("line %d, column %d: %w", best.lines[best.top+i], best.left+j+1, err)
		}
		return x, err
	})
}

// sheet is the rows of a file that are not empty, and the place of the matrix among them.
type sheet struct {
	rows      [][]string
	lines     []int
	top, left int
	ones      int // on the diagonal that starts at top, left
	edge      int // the numbers along the first row or column
}

func readSheet(text string, separator rune) (s sheet) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = separator, -1, true
	reader.TrimLeadingSpace = separator != '\t'
	for len(s.rows) < maxValues {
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
	text := strings.TrimPrefix(strings.TrimSpace(s.rows[i][s.left+j]), "'")
	if commaNumber.MatchString(text) {
		text = strings.Replace(text, ",", ".", 1)
	}
	return text
}

func isNumber(text string) bool {
	_, err := parseNumber(text)
	return err == nil
}

func (s sheet) isOne(i int) bool {
	x, err := parseNumber(s.cell(i, i))
	return err == nil && math.Abs(x-1) <= slack
}

// anchored returns the sheet with the corner whose diagonal has the most ones. Among
// equals it takes the first with the most numbers beside and below it.
func (s sheet) anchored(n int) (best sheet) {
	const margin = 20 // rows of titles, or columns of labels
	for s.top = 0; s.top < min(margin, len(s.rows)); s.top++ {
		for s.left = 0; s.left < margin; s.left++ {
			s.ones, s.edge = 0, 0
			for i := range n {
				if s.isOne(i) {
					s.ones++
				}
				if isNumber(s.cell(i, 0)) || isNumber(s.cell(0, i)) {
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
	for n == 0 || isNumber(s.cell(n, 0)) || isNumber(s.cell(n, n)) {
		n++
	}
	return n
}
