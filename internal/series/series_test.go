package series

import (
	"fmt"
	"strings"
	"testing"

	"gpumlmc/internal/table"
)

// understood returns the headings and the rows of a file, or its error.
func understood(text string) string {
	file, err := table.Parse("closes.csv", []byte(text))
	if err != nil {
		return err.Error()
	}
	s, err := Read(file)
	if err != nil {
		return err.Error()
	}
	got := fmt.Sprint(s.Headings)
	for _, row := range s.Rows {
		got += " " + row.Time
		for i := range s.Headings {
			cell, err := s.Cell(row, i, 4000)
			if err != nil {
				return err.Error()
			}
			got += "|" + cell
		}
	}
	return got
}

var files = map[string]string{
	"date,A,B\n2027-01-15,4100.5,7\n2027-01-18,N/A,8\n":                  "[A B] 2027-01-15|4100.5|7 2027-01-18||8",
	"Closes\n\nA;Date\n4.100,5;15.01.2027\n4.200;02.02.2027\nTotal;8300": "[A] 2027-01-15|4100.5 2027-02-02|4200",
	"# from the desk\ntenor\tdf\n6M\t0,99\n":                             "[df] 6M|0.99",
	"date,A\n,EUR\n2027-01-15,4100\n":                                    "[A] 2027-01-15|4100",
	"TOTAL,Date\n50,Fri 15/01/27\n":                                      "[TOTAL] Fri 2027-01-15|50",
	"Term (months),df\n6,0.99\n":                                         "[df] 6M|0.99",
	"Start Date,End Date,f\n2027-01-15,2027-07-15,1\n":                   "2027-07-15|2027-01-15|1",
	"Date,A,Date,B\n2027-01-15,1,2027-01-14,2\n":                         "several dates",
	"0,5;0,02\n1;0,03\n":                                                 "[] 0.5|0.02 1|0.03",
	"2027-12-24\n2027-12-31\n":                                           "[] 2027-12-24 2027-12-31",
	"date,A\n2027-01-15,\"4,100.50\"\n":                                  "[A] 2027-01-15|4100.50",
	"date,A\n2027-01-15,4,100.50\n":                                      "more cells",
	"date,A\n2027-01-15,1\nsoon,2\n":                                     `line 3: "soon" is neither`,
	"date,A\n":                                                           "found no row",
}

func TestFilesAsTheyAreSaved(t *testing.T) {
	for text, want := range files {
		if got := understood(text); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzSeries(f *testing.F) {
	for text := range files {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got := understood(text); got == "" || got != understood(text) {
			t.Errorf("%q is read as %q, and then otherwise", text, got)
		}
	})
}
