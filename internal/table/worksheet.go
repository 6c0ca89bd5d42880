package table

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// grid is the cells of a sheet that are not empty. Rows and columns count from 1.
type grid struct {
	rows   []row // in order
	hidden []int
}

type row struct {
	number int
	cells  map[int]string // by column
}

// storedRow is one as the file has it. It and its cells may leave out their places, and then follow the one before.
type storedRow struct {
	Number int          `xml:"r,attr"`
	Hidden bool         `xml:"hidden,attr"`
	Cells  []storedCell `xml:"c"`
}

// gridOf reads a sheet row by row.
func (w *workbook) gridOf(s sheet) (*grid, error) {
	g := &grid{}
	return g, w.scan(s, g, func() bool { return true })
}

func (w *workbook) isEmpty(s sheet) bool {
	g := &grid{}
	return w.scan(s, g, func() bool { return g.rows == nil }) == nil && g.rows == nil
}

// scan adds a sheet's rows to a grid for as long as more are wanted.
func (w *workbook) scan(s sheet, g *grid, wantsMore func() bool) error {
	decoder, err := w.open(s.path)
	for last := 0; err == nil && wantsMore(); {
		var token xml.Token
		token, err = decoder.Token()
		switch element, _ := token.(xml.StartElement); element.Name.Local {
		case "row":
			stored := storedRow{Number: last + 1}
			if err = decoder.DecodeElement(&stored, &element); err == nil {
				err = g.add(w, stored, last)
			}
			last = stored.Number
		case "mergeCell":
			var merged struct {
				Range string `xml:"ref,attr"`
			}
			err = decoder.DecodeElement(&merged, &element)
			g.fillDown(merged.Range)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (g *grid) add(w *workbook, stored storedRow, after int) error {
	if stored.Number <= after || stored.Number > excelize.TotalRows {
		return errors.New("its rows are out of order")
	}
	r, column, onlySums := row{stored.Number, map[int]string{}}, 0, true
	for _, cell := range stored.Cells {
		column++
		if given, _, err := excelize.CellNameToCoordinates(cell.Name); err == nil {
			column = given
		}
		if text := w.shown(cell); text != "" {
			r.cells[column] = text
			onlySums = onlySums && isUncalculated(text) && cell.isSum()
		}
	}
	if onlySums { // or it has nothing at all
		return nil
	}
	g.rows = append(g.rows, r)
	if stored.Hidden {
		g.hidden = append(g.hidden, r.number)
	}
	return nil
}

// fillDown gives a merged cell's value to each of its rows. It stays in its first column, or a title would fill them all.
func (g *grid) fillDown(merged string) {
	first, last, _ := strings.Cut(merged, ":")
	column, top, _ := excelize.CellNameToCoordinates(first)
	_, bottom, _ := excelize.CellNameToCoordinates(last)
	start, found := slices.BinarySearchFunc(g.rows, top, func(r row, number int) int { return cmp.Compare(r.number, number) })
	if !found || g.rows[start].cells[column] == "" {
		return
	}
	for i := start + 1; i < len(g.rows) && g.rows[i].number <= bottom; i++ {
		g.rows[i].cells[column] = g.rows[start].cells[column]
	}
}

// places returns that of each column among the cells of a line. A gap that is wider than any margin is closed up.
func (g *grid) places() map[int]int {
	places := map[int]int{}
	for _, r := range g.rows {
		for column := range r.cells {
			places[column] = 0
		}
	}
	before, place := 0, -1
	for _, column := range slices.Sorted(maps.Keys(places)) {
		place += min(column-before, Margin)
		before, places[column] = column, place
	}
	return places
}

// csv stops once it is over the limit on a file, which DecodeText then refuses.
func (g *grid) csv() []byte {
	var text bytes.Buffer
	lines, places, line := csv.NewWriter(&text), g.places(), 1
	for _, r := range g.rows {
		cells := make([]string, 1+places[slices.Max(slices.Collect(maps.Keys(r.cells)))])
		for column, cell := range r.cells {
			cells[places[column]] = cell
		}
		text.WriteString(strings.Repeat("\n", r.number-line))
		_ = lines.Write(cells) // to memory
		lines.Flush()
		if line = r.number + 1; text.Len() > MaxFileSize {
			break
		}
	}
	return text.Bytes()
}

// storedCell is one as the file has it.
type storedCell struct {
	Name    string   `xml:"r,attr"`
	Type    string   `xml:"t,attr"`
	Style   int      `xml:"s,attr"`
	Formula *string  `xml:"f"`
	Value   *string  `xml:"v"`
	Inline  richText `xml:"is"`
}

func (c storedCell) isSum() bool {
	return c.Formula != nil && (strings.HasPrefix(*c.Formula, "SUM(") || strings.HasPrefix(*c.Formula, "SUBTOTAL("))
}

// uncalculated starts the text of a formula that has no value. Such a cell is a fault only where it is read.
const uncalculated = "uncalculated formula "

func isUncalculated(cell string) bool { return strings.HasPrefix(cell, uncalculated) }

// shown returns a cell with all its digits.
func (w *workbook) shown(c storedCell) string {
	// Programs that write workbooks store no value for a formula, or else 0. A spreadsheet stores an empty text as one.
	text := *cmp.Or(c.Value, new("")) + c.Inline.String()
	isEmptyText := c.Type == "str" && c.Value != nil
	if c.Formula != nil && ((text == "" && !isEmptyText) || (text == "0" && w.isStale)) {
		return uncalculated + c.Name
	}
	switch x, err := strconv.ParseFloat(text, 64); {
	case err != nil:
	case c.Type == "s" && x >= 0 && x < float64(len(w.strings)):
		text = w.strings[int(x)].String()
	case c.Type == "" || c.Type == "n":
		return w.number(x, c.Style)
	}
	return strings.Join(strings.Fields(strings.ReplaceAll(text, "_x000D_", " ")), " ")
}
