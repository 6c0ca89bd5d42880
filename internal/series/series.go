// Package series reads a table that has a row for each time: a curve, a history of closes, or a list of holidays.
package series

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// Series is such a table, in the order of its file.
type Series struct {
	// Headings are those of all its columns but the times. They are blank if the file has none.
	Headings []string
	Rows     []Row
	Warnings []string

	marks table.Marks
}

// Row is a time as it is written, with the other cells.
type Row struct {
	Line  int
	Time  string
	cells []string
}

// Load reads a CSV file or a workbook.
func Load(path string) (*Series, error) {
	file, err := table.Load(path)
	if err != nil {
		return nil, err
	}
	s, err := Read(file)
	if err != nil {
		return nil, file.Explain(fmt.Errorf("%s: %w", file.Name, err))
	}
	return s, nil
}

// Read is Load for a file that has been decoded.
func Read(file *table.File) (*Series, error) {
	header, first, found := findStart(file)
	if !found {
		return nil, errors.New("found no row with a date or a tenor; give a heading for each column, and then a row for each time")
	}
	column := timeColumn(header)
	s := &Series{Warnings: file.Warnings, marks: file.Marks(first.Separator)}
	for i := range cmp.Or(len(header.Cells), len(first.Cells)) {
		if i != column {
			s.Headings = append(s.Headings, header.Cell(i))
		}
	}

	order := file.DateOrder()
	for r := range file.Under(table.Record{Line: first.Line - 1, Separator: first.Separator}) {
		switch text := r.Cell(column); {
		case r.Fault != "":
			return nil, fmt.Errorf("line %d: %s", r.Line, r.Fault)
		case isRemark(r) || slices.Equal(r.Cells, header.Cells):
		case !isTime(text):
			return nil, fmt.Errorf("line %d: %.40q is neither a date nor a tenor", r.Line, text)
		case strings.Join(r.Cells[min(len(r.Cells), len(s.Headings)+1):], "") != "":
			return nil, fmt.Errorf("line %d has more cells than the lines above; a number with a comma needs quotes", r.Line)
		case hasOtherTime(header, r, column):
			return nil, fmt.Errorf("line %d has several dates, which differ; give all its columns one date", r.Line)
		default:
			order.Learn(text)
			s.add(r, column)
		}
	}
	for i, row := range s.Rows {
		s.Rows[i].Time = inUnit(table.WithPoint(order.Settle(row.Time)), cmp.Or(file.Maturities, header.Cell(column)))
	}
	return s, nil
}

// hasOtherTime reports whether a row has another time under a repeat of the times' heading.
func hasOtherTime(header, r table.Record, column int) bool {
	return slices.ContainsFunc(r.Filled(), func(i int) bool {
		isRepeat := header.Cell(i) != "" && strings.TrimRight(header.Cell(i), ".0123456789") == header.Cell(column)
		return isRepeat && r.Cell(i) != r.Cell(column)
	})
}

// inUnit makes a tenor of a number whose heading says that it counts months, weeks or days.
func inUnit(time, heading string) string {
	for word := range strings.SplitSeq(spelling.Words(heading), "_") {
		if unit := map[string]string{"months": "M", "weeks": "W", "days": "D"}[word]; unit != "" && spelling.IsNumber(time) {
			return strings.TrimSuffix(time, ".0") + unit
		}
	}
	return time
}

func (s *Series) add(r table.Record, timeColumn int) {
	row := Row{Line: r.Line, Time: r.Cell(timeColumn)}
	for i := range len(s.Headings) + 1 {
		if i != timeColumn {
			row.cells = append(row.cells, r.Cell(i))
			s.marks.Learn(r.Cell(i), table.Size{MayBeLarge: true})
		}
	}
	s.Rows = append(s.Rows, row)
}

var noValue = regexp.MustCompile(`^(?i)(|-+|#?n/?a( .*)?|nan|null|none)$`)

// Cell returns that of a row under a heading, with a decimal point and no separators. It is "" where there is no value.
// Near is the size that the number should have, or 0 if that is not known.
func (s *Series) Cell(row Row, heading int, near float64) (string, error) {
	cell := row.cells[heading]
	if noValue.MatchString(cell) {
		return "", nil
	}
	reading, err := s.marks.Read(cell, table.Size{Near: near})
	if err != nil {
		return "", fmt.Errorf("line %d: %w", row.Line, err)
	}
	return reading.Text, nil
}

// findStart returns the first row that has a time, and the row of headings above it, if there is one. A comma is the
// separator only if no other divides that row, since it may be a decimal mark.
func findStart(file *table.File) (header, first table.Record, found bool) {
	for _, top := range file.Tops() {
		above := table.Record{}
		for _, r := range top {
			if isRemark(r) {
				continue
			}
			if !isTime(r.Cell(timeColumn(above))) {
				if !hasTimeHeading(above) || hasTimeHeading(r) { // and otherwise it is a row of units
					above = r
				}
				continue
			}
			if !found || len(r.Cells) > 1 {
				header, first, found = above, r, true
			}
			break
		}
	}
	if len(header.Cells) == 1 && len(first.Cells) > 1 { // which is a title
		header = table.Record{}
	}
	return header, first, found
}

// timeHeadings are in the order in which they are preferred.
var timeHeadings = strings.Fields("end_date end date dates maturity_date expiry maturity pillar time times years tenor term months weeks days")

func timeColumn(header table.Record) int {
	for _, heading := range timeHeadings {
		if i := slices.IndexFunc(header.Cells, func(cell string) bool { return spelling.Words(cell) == heading }); i >= 0 {
			return i
		}
	}
	return 0
}

func hasTimeHeading(r table.Record) bool {
	return slices.Contains(timeHeadings, spelling.Words(r.Cell(timeColumn(r))))
}

func isTime(text string) bool {
	_, err := spelling.ParseDate(text)
	return !errors.Is(err, spelling.ErrNoDate) || spelling.IsTenor(text) || spelling.IsNumber(table.WithPoint(text))
}

// isRemark reports whether a row is a comment or a footer. A header may start with an asset such as TOTAL.
func isRemark(r table.Record) bool {
	return strings.HasPrefix(r.Cell(0), "#") || (table.Summary.MatchString(r.Cell(0)) && !hasTimeHeading(r))
}
