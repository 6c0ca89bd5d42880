package table

import (
	"fmt"
	"regexp"
	"strings"

	"gpumlmc/internal/spelling"
)

// This file settles whether the point or the comma in a number such as 4.250 is its decimal mark. A file has one such mark.

var (
	maybeThousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	pointNumber    = regexp.MustCompile(`^[+-]?\d*\.\d+([eE][+-]?\d+)? ?%?$`)

	// These have thousands separators and one meaning, in which the decimal mark is a point or a comma.
	groupedPoint = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,}|([ '’]\d{3})+(\.\d+)?)$`)
	groupedComma = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(([. '’]\d{3})+,\d+|(\.\d{3}){2,})$`)

	// Accounts write a negative number in brackets, or with its sign last.
	negative = regexp.MustCompile(`^\((\d[\d.,'’ ]*%?)\)$|^(\d[\d.,'’ ]*)-$`)
)

// Marks is what is known of a table's decimal mark.
type Marks struct {
	Separator rune
	AnyComma  bool // some number may have a decimal comma

	stated       string
	point, comma bool // some number shows that it is this
}

// Marks returns those of a file whose cells have some separator, before any is seen.
func (f *File) Marks(separator rune) Marks {
	return Marks{Separator: separator, stated: map[string]string{"point": ".", "comma": ","}[f.Decimal]}
}

// Size is what is known of the numbers in a column.
type Size struct {
	MayBeLarge bool    // they are prices or amounts
	Near       float64 // a price that they should be within a factor of ten of, or 0
}

// doubtful is a number whose one mark has three digits after it.
type doubtful struct {
	mark         string
	small, large float64
}

func doubtOf(cell string) (d doubtful, isDoubtful bool) {
	if !maybeThousands.MatchString(cell) {
		return d, false
	}
	d.mark = cell[len(cell)-4:][:1]
	d.small, _ = spelling.ParseNumber(strings.Replace(cell, d.mark, ".", 1))
	d.large, _ = spelling.ParseNumber(strings.Replace(cell, d.mark, "", 1))
	return d, true
}

// Signed gives a negative number its sign in front.
func Signed(cell string) string {
	if strings.HasSuffix(cell, ")") || strings.HasSuffix(cell, "-") {
		return negative.ReplaceAllString(cell, "-$1$2")
	}
	return cell
}

// Learn takes note of what a cell shows.
func (m *Marks) Learn(cell string, size Size) {
	if cell = Signed(cell); !strings.ContainsAny(cell, ".,") {
		return
	}
	isComma := spelling.CommaNumber.MatchString(cell)
	m.AnyComma = m.AnyComma || isComma
	switch d, isDoubtful := doubtOf(cell); {
	case !isDoubtful:
		m.comma = m.comma || isComma || groupedComma.MatchString(cell)
		m.point = m.point || pointNumber.MatchString(cell) || groupedPoint.MatchString(cell)
	case Within(d.small, size.Near, 10):
		m.point, m.comma = m.point || !isComma, m.comma || isComma
	case Within(d.large, size.Near, 10):
		m.point, m.comma = m.point || isComma, m.comma || !isComma
	case isComma && m.Separator == ';' && !size.MayBeLarge:
		m.comma = true
	}
}

// isSure reports whether the mark is beyond doubt: a hint states it, or the file's only commas are between its cells.
func (m Marks) isSure() bool { return m.stated != "" || (m.Separator == ',' && !m.AnyComma) }

// Reading is a cell with a decimal point and no separators.
type Reading struct {
	Text  string
	Other float64 // what else it may be, or 0

	// Guess, if not empty, says that nothing in the file bears it out.
	Guess string
}

// Read returns that of a cell. Anything but a number stays as it is.
func (m Marks) Read(cell string, size Size) (Reading, error) {
	cell = Signed(cell)
	if d, isDoubtful := doubtOf(cell); isDoubtful {
		return m.settle(cell, d, size)
	}
	switch {
	case isUncalculated(cell):
		return Reading{}, fmt.Errorf("the formula in %s was never calculated; open the workbook in a spreadsheet, and save it",
			strings.TrimPrefix(cell, uncalculated))
	case groupedPoint.MatchString(cell):
		cell = strings.NewReplacer(",", "", " ", "", "'", "", "’", "").Replace(cell)
	case groupedComma.MatchString(cell):
		cell = strings.NewReplacer(".", "", " ", "", "'", "", "’", "").Replace(cell)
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

// settle reads a doubtful number. Unless the mark is sure, a level may yet take the other reading by its size.
func (m Marks) settle(cell string, d doubtful, size Size) (Reading, error) {
	asDecimal := Reading{Text: strings.Replace(cell, d.mark, ".", 1), Other: d.large}
	asThousands := Reading{Text: strings.Replace(cell, d.mark, "", 1), Other: d.small}
	isUsual := (d.mark == "." && !m.AnyComma) || (d.mark == "," && m.Separator == ';')
	hint := Hint("decimal", "point", "comma")
	switch {
	case m.stated != "" && m.stated != d.mark:
		return Reading{Text: asThousands.Text}, nil
	case m.isSure():
		return Reading{Text: asDecimal.Text}, nil
	case Within(d.large, size.Near, 10):
		return asThousands, nil
	case Within(d.small, size.Near, 10), m.point != m.comma && m.point == (d.mark == "."):
		return asDecimal, nil
	case m.point != m.comma:
		return asThousands, nil
	case !isUsual:
		return Reading{}, fmt.Errorf("%s may have a thousands separator; %s", cell, hint)
	}
	asDecimal.Guess = fmt.Sprintf("%s is read as %v, but may be %v; %s", cell, d.small, d.large, hint)
	return asDecimal, nil
}

// Within reports whether two positive numbers are less than some factor apart.
func Within(x, y, factor float64) bool { return x < factor*y && y < factor*x }
