package table

import (
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"regexp"
	"strings"
)

// Record is a row that is not empty, as some separator divides it.
type Record struct {
	Line      int
	Cells     []string
	Separator rune
	Fault     string
}

// Cell returns one of a row's, without the apostrophe by which a spreadsheet marks a text.
func (r Record) Cell(i int) string {
	if i >= len(r.Cells) {
		return ""
	}
	return strings.TrimPrefix(r.Cells[i], "'")
}

// Margin is the most rows of titles, or columns of labels.
const Margin = 20

// Tops returns, for each separator that the file may have, the rows among which its header may be.
func (f *File) Tops() [][]Record {
	tops := make([][]Record, len(separators))
	for i, separator := range separators {
		for r := range f.Under(Record{Separator: separator}) {
			if tops[i] = append(tops[i], r); len(tops[i]) > Margin {
				break
			}
		}
	}
	return tops
}

var separators = []rune{',', ';', '\t', '|'}

// Under reads the rows under a header. One with a quote that is never closed ends with its line, so
// that it cannot swallow the rest.
func (f *File) Under(header Record) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		for line, text := 1, f.text; text != ""; {
			r, length := readRecord(text, header.Separator)
			r.Line, r.Separator = line, header.Separator
			line, text = line+strings.Count(text[:length], "\n"), text[length:]
			isEmpty := r.Fault == "" && strings.Join(r.Cells, "") == ""
			if r.Line > header.Line && !isEmpty && !yield(r) {
				return
			}
		}
	}
}

// Filled returns the places of the cells that are not empty.
func (r Record) Filled() (places []int) {
	for i, cell := range r.Cells {
		if cell != "" {
			places = append(places, i)
		}
	}
	return places
}

// Summary matches the label of a total or a subtotal, a count of rows, or an end mark.
var Summary = regexp.MustCompile(`^(?i)\W*(` + strings.Join([]string{
	`(grand |sub[ -]?)?(total|sum)s?\b.*|.*\b((sub[ -]?)?totals?|sum)`,
	`(.*\b)?((gesamt|zwischen|teil)?(summe|ergebnis)|gesamt|sous-total|totale|totaal)\b.*`,
	`(end of|trailer|generated|printed|exported|downloaded)\b.*|end|eof`,
	`net|all|overall|average`,
	`((number|no\.?|count) of |(record|row|trade) )?(records|rows|trades|lines|items|count)\b[ :=]*\d*`,
	`\d+ (record|row|trade|line|item)s?\b.*`,
}, "|") + `)\W*$`)

var spaceAfterQuote = regexp.MustCompile(`" +([,;|\t]|$)`)

func readRecord(text string, separator rune) (r Record, length int) {
	read := func(text string, lazy bool) (int, error) {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, lazy, separator != '\t'
		cells, err := reader.Read()
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		r.Cells = cells
		return int(reader.InputOffset()), err
	}
	first, _, _ := strings.Cut(text, "\n")
	_, err := read(first, false)
	if errors.Is(err, csv.ErrQuote) {
		_, err = read(spaceAfterQuote.ReplaceAllString(first, `"$1`), false)
	}
	if errors.Is(err, csv.ErrBareQuote) {
		_, _ = read(first, true)
	} else if err != nil && !errors.Is(err, io.EOF) {
		if length, err := read(text[:min(len(text), 1<<16)], false); err == nil {
			return r, length
		}
		r.Fault = "a quote is not closed at the end of its cell"
	}
	return r, min(len(first)+1, len(text))
}
