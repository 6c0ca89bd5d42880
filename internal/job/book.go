package job

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"gpumlmc/internal/spelling"
)

// Book is a table of trades that has been parsed. What its columns mean depends on the job that it is laid Over.
type Book struct {
	Name string

	header    record
	rows      []record
	separator rune
	codePage  bool // the file is not Unicode
}

// maxRows is the limit on a book.
const maxRows = 1_000_000

// LoadBook reads a CSV file or a workbook.
func LoadBook(path string) (*Book, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, Errorf("%v", err)
	}
	return ParseBook(path, data)
}

// ParseBook is LoadBook from memory. The name is used in messages.
func ParseBook(name string, data []byte) (*Book, error) {
	text, err := decodeTable(data)
	if err != nil {
		return nil, Errorf("%s: %v", name, err)
	}
	b := &Book{Name: name, codePage: !utf8.Valid(data) && !bytes.Contains(data, []byte{0})}
	b.header, b.separator = findHeader(text)
	if b.header.line == 0 {
		return nil, Errorf("%s: found no header; the first row must name keys of the job, such as id,strike,maturity", name)
	}
	var columns []string
	for i, heading := range b.header.cells {
		column := spelling.Normalise(heading)
		if column != "" && column[0] != '#' && slices.Contains(columns, column) {
			return nil, Errorf("%s:%d: column %d: %s is given twice; keep one", name, b.header.line, i+1, column)
		}
		columns = append(columns, column)
	}

	for r := range records(text, b.separator) {
		if r.line > b.header.line {
			b.rows = append(b.rows, r)
		}
		if len(b.rows) > maxRows {
			return nil, Errorf("%s: more than the limit of %d rows", name, maxRows)
		}
	}
	if len(b.rows) == 0 {
		return nil, b.noRows()
	}
	return b, nil
}

func (b *Book) noRows() error {
	return Errorf("%s: there is no row under the header on line %d", b.Name, b.header.line)
}

var (
	columnName = regexp.MustCompile(`^(#.*|[a-z][a-z0-9_.]*)$`)

	// usualColumns tell a header from a title.
	usualColumns = regexp.MustCompile(`^(id|(\w+\.)?(strike|maturity|option|spot|type|volatility|v0|rate|barrier|eps))$`)
)

// findHeader takes, of the first rows under every separator, the one most like a header.
func findHeader(text string) (header record, separator rune) {
	most := 0
	for _, candidate := range separatorsOfCells {
		for _, r := range firstRecords(text, candidate) {
			// A later row must have a usual column to win, or it could be a trade of words alone.
			score := likenessToHeader(r)
			if score > most && (most == 0 || score/100 > most/100 || r.line == header.line) {
				header, separator, most = r, candidate, score
			}
		}
	}
	return header, separator
}

func likenessToHeader(r record) (score int) {
	for _, cell := range r.cells {
		switch name := spelling.Normalise(cell); {
		case usualColumns.MatchString(name) || (len(r.cells) > 1 && usualColumns.MatchString(spelling.Headings[spelling.Words(cell)])):
			score += 100
		case columnName.MatchString(name) && (len(r.cells) > 1 || !strings.ContainsAny(cell, " #")):
			score++
		case spelling.IsNumber(cell) || spelling.CommaNumber.MatchString(cell):
			score -= 1000
		}
	}
	return score
}

// cell returns a row's, without the apostrophe by which a spreadsheet marks a text.
func (r record) cell(i int) string {
	if i >= len(r.cells) {
		return ""
	}
	return strings.TrimPrefix(r.cells[i], "'")
}
