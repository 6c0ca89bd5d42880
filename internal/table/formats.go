package table

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// A date and a percentage are plain numbers in a workbook, which only their format tells apart.
type numberFormat struct {
	isDate, isPercent bool
	unit              string // a text that follows the number, as in 0"M"
}

var (
	asDate    = numberFormat{isDate: true}
	asPercent = numberFormat{isPercent: true}
)

// styleSheet is the part of a workbook that has the formats.
type styleSheet struct {
	Custom []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Styles []struct {
		Format int `xml:"numFmtId,attr"`
	} `xml:"cellXfs>xf"`
}

// literalParts are those of a format's code that say nothing of the number: texts, escapes, colours and locales.
var literalParts = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)

// literalUnit is a text in a format's code that makes a percentage or a tenor of the number.
var literalUnit = regexp.MustCompile(`^[0#.,]+ ?(?:" ?([%MYWD])"|\\([%MYWD]))(?:;|$)`)

// formats returns that of each style.
func (s styleSheet) formats() (formats []numberFormat) {
	// These are built in: ECMA-376, part 1, 18.8.30.
	byID := map[int]numberFormat{9: asPercent, 10: asPercent, 14: asDate, 15: asDate, 16: asDate, 17: asDate, 22: asDate}
	for _, custom := range s.Custom {
		unit := literalUnit.FindStringSubmatch(custom.Code)
		switch code := strings.ToLower(literalParts.ReplaceAllString(custom.Code, "")); {
		case strings.Contains(code, "%"):
			byID[custom.ID] = asPercent
		case strings.ContainsAny(code, "dy"):
			byID[custom.ID] = asDate
		case unit != nil:
			byID[custom.ID] = numberFormat{unit: unit[1] + unit[2]}
		default:
			byID[custom.ID] = numberFormat{}
		}
	}
	for _, style := range s.Styles {
		formats = append(formats, byID[style.Format])
	}
	return formats
}

// number returns the text of one in some style.
func (w *workbook) number(x float64, style int) string {
	const digits = 15 // that a spreadsheet shows, so that 0.07 is not 0.070000000000000007
	var format numberFormat
	if style >= 0 && style < len(w.formats) {
		format = w.formats[style]
	}
	switch day, err := excelize.ExcelDateToTime(x, w.from1904); {
	case format == asDate && err == nil:
		return day.Format(time.DateOnly)
	case format == asPercent:
		return strconv.FormatFloat(100*x, 'g', digits, 64) + "%"
	}
	text := strconv.FormatFloat(x, 'g', digits, 64) + format.unit
	if maybeThousands.MatchString(text) { // which a stored number never has
		return text + "0"
	}
	return text
}
