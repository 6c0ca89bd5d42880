package report

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"gpumlmc/host"
)

// Book writes the trades of a book as they come, with a row for each of their outputs.
type Book interface {
	host.BookWriter

	// End is called after the last trade, if Begin has been.
	End() error
}

// NewBook returns that of one of Formats.
func NewBook(w io.Writer, format string) Book {
	switch format {
	case "json":
		return &jsonBook{w: w}
	case "csv":
		return &csvBook{w: csv.NewWriter(w)}
	}
	return &tableBook{w: w}
}

// jsonBook writes an array.
type jsonBook struct {
	w      io.Writer
	before string // the next item
}

func (b *jsonBook) Begin(host.BookLayout) error {
	b.before = "["
	return nil
}

func (b *jsonBook) Write(t host.Trade) error {
	text := bytes.NewBufferString(b.before + "\n  ")
	encoder := json.NewEncoder(text)
	encoder.SetIndent("  ", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(t); err != nil {
		return err
	}
	b.before = ","
	_, err := b.w.Write(bytes.TrimSuffix(text.Bytes(), []byte("\n")))
	return err
}

func (b *jsonBook) End() error {
	_, err := io.WriteString(b.w, strings.TrimSuffix(b.before, ",")+"\n]\n")
	return err
}

type csvBook struct {
	w *csv.Writer
	host.BookLayout
}

func (b *csvBook) Begin(layout host.BookLayout) error {
	b.BookLayout = layout
	header := slices.Concat([]string{"id", "line", "name"}, b.Coordinates, figureNames, []string{"error"})
	return b.w.Write(withCarried(header, b.Columns))
}

// withCarried adds the headings of a book's own columns to a header, apart from those that it has.
func withCarried(header, headings []string) []string {
	for _, heading := range headings {
		if slices.Contains(header, strings.ToLower(heading)) {
			heading = "book_" + heading
		}
		header = append(header, textCell(heading))
	}
	return header
}

func (b *csvBook) Write(t host.Trade) error {
	var records [][]string
	trade, carried := []string{textCell(t.ID), strconv.Itoa(t.Line)}, carriedCells(t.Columns, b.Columns, numberOrText)
	for _, o := range t.Outputs {
		records = append(records,
			slices.Concat(trade, label(o, b.Coordinates), figureCells(o, t.Converged), []string{""}, carried))
	}
	if t.Error != "" {
		blanks := make([]string, len(b.Coordinates)+len(figureNames))
		failure := []string{"false", textCell(strings.ReplaceAll(t.Error, "\n", "; "))}
		records = append(records, slices.Concat(trade, blanks, failure, carried))
	}
	return b.w.WriteAll(records)
}

func (b *csvBook) End() error { return b.w.WriteAll(nil) }

func carriedCells(columns map[string]string, headings []string, escape func(string) string) (cells []string) {
	for _, heading := range headings {
		cells = append(cells, escape(columns[heading]))
	}
	return cells
}

// numberOrText is textCell, but that a negative number stays one.
func numberOrText(cell string) string {
	if strings.HasPrefix(cell, "-") && strings.Trim(cell[1:], "0123456789.,") == "" {
		return cell
	}
	return textCell(cell)
}

// printable keeps control characters from the terminal.
func printable(text string) string {
	quoted := strconv.QuoteToGraphic(text)
	return quoted[1 : len(quoted)-1]
}

// tableBook gathers rows for a moment before it writes them, so that their columns line up. A later row may widen those.
type tableBook struct {
	w io.Writer
	host.BookLayout

	mu      sync.Mutex // guards the rest
	rows    [][]string
	widths  []int
	timer   *time.Timer
	failure error

	trades, converged int
	ran               host.Provenance
}

const gathering = 300 * time.Millisecond

func (b *tableBook) Begin(layout host.BookLayout) error {
	b.BookLayout = layout
	header := slices.Concat([]string{"id", "line", "output"}, b.Coordinates, figureTitles, []string{"status"})
	for _, heading := range b.Columns {
		header = append(header, printable(heading))
	}
	b.rows, b.widths = [][]string{header}, make([]int, len(header))
	return nil
}

func (b *tableBook) Write(t host.Trade) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	trade, carried := []string{printable(t.ID), strconv.Itoa(t.Line)}, carriedCells(t.Columns, b.Columns, printable)
	status := "NOT CONVERGED"
	b.trades++
	if t.Converged {
		b.converged, status = b.converged+1, "ok"
	}
	for _, o := range t.Outputs {
		b.rows = append(b.rows, slices.Concat(trade, shownLabel(o, b.Coordinates), figureFields(o), []string{status}, carried))
		b.ran = t.Provenance
	}
	if t.Error != "" {
		dashes := slices.Repeat([]string{"-"}, 1+len(b.Coordinates)+len(figureTitles))
		b.rows = append(b.rows, slices.Concat(trade, dashes, []string{"NOT PRICED"}, carried))
	}
	if b.timer == nil {
		b.timer = time.AfterFunc(gathering, func() {
			b.mu.Lock()
			defer b.mu.Unlock()
			b.flush("")
		})
	}
	return b.failure
}

// flush writes the rows so far, and then a text.
func (b *tableBook) flush(after string) {
	var text strings.Builder
	alignedTo(b.widths, &text, b.rows)
	b.rows, b.timer = nil, nil
	if b.failure == nil && text.Len()+len(after) > 0 {
		_, b.failure = io.WriteString(b.w, text.String()+after)
	}
}

func (b *tableBook) End() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	summary := fmt.Sprintf("\n%d of %d trades meet their tolerance\n", b.converged, b.trades)
	if b.ran.Backend != "" {
		summary += fmt.Sprintf("ran  %s: %s\n", b.ran.Backend, strings.Join(b.ran.Devices, "; "))
	}
	b.flush(summary)
	return b.failure
}
