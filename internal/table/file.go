package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// File is a table that has been decoded.
type File struct {
	Name string // without its hints
	Hints
	CodePage bool // it is not Unicode

	// Warnings are of what a workbook has that the table does not show. Each starts with the file's name.
	Warnings []string

	text string
}

// Load reads a CSV file or a workbook, whose name may have Hints.
func Load(name string) (*File, error) {
	data, err := ReadFile(PathOf(name))
	if err != nil {
		return nil, err
	}
	return Parse(name, data)
}

// Parse is Load from memory. The name is used in messages.
func Parse(name string, data []byte) (_ *File, err error) {
	f := &File{Name: PathOf(name)}
	f.Hints, err = parseHints(name[len(f.Name):])
	if err == nil {
		err = f.decode(data)
	}
	if err == nil && f.columns != nil {
		err = f.rename()
	}
	if err != nil {
		return nil, f.Explain(fmt.Errorf("%s: %w", f.Name, err))
	}
	return f, nil
}

func (f *File) decode(data []byte) (err error) {
	switch {
	case bytes.HasPrefix(data, []byte("\xD0\xCF\x11\xE0")):
		return errors.New("this workbook is in the old .xls format, or has a password; save it as .xlsx or CSV")
	case bytes.HasPrefix(data, []byte("PK\x03\x04")) && len(data) <= MaxFileSize:
		var warnings []string
		if data, warnings, err = readWorkbook(data, f.Sheet); err != nil {
			return err
		}
		for _, warning := range warnings {
			f.Warnings = append(f.Warnings, f.Name+": "+warning)
		}
	case f.Sheet != "":
		return errors.New("this is no workbook, so it has no sheets")
	}
	f.CodePage = !utf8.Valid(data) && !bytes.Contains(data, []byte{0})
	f.text, err = DecodeText(data)
	return err
}

// Text returns the whole of it, as CSV.
func (f *File) Text() string { return f.text }

// Explain adds its Warnings to an error in reading it, since the wrong sheet may be the cause.
func (f *File) Explain(err error) error {
	if err == nil || f.Warnings == nil {
		return err
	}
	return fmt.Errorf("%w\n%s", err, strings.Join(f.Warnings, "\n"))
}
