package matrix

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"gpumlmc/internal/table"

	"golang.org/x/text/encoding/unicode"
)

func utf16(text string) string {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	return encoded
}

func parse(text string, n int, names []string) ([][]float64, error) {
	file, err := table.Parse("m", []byte(text))
	if err != nil {
		return nil, err
	}
	return parseSheet(file.Text(), n, names)
}

var sheets = []string{
	"1,0.5,-0.25\n0.5,1,0\n-0.25,0,1\n",
	"\ufeffsep=;\r\n1;0,5;-0,25\r\n0,5;1;0\r\n\r\n-0,25;0;1\r\n;;\r\n",
	"Correlations as of,2026\n\n,A,B,C\nA,1.00,50%,\"-0,25\"\nB,0.5,1,0\nC,-0.25,0,100%\nSource: risk\n",
	"\t1\t2\t3\n1\t1\t\t\n2\t0.5\t1\t\n3\t-0.25\t0\t1\n",
	"1\n0.5, 1\n-0.25, 0, 1",
	"1\n0.5,1\n(0.25),0,1",
	",c,a,b\nA,-0.25,1,0.5\nB,0,0.5,1\nC,1,-0.25,0\n",
	"\"B\" \"A\" \"C\"\n\"A\" 0.5 1 -0.25\n\"B\" 1 0.5 0\n\"C\" 0 -0.25 1\n",
	"100,50,-25\n50,100,0\n-25,0,100\n",
	"0.9999999,0.5000001,-0.25\n0.5,1.0000001,0\n-0.25,0,1\n",
	"1,0.5,-0.25\n0.5,1,0\n-0.25,0,1\nThe same again\n1,0.5,-0.25\n0.5,1,0\n-0.25,0,1\n",
	"1 0.5 -0.25\n0.5   1 0\n-0.25 0 1",
	utf16("1\t0.5\t\u22120.25\n\t1\t0\n\t\t1\n"),
}

func TestSheetsReadAlike(t *testing.T) {
	want := [][]float64{{1, 0.5, -0.25}, {0.5, 1, 0}, {-0.25, 0, 1}}
	for _, text := range sheets {
		if got, err := parse(text, 3, nil); !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestBadSheets(t *testing.T) {
	for text, want := range map[string]string{
		sheets[0]:                   "has 3 rows, but model.spot has 2",
		"1,0.5,0.1\n0.5,1,0":        "more than 2 numbers",
		"1,0.5\n#N/A,1":             "line 2, column 1",
		",a,b\na,NaN,0\nb,0,1":      "line 2, column 2",
		"1,0\n0,1\nNew\n1,.5\n.5,1": "another on line 4",
		"1,0,,1,.5\n0,1,,.5,1":      "another on line 1, column 4",
		"0.99,0\n0,1":               "it must be 1",
		"1,\n,1":                    "blank",
		"1,2\n2,1":                  "out of range",
		"1,0,5\n0,5,1":              "more than 2 numbers",
		"0.04,0.01\n0,0.09":         "ones on its diagonal",
	} {
		if _, err := parse(text, 2, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestNamesPickTheirRows(t *testing.T) {
	const header, numbers = "Ticker,A,B b,7203\n", "1,0.1,0.2\n0.1,1,0.3\n0.2,0.3,1\n"
	for text, want := range map[string]string{
		header + "A,1,0.1,0.2\nB b,0.1,1,0.3\n7203,0.2,0.3,1\n": "[[1 0.3] [0.3 1]]",
		"A,B b,7203\n" + numbers:                                "[[1 0.3] [0.3 1]]",
		"# A B_b 7203\n" + numbers:                              "[[1 0.3] [0.3 1]]",
		"# A,B b,7203\n" + numbers:                              "[[1 0.3] [0.3 1]]",
		",0,1\n0,1,0.4\n1,0.4,1\n":                              "[[1 0.4] [0.4 1]]",
		"A,B b,C\n" + numbers:                                   "must have 7203 of model.names",
		numbers:                                                 "has 3 rows",
	} {
		if got, err := parse(text, 2, []string{"7203", "b B"}); !strings.Contains(fmt.Sprint(got, err), want) {
			t.Errorf("%q: got %v, %v; want %s", text, got, err, want)
		}
	}
}

func TestLists(t *testing.T) {
	for text, want := range map[string]string{
		"1 0.5,0.5 1":  "[[1 0.5] [0.5 1]]",
		"100,7 100":    "[[1 0.07] [0.07 1]]",
		"1,1.000001 1": "[[1 1] [1 1]]",
		"100,-101 100": "row 2, column 1: -101 is out of range; it must be from -100 to 100",
		"1 0.5,0.4 1":  "not symmetric",
		"1 0 0,0 1":    "row 1 must be a list of 2 numbers",
		"1,0 1,0 0 1":  "has 3 rows",
	} {
		var rows []any
		for line := range strings.SplitSeq(text, ",") {
			var row []any
			for cell := range strings.FieldsSeq(line) {
				row = append(row, cell)
			}
			rows = append(rows, row)
		}
		if got := fmt.Sprint(FromList(rows, 2)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func FuzzSheet(f *testing.F) {
	for _, text := range sheets {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		matrix, _ := parse(text, 3, nil)
		for i, row := range matrix {
			for j, x := range row {
				if x != matrix[j][i] || math.Abs(x) > 1+slack || (i == j && x < 1-slack) {
					t.Fatalf("accepted %v", matrix)
				}
			}
		}
	})
}
