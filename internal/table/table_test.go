package table

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// describe gives the line, the cells and any fault of each row under a header.
func describe(data string, header Record) string {
	file, err := Parse("t", []byte(data))
	if err != nil {
		return err.Error()
	}
	var rows []string
	for r := range file.Under(header) {
		rows = append(rows, fmt.Sprintf("%d %s%s", r.Line, strings.Join(r.Cells, "/"), r.Fault))
	}
	return strings.Join(rows, ", ")
}

func TestRowsKeepTheirLines(t *testing.T) {
	for data, want := range map[string]string{
		"h\r\n a ; b\r\n\r\n;\r\nc": "2 a/b, 5 c",
		"h\n\"a\nb\";c\nd":          "2 a\nb/c, 4 d",
		"h\n\"a;b\" ;c\n5\" pipe":   "2 a;b/c, 3 5\" pipe",
		"h\n\"a;b\nc":               "2 a quote is not closed at the end of its cell, 3 c",
		"\ufeffh\n\u22121\u00a0000": "2 -1 000",
		"h\n\xe9t\xe9":              "2 été",
		"h\x00\n\x00a\x00":          "2 a",
		"\xD0\xCF\x11\xE0":          "t: this workbook is in the old .xls format, or has a password; save it as .xlsx or CSV",
		"h\na\x00":                  "t: this is not a text file; save it as UTF-8",
	} {
		if got := describe(data, Record{Line: 1, Separator: ';'}); got != want {
			t.Errorf("%q: got %q, want %q", data, got, want)
		}
	}
}

func TestTopsTryEachSeparator(t *testing.T) {
	file, _ := Parse("t", []byte(strings.Repeat("a,b;c;d\n", 100)))
	var got []string
	for _, top := range file.Tops() {
		got = append(got, fmt.Sprintf("%d×%d", len(top), len(top[0].Cells)))
	}
	if fmt.Sprint(got) != "[21×2 21×3 21×1 21×1]" {
		t.Errorf("got %v", got)
	}
}

func TestOtherCellsSettleADecimalMark(t *testing.T) {
	amount, level := Size{MayBeLarge: true}, Size{MayBeLarge: true, Near: 4500}
	for _, c := range []struct {
		separator               rune
		hint, level, cell, want string
		size                    Size
	}{
		{';', "", "0,5", "4.250", "{4250 4.25 } <nil>", amount},
		{';', "", "0.5", "4.250", "{4.250 4250 } <nil>", amount},
		{',', "", "0.5", "4,250", "{4250 4.25 } <nil>", amount},
		{'\t', "", "4.400", "-2.500", "{-2500 -2.5 } <nil>", amount},
		{',', "", "", "4.250", "{4.250 0 } <nil>", level},
		{';', "", "", "4.250", "{4250 4.25 } <nil>", level},
		{';', "", "", "4.250", "but may be 4250; to choose, add :decimal=point", amount},
		{'\t', "", "", "4,250", "may have a thousands separator", Size{}},
		{'\t', ":decimal=comma", "0.5", "4,250", "{4.250 0 } <nil>", amount},
		{'\t', ":decimal=comma", "0.5", "4.250", "{4250 0 } <nil>", amount},
		{'\t', "", "", "1.234,5", "{1234.5 0 } <nil>", Size{}},
		{'\t', "", "", "1'234.5", "{1234.5 0 } <nil>", Size{}},
		{'\t', "", "", "(1’234)", "{-1234 0 } <nil>", Size{}},
		{'\t', "", "", "500-", "{-500 0 } <nil>", Size{}},
		{'\t', "", "", "a,b", "{a,b 0 } <nil>", Size{}},
	} {
		file, _ := Parse("t"+c.hint, nil)
		marks := file.Marks(c.separator)
		marks.Learn(c.level, level)
		marks.Learn(c.cell, Size{MayBeLarge: true})
		if got := fmt.Sprint(marks.Read(c.cell, c.size)); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestAWorkbookIsReadAsItIsShown(t *testing.T) {
	file := excelize.NewFile()
	defer file.Close()
	const sheet = "Sheet1"
	percent, _ := file.NewStyle(&excelize.Style{NumFmt: 9})
	date, _ := file.NewStyle(&excelize.Style{CustomNumFmt: new("[$-409]m/d/yy")})
	money, _ := file.NewStyle(&excelize.Style{CustomNumFmt: new(`#,##0 "USD";[Red]-0`)})
	months, _ := file.NewStyle(&excelize.Style{CustomNumFmt: new(`0"M"`)})
	err := errors.Join(
		file.SetSheetRow(sheet, "A2", &[]any{"id", "strike", "maturity", "spot", "rate"}),
		file.SetSheetRow(sheet, "A3", &[]any{"007", 1.055, 46559, 4250.125, 0.07, 1.125, 6}),
		file.SetCellStyle(sheet, "G3", "G3", months),
		file.SetCellStyle(sheet, "B3", "B3", percent),
		file.SetCellStyle(sheet, "C3", "C3", date),
		file.SetCellStyle(sheet, "D3", "D3", money),
	)
	data, errWrite := file.WriteToBuffer()
	if err != nil || errWrite != nil {
		t.Fatal(err, errWrite)
	}
	header := Record{Line: 2, Separator: ','}
	if got := describe(data.String(), header); got != "3 007/105.5%/2027-06-21/4250.125/0.07/1.1250/6M" {
		t.Errorf("got %s", got)
	}
	if got := describe(data.String()[:500], header); !strings.Contains(got, "the workbook cannot be read") {
		t.Errorf("got %s", got)
	}
}
