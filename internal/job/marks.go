package job

import (
	"fmt"
	"regexp"
	"strings"

	"gpumlmc/internal/spelling"
)

// This file settles whether the point or the comma in a book's number is its decimal mark.

var (
	maybeThousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	pointNumber    = regexp.MustCompile(`^[+-]?\d*\.\d+([eE][+-]?\d+)? ?%?$`)

	// groupedNumbers are those that have thousands separators and one meaning, by their decimal mark.
	groupedNumbers = map[string]*regexp.Regexp{
		".": regexp.MustCompile(`^[+-]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,}|([ ']\d{3})+(\.\d+)?)$`),
		",": regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(([. ]\d{3})+,\d+|(\.\d{3}){2,})$`),
	}

	// CashName matches the names of amounts of money.
	CashName = regexp.MustCompile(`notional|nominal|principal|amount|quantity|^face|^cash$|^size$`)
)

// marks is what a book's numbers show of their decimal mark.
type marks struct {
	separator rune
	decimal   map[string]bool // the marks that are surely one somewhere
	anyComma  bool            // some number may have a decimal comma
	spot      float64         // the job's own, or 0
}

func (m *marks) learn(cell string) {
	if !strings.ContainsAny(cell, ".,") {
		return
	}
	isComma := spelling.CommaNumber.MatchString(cell)
	m.anyComma = m.anyComma || isComma
	switch {
	case maybeThousands.MatchString(cell):
	case isComma || groupedNumbers[","].MatchString(cell):
		m.decimal[","] = true
	case pointNumber.MatchString(cell) || groupedNumbers["."].MatchString(cell):
		m.decimal["."] = true
	}
}

// reading is a cell with a decimal point and no separators.
type reading struct {
	text    string
	other   float64 // what else it may be, or 0
	warning string
}

// read returns that of a cell in some key's column. Anything but a number stays as it is.
func (m marks) read(key, cell string) (reading, error) {
	if maybeThousands.MatchString(cell) {
		return m.settle(LastName(key), cell)
	}
	for mark, grouped := range groupedNumbers {
		if grouped.MatchString(cell) {
			keep := func(r rune) rune {
				if strings.ContainsRune("., '", r) && string(r) != mark {
					return -1
				}
				return r
			}
			cell = strings.Map(keep, cell)
		}
	}
	if spelling.CommaNumber.MatchString(cell) {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	return reading{text: cell}, nil
}

// settle reads a number such as 4.250. A level of the underlying may yet take the other reading, by its size.
func (m marks) settle(key, cell string) (reading, error) {
	mark, rival := ".", ","
	if strings.Contains(cell, ",") {
		mark, rival = ",", "."
	}
	decimal, grouped := strings.Replace(cell, mark, ".", 1), strings.Replace(cell, mark, "", 1)
	small, _ := spelling.ParseNumber(decimal)
	large, _ := spelling.ParseNumber(grouped)
	asDecimal, asThousands := reading{text: decimal, other: large}, reading{text: grouped, other: small}

	// A point is usually a decimal mark, and so is a comma between semicolons.
	usual := (mark == "." && !m.anyComma) || (mark == "," && m.separator == ';')
	isLevel := key == "strike" || key == "barrier"
	isAmount := key == "spot" || CashName.MatchString(key)
	switch {
	case mark == "." && m.separator == ',' && !m.anyComma:
		return reading{text: decimal}, nil
	case key == "spot" && within(large, m.spot, 10) && usual:
		return asThousands, nil
	case key == "spot" && within(small, m.spot, 10) && usual, m.decimal[mark] && !m.decimal[rival]:
		return asDecimal, nil
	case m.decimal[rival] && !m.decimal[mark] && (isAmount || !usual):
		return asThousands, nil
	case !usual && isLevel && within(large, m.spot, 10):
		return asThousands, nil
	case !usual && isLevel && within(small, m.spot, 10):
		return asDecimal, nil
	case !usual:
		return reading{}, fmt.Errorf("%s may have a thousands separator; write it without, or with more or fewer decimals", cell)
	case isAmount && m.separator == ';':
		asDecimal.warning = fmt.Sprintf("%s is read as %v; if it is %v, write it without the %q", cell, small, large, mark)
	}
	return asDecimal, nil
}
