package table

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

const first = "Sheet1"

// workbookOf returns one that has a header and two rows, after some edits.
func workbookOf(t testing.TB, edit func(*excelize.File) error) []byte {
	t.Helper()
	file := excelize.NewFile()
	defer file.Close()
	err := errors.Join(
		file.SetSheetRow(first, "A1", &[]any{"id", "strike"}),
		file.SetSheetRow(first, "A2", &[]any{"a", 90}),
		file.SetSheetRow(first, "A3", &[]any{"b"}),
		edit(file),
	)
	data, errWrite := file.WriteToBuffer()
	if err != nil || errWrite != nil {
		t.Fatal(err, errWrite)
	}
	return data.Bytes()
}

func withSecondSheet(f *excelize.File) error {
	_, err := f.NewSheet("More trades")
	return errors.Join(err, f.SetCellValue("More trades", "A1", "x"))
}

func TestWhatAWorkbookDoesNotShow(t *testing.T) {
	for _, c := range []struct {
		hints, want string
		edit        func(*excelize.File) error
	}{
		{"", "a,90\nb,90\n", func(f *excelize.File) error { return f.MergeCell(first, "B2", "B3") }},
		{"", "b," + uncalculated + "B3\n", func(f *excelize.File) error { return f.SetCellFormula(first, "B3", "B2+1") }},
		{"", "hidden rows are read like the rest: 1 of them, from row 3", func(f *excelize.File) error {
			return f.SetRowVisible(first, 3, false)
		}},
		{"", `and not "More trades"; to choose, add :sheet=More trades`, withSecondSheet},
		{":sheet=more trades", "x\n", withSecondSheet},
		{":sheet=3", `there is no sheet "3"; the workbook has "Sheet1", "More trades"`, withSecondSheet},
		{":barrier=Strike", "id,barrier\n", withSecondSheet},
		{":barrier=Level", "no row near the top has the headings", withSecondSheet},
		{":decimal=dot", `decimal: "dot" is not one of point, comma`, withSecondSheet},
	} {
		got := ""
		if file, err := Parse("t.xlsx"+c.hints, workbookOf(t, c.edit)); err != nil {
			got = err.Error()
		} else {
			got = file.Text() + strings.Join(file.Warnings, "\n")
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
	if _, err := (Marks{}).Read(uncalculated+"B3", Size{}); err == nil || !strings.Contains(err.Error(), "in B3 was never calculated") {
		t.Errorf("got %v", err)
	}
}

func TestAFarCellTakesNoRoom(t *testing.T) {
	data := workbookOf(t, func(f *excelize.File) error { return f.SetCellValue(first, "XFD100000", "far") })
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	file, err := Parse("t", data)
	runtime.ReadMemStats(&after)
	if err != nil || !strings.HasSuffix(file.Text(), ",far\n") || len(file.Text()) > 101_000 || after.TotalAlloc-before.TotalAlloc > 200<<20 {
		t.Errorf("%v, after %d bytes", err, after.TotalAlloc-before.TotalAlloc)
	}
}

func FuzzFile(f *testing.F) {
	f.Add(":sheet=2", workbookOf(f, withSecondSheet))
	f.Add(":strike=K:ignore=1", []byte("title\na;K\n1;\"2\n"))
	f.Fuzz(func(t *testing.T, hints string, data []byte) {
		if file, err := Parse("t"+hints, data); err == nil && len(file.Text()) > 4*MaxFileSize {
			t.Errorf("%d bytes became %d", len(data), len(file.Text()))
		}
	})
}
