package table

import (
	"fmt"
	"regexp"
	"strings"

	"gpumlmc/internal/spelling"
)

// This file settles whether the point or the comma in a number is its decimal mark.

var (
	maybeThousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	pointNumber    = regexp.MustCompile(`^[+-]?\d*\.\d+([eE][+-]?\d+)? ?%?$`)

	// These have thousands separators and one meaning, in which the decimal mark is a point or a comma.
	groupedPoint = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,}|([ ']\d{3})+(\.\d+)?)$`)
	groupedComma = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(([. ]\d{3})+,\d+|(\.\d{3}){2,})$`)
)

// Marks is what a table's numbers show of their decimal mark.
type Marks struct {
	Separator rune
	Spot      float64 // the job's own, or 0
	AnyComma  bool    // some number may have a decimal comma

	point, comma bool // it is surely the decimal mark somewhere
}

// Learn takes note of a cell.
func (m *Marks) Learn(cell string) {
	if !strings.ContainsAny(cell, ".,") {
		return
	}
	isComma := spelling.CommaNumber.MatchString(cell)
	m.AnyComma = m.AnyComma || isComma
	switch {
	case maybeThousands.MatchString(cell):
	case isComma || groupedComma.MatchString(cell):
		m.comma = true
	case pointNumber.MatchString(cell) || groupedPoint.MatchString(cell):
		m.point = true
	}
}

// Reading is a cell with a decimal point and no separators.
type Reading struct {
	Text    string
	Other   float64 // what else it may be, or 0
	Warning string
}

// Read returns that of a cell in some key's column. Anything but a number stays as it is.
func (m Marks) Read(key, cell string) (Reading, error) {
	if maybeThousands.MatchString(cell) {
		return m.settle(key, cell)
	}
	switch {
	case groupedPoint.MatchString(cell):
		cell = strings.NewReplacer(",", "", " ", "", "'", "").Replace(cell)
	case groupedComma.MatchString(cell):
		cell = strings.NewReplacer(".", "", " ", "").Replace(cell)
	}
	return Reading{Text: WithPoint(cell)}, nil
}

// WithPoint gives a number with a decimal comma a point in its place.
func WithPoint(cell string) string {
	if spelling.CommaNumber.MatchString(cell) {
		return strings.Replace(cell, ",", ".", 1)
	}
	return cell
}

// settle reads a number such as 4.250. A level of the underlying may yet take the other reading, by its size.
func (m Marks) settle(key, cell string) (Reading, error) {
	mark, seen, rivalSeen := ".", m.point, m.comma
	if strings.Contains(cell, ",") {
		mark, seen, rivalSeen = ",", m.comma, m.point
	}
	decimal, grouped := strings.Replace(cell, mark, ".", 1), strings.Replace(cell, mark, "", 1)
	small, _ := spelling.ParseNumber(decimal)
	large, _ := spelling.ParseNumber(grouped)
	asDecimal, asThousands := Reading{Text: decimal, Other: large}, Reading{Text: grouped, Other: small}

	// A point is usually a decimal mark, and so is a comma between semicolons.
	usual := (mark == "." && !m.AnyComma) || (mark == "," && m.Separator == ';')
	isLevel := key == "strike" || key == "barrier"
	isAmount := key == "spot" || spelling.CashName.MatchString(key)
	switch {
	case mark == "." && m.Separator == ',' && !m.AnyComma:
		return Reading{Text: decimal}, nil
	case key == "spot" && Within(large, m.Spot, 10) && usual:
		return asThousands, nil
	case key == "spot" && Within(small, m.Spot, 10) && usual, seen && !rivalSeen:
		return asDecimal, nil
	case rivalSeen && !seen && (isAmount || !usual):
		return asThousands, nil
	case !usual && isLevel && Within(large, m.Spot, 10):
		return asThousands, nil
	case !usual && isLevel && Within(small, m.Spot, 10):
		return asDecimal, nil
	case !usual:
		return Reading{}, fmt.Errorf("%s may have a thousands separator; write it without, or with more or fewer decimals", cell)
	case isAmount && m.Separator == ';':
		asDecimal.Warning = fmt.Sprintf("%s is read as %v; if it is %v, write it without the %q", cell, small, large, mark)
	}
	return asDecimal, nil
}

// Within reports whether two positive numbers are less than some factor apart.
func Within(x, y, factor float64) bool { return x < factor*y && y < factor*x }
