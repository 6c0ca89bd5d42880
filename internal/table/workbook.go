package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// Decode is DecodeText for a table. The first sheet of a workbook becomes CSV, a line for each row.
func Decode(data []byte) (string, error) {
	switch {
	case bytes.HasPrefix(data, []byte("\xD0\xCF\x11\xE0")):
		return "", errors.New("this workbook is in the old .xls format, or has a password; save it as .xlsx or CSV")
	case !bytes.HasPrefix(data, []byte("PK\x03\x04")) || len(data) > MaxFileSize:
		return DecodeText(data)
	}
	text, err := firstSheet(data)
	if err != nil {
		return "", fmt.Errorf("the workbook cannot be read (%w); save it as .xlsx or CSV", err)
	}
	return DecodeText(text)
}

// mostUnzipped is the limit on a workbook's XML, which takes some ten times the room of CSV.
const mostUnzipped = 10 * MaxFileSize

func firstSheet(data []byte) ([]byte, error) {
	options := excelize.Options{RawCellValue: true, UnzipSizeLimit: mostUnzipped, UnzipXMLSizeLimit: mostUnzipped}
	file, err := excelize.OpenReader(bytes.NewReader(data), options)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	w := workbook{File: file, formats: map[int]numberFormat{}}
	if err := w.findSheet(); err != nil {
		return nil, err
	}
	rows, err := file.GetRows(w.sheet)
	if err != nil {
		return nil, err
	}

	var text bytes.Buffer
	lines := csv.NewWriter(&text)
	for i, row := range rows {
		for j, raw := range row {
			row[j] = w.shown(raw, j+1, i+1)
		}
		if err := lines.Write(row); err != nil || text.Len() > MaxFileSize {
			break // and DecodeText refuses it
		}
	}
	lines.Flush()
	return text.Bytes(), lines.Error()
}

// workbook is one whose first sheet is being read.
type workbook struct {
	*excelize.File
	sheet    string
	from1904 bool
	formats  map[int]numberFormat // by style
}

// findSheet takes the first that the user sees.
func (w *workbook) findSheet() error {
	properties, err := w.GetWorkbookProps()
	w.from1904 = properties.Date1904 != nil && *properties.Date1904
	for _, w.sheet = range w.GetSheetList() {
		if visible, _ := w.GetSheetVisible(w.sheet); visible {
			return err
		}
	}
	return errors.New("it has no sheet")
}

// shown returns a cell with all its digits. A date and a percentage are plain numbers there, which only their format
// tells apart.
func (w *workbook) shown(raw string, column, row int) string {
	x, err := strconv.ParseFloat(raw, 64)
	if err != nil {
		return strings.Join(strings.Fields(raw), " ")
	}
	cell, _ := excelize.CoordinatesToCellName(column, row)
	if kind, _ := w.GetCellType(w.sheet, cell); kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber {
		return raw
	}
	const digits = 15 // that a spreadsheet shows, so that 0.07 is not 0.070000000000000007
	switch w.formatOf(cell) {
	case asDate:
		if day, err := excelize.ExcelDateToTime(x, w.from1904); err == nil {
			return day.Format(time.DateOnly)
		}
	case asPercent:
		return strconv.FormatFloat(100*x, 'g', digits, 64) + "%"
	case asNumber:
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

type numberFormat int

const (
	asNumber numberFormat = iota
	asDate
	asPercent
)

// literalParts are those of a format's code that say nothing of the number: texts, escapes, colours and locales.
var literalParts = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)

func (w *workbook) formatOf(cell string) numberFormat {
	id, _ := w.GetCellStyle(w.sheet, cell)
	format, known := w.formats[id]
	if known {
		return format
	}
	style, err := w.GetStyle(id)
	if err != nil {
		return asNumber
	}
	code, builtIn := "", style.NumFmt // whose numbers are those of ECMA-376, part 1, 18.8.30
	if style.CustomNumFmt != nil {
		code, builtIn = strings.ToLower(literalParts.ReplaceAllString(*style.CustomNumFmt, "")), 0
	}
	switch {
	case builtIn == 9 || builtIn == 10 || strings.Contains(code, "%"):
		format = asPercent
	case (builtIn >= 14 && builtIn <= 17) || builtIn == 22 || strings.ContainsAny(code, "dy"):
		format = asDate
	}
	w.formats[id] = format
	return format
}
