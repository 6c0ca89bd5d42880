package job

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// Book is a table of trades that has been parsed. What its columns mean depends on the job that it is laid Over.
type Book struct {
	*table.File
	header table.Record
	rows   []table.Record
}

// maxRows is the limit on a book.
const maxRows = 1_000_000

// LoadBook reads a CSV file or a workbook.
func LoadBook(path string) (*Book, error) { return newBook(table.Load(path)) }

// ParseBook is LoadBook from memory. The name is used in messages.
func ParseBook(name string, data []byte) (*Book, error) { return newBook(table.Parse(name, data)) }

func newBook(file *table.File, err error) (*Book, error) {
	if err != nil {
		return nil, Errorf("%v", err)
	}
	b := &Book{File: file, header: findHeader(file)}
	if b.header.Line == 0 {
		return nil, b.errorf("%s: found no header; the first row must name keys of the job, such as id,strike,maturity", b.Name)
	}
	var columns []string
	for i, heading := range b.header.Cells {
		column := spelling.Normalise(heading)
		if column != "" && column[0] != '#' && slices.Contains(columns, column) {
			return nil, b.errorf("%s: %s is given twice; keep one, or add :ignore=%d to the file's name", b.place(i), column, i+1)
		}
		columns = append(columns, column)
	}

	for r := range file.Under(b.header) {
		b.rows = append(b.rows, r)
		if len(b.rows) > maxRows {
			return nil, Errorf("%s: more than the limit of %d rows", b.Name, maxRows)
		}
	}
	if len(b.rows) == 0 {
		return nil, b.noRows()
	}
	return b, nil
}

// place says where a column is, for messages.
func (b *Book) place(i int) string {
	return fmt.Sprintf("%s:%d: column %d", b.Name, b.header.Line, i+1)
}

func (b *Book) noRows() error {
	return b.errorf("%s: there is no row under the header on line %d", b.Name, b.header.Line)
}

// errorf adds what the table does not show of a workbook, which may be the cause.
func (b *Book) errorf(format string, args ...any) error {
	return &Error{append([]string{fmt.Sprintf(format, args...)}, b.Warnings...)}
}

var (
	columnName = regexp.MustCompile(`^(#.*|[a-z][a-z0-9_.]*)$`)

	// usualColumns tell a header from a title.
	usualColumns = regexp.MustCompile(`^(id|(\w+\.)?(strike|maturity|option|spot|type|volatility|v0|rate|barrier|eps))$`)
)

// findHeader takes, of the first rows under every separator, the one most like a header.
func findHeader(file *table.File) (header table.Record) {
	most := 0
	for _, r := range slices.Concat(file.Tops()...) {
		// A later row must have a usual column to win, or it could be a trade of words alone.
		score := likenessToHeader(r)
		if score > most && (most == 0 || score/100 > most/100 || r.Line == header.Line) {
			header, most = r, score
		}
	}
	return header
}

func likenessToHeader(r table.Record) (score int) {
	for _, cell := range r.Cells {
		name, standsFor := spelling.Normalise(cell), spelling.Heading(cell)
		switch {
		case usualColumns.MatchString(name) || (len(r.Cells) > 1 && usualColumns.MatchString(standsFor)):
			score += 100
		case columnName.MatchString(name) && (len(r.Cells) > 1 || !strings.ContainsAny(cell, " #")):
			score++
		case spelling.IsNumber(cell) || spelling.CommaNumber.MatchString(cell):
			score -= 1000
		}
	}
	return score
}
