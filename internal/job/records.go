package job

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"strings"
)

// record is a row of a CSV file that is not empty.
type record struct {
	line  int
	cells []string
	fault string
}

// records reads a file's rows. One with a quote that is never closed ends with its line, so
// that it cannot swallow the rest.
func records(text string, separator rune) func(yield func(record) bool) {
	return func(yield func(record) bool) {
		for line := 1; text != ""; {
			r, length := readRecord(text, separator)
			r.line, line, text = line, line+strings.Count(text[:length], "\n"), text[length:]
			if (r.fault != "" || strings.Join(r.cells, "") != "") && !yield(r) {
				return
			}
		}
	}
}

var separatorsOfCells = []rune{',', ';', '\t', '|'}

// firstRecords returns those among which a header may be.
func firstRecords(text string, separator rune) (first []record) {
	for r := range records(text, separator) {
		if first = append(first, r); len(first) > margin {
			break
		}
	}
	return first
}

var spaceAfterQuote = regexp.MustCompile(`" +([,;|\t]|$)`)

func readRecord(text string, separator rune) (r record, length int) {
	read := func(text string, lazy bool) (int, error) {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, lazy, separator != '\t'
		cells, err := reader.Read()
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		r.cells = cells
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
		r.fault = "a quote is not closed at the end of its cell"
	}
	return r, min(len(first)+1, len(text))
}
