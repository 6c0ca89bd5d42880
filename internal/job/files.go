package job

import (
	"path/filepath"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
)

const correlationKey = "model.correlation"

// pathKeys are read with Section.Path.
var pathKeys = []string{"checkpoint", "nats_creds", "tls_ca", "tls_cert", "tls_key"}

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
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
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
	return slices.DeleteFunc(slices.Compact(paths), func(path string) bool { return path == "" })
}
