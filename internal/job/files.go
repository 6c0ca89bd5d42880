package job

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/series"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

const correlationKey = "model.correlation"

// pathKeys are read with Section.Path.
var pathKeys = []string{"checkpoint", "nats_creds", "tls_ca", "tls_cert", "tls_key"}

// seriesKeys may be, or may list, the names of tables other than a matrix.
var seriesKeys = []string{
	"model.rate", "model.dividend", "model.quanto.rate", "model.spread", "model.forward", "model.history", "payoff.holidays",
	"model." + surfaceKey,
}

var fileName = regexp.MustCompile(`\.[A-Za-z]{3,4}$`)

func isFile(value any) bool {
	text, _ := value.(string)
	return fileName.MatchString(table.PathOf(text))
}

// loadSeries reads such a file, once for a reading and all that come of it.
func (s Section) loadSeries(name string) (*series.Series, error) {
	job := cmp.Or(s.r.job, s.r)
	if job.source.noFiles {
		return nil, errNoFiles
	}
	path := job.source.beside(name)
	if known, isKnown := job.reused["file "+path].(*series.Series); isKnown {
		return known, nil
	}
	file, err := series.Load(path)
	if err == nil {
		job.reused["file "+path], job.warnings = file, append(job.warnings, file.Warnings...)
	}
	return file, err
}

// inOrder returns some rows from the earliest to the latest. No time may have two.
func (s Section) inOrder(rows []series.Row) ([]series.Row, error) {
	times := map[int]float64{}
	for _, row := range rows {
		time, err := s.ParseTime(row.Time)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		times[row.Line] = time
	}
	rows = slices.Clone(rows)
	slices.SortStableFunc(rows, func(a, b series.Row) int { return cmp.Compare(times[a.Line], times[b.Line]) })
	for i := 1; i < len(rows); i++ {
		if times[rows[i].Line] == times[rows[i-1].Line] {
			return nil, fmt.Errorf("lines %d and %d are both for %s; keep one", rows[i-1].Line, rows[i].Line, rows[i].Time)
		}
	}
	return rows, nil
}

// beside returns the path of a file that the job names.
func (s *Source) beside(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(s.dir, path)
}

// Files returns the paths of those that the job names, whether it is sound or not.
func (s *Source) Files() (paths []string) {
	r := s.Read()
	for _, key := range pathKeys {
		paths = append(paths, r.Section("run").Path(key))
	}
	text, _ := r.Section("model").value("correlation").(string)
	paths = append(paths, s.matrixFile(text))
	for _, key := range seriesKeys {
		section, rest, _ := strings.Cut(key, ".")
		for _, item := range Items(r.Section(section).value(rest)) {
			if isFile(item) {
				paths = append(paths, s.beside(fmt.Sprint(item)))
			}
		}
	}
	return withoutHints(paths)
}

// withoutHints returns the paths of some files' names, and leaves out those that are empty.
func withoutHints(names []string) (paths []string) {
	for _, name := range names {
		if name != "" {
			paths = append(paths, table.PathOf(name))
		}
	}
	return paths
}

// matrixFile returns the path that a correlation is, or "" if it is a number or a list.
func (s *Source) matrixFile(text string) string {
	if spelling.LooksNumeric(text) || strings.HasPrefix(text, "[") {
		return ""
	}
	return s.beside(text)
}

// Files returns the paths of those that a book's rows name, once they are laid over a job.
func (b *Book) Files(job *Source) (paths []string) {
	for i, heading := range b.header.Cells {
		for n := 0; n < len(b.rows) && slices.Contains(columnsFor(correlationKey), spelling.Normalise(heading)); n++ {
			paths = append(paths, job.matrixFile(b.rows[n].Cell(i)))
		}
	}
	slices.Sort(paths)
	return withoutHints(slices.Compact(paths))
}
