package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"
)

// The parts of a workbook are read here as ECMA-376 lays them out. excelize fills every row up to its last styled cell,
// so that a file of 20 KB can take it gigabytes.

// mostUnzipped is the limit on each part's XML, which takes some ten times the room of CSV.
const mostUnzipped = 10 * MaxFileSize

// workbook is what its sheets have in common.
type workbook struct {
	archive *zip.Reader
	sheets  []sheet
	strings []richText
	formats []numberFormat // by style

	from1904 bool
	isStale  bool // its writer has left the formulas for a spreadsheet to calculate
}

type sheet struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	ID    string `xml:"id,attr"`
	path  string
}

func (s sheet) isVisible() bool { return s.State == "" || s.State == "visible" }

type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t richText) String() string { return t.Plain + strings.Join(t.Runs, "") }

// readWorkbook returns one of its sheets as CSV, with a line for each row. That is the first that the user sees,
// unless one is named.
func readWorkbook(data []byte, named string) (text []byte, warnings []string, _ error) {
	unreadable := func(err error) error {
		return fmt.Errorf("the workbook cannot be read (%w); save it as .xlsx or CSV", err)
	}
	w, err := openWorkbook(data)
	if err != nil {
		return nil, nil, unreadable(err)
	}
	chosen, err := w.choose(named)
	if err != nil {
		return nil, nil, err
	}
	g, err := w.gridOf(chosen)
	if err != nil {
		return nil, nil, unreadable(err)
	}

	isNoRival := func(s sheet) bool { return s == chosen || !s.isVisible() || w.isEmpty(s) }
	others := slices.DeleteFunc(slices.Clone(w.sheets), isNoRival)
	if named == "" && len(others) > 0 {
		warnings = append(warnings, fmt.Sprintf("only the sheet %q is read, and not %s; %s",
			chosen.Name, namesOf(others), Hint("sheet", others[0].Name)))
	}
	if len(g.hidden) > 0 {
		warnings = append(warnings, fmt.Sprintf("hidden rows are read like the rest: %d of them, from row %d; "+
			"delete those that are not meant", len(g.hidden), g.hidden[0]))
	}
	return g.csv(), warnings, nil
}

func namesOf(sheets []sheet) string {
	var names []string
	for _, s := range sheets {
		names = append(names, strconv.Quote(s.Name))
	}
	return strings.Join(names, ", ")
}

func (w *workbook) choose(name string) (sheet, error) {
	isMeant := func(s sheet) bool {
		return (name == "" && s.isVisible()) || strings.EqualFold(strings.TrimSpace(s.Name), name)
	}
	if i := slices.IndexFunc(w.sheets, isMeant); i >= 0 {
		return w.sheets[i], nil
	}
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(w.sheets) {
		return w.sheets[n-1], nil
	}
	return sheet{}, fmt.Errorf("there is no sheet %.40q; the workbook has %s", name, namesOf(w.sheets))
}

func openWorkbook(data []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	w := &workbook{archive: archive}
	root, errRoot := w.linksOf("")
	main := root.ofType("officeDocument")
	links, errLinks := w.linksOf(main)

	var book struct {
		Sheets     []sheet `xml:"sheets>sheet"`
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
	}
	var shared struct {
		Items []richText `xml:"si"`
	}
	var styles styleSheet
	err = errors.Join(errRoot, errLinks, w.decode(main, &book),
		w.decode(links.ofType("sharedStrings"), &shared), w.decode(links.ofType("styles"), &styles))
	if err == nil && book.Sheets == nil {
		err = errors.New("it has no sheet")
	}
	for _, s := range book.Sheets {
		s.path = links.find(func(l link) bool { return l.ID == s.ID })
		w.sheets = append(w.sheets, s)
	}
	w.strings, w.formats = shared.Items, styles.formats()
	w.from1904, w.isStale = book.Properties.From1904, book.Calculation.OnLoad
	return w, err
}

// open starts on a part, whose name is in any letter case.
func (w *workbook) open(name string) (*xml.Decoder, error) {
	for _, part := range w.archive.File {
		if !strings.EqualFold(strings.ReplaceAll(part.Name, `\`, "/"), name) {
			continue
		}
		if part.UncompressedSize64 > mostUnzipped {
			return nil, fmt.Errorf("%s is larger than the limit of %d MB", name, mostUnzipped>>20)
		}
		text, err := part.Open() // which holds nothing but memory
		decoder := xml.NewDecoder(text)
		decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
		return decoder, err
	}
	return nil, fmt.Errorf("it has no part %s", name)
}

// decode reads a whole part. One without a name is left out of this workbook.
func (w *workbook) decode(name string, into any) error {
	if name == "" {
		return nil
	}
	decoder, err := w.open(name)
	if err != nil {
		return err
	}
	return decoder.Decode(into)
}

// link is a relationship of one part to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

type links []link

// linksOf returns a part's, each with the full name of its target.
func (w *workbook) linksOf(part string) (links, error) {
	var file struct {
		Links links `xml:"Relationship"`
	}
	folder, name := path.Split(part)
	err := w.decode(folder+"_rels/"+name+".rels", &file)
	for i, l := range file.Links {
		if !path.IsAbs(l.Target) {
			l.Target = path.Join(folder, l.Target)
		}
		file.Links[i].Target = strings.TrimPrefix(l.Target, "/")
	}
	return file.Links, err
}

// find returns the target of the first that passes a test, or "".
func (ls links) find(test func(link) bool) string {
	if i := slices.IndexFunc(ls, test); i >= 0 {
		return ls[i].Target
	}
	return ""
}

func (ls links) ofType(kind string) string {
	return ls.find(func(l link) bool { return path.Base(l.Type) == kind })
}
