package job

import (
	"fmt"
	"sync"

	"gpumlmc/internal/matrix"
	"gpumlmc/internal/spelling"
)

// Assets are what a correlation matrix is of.
type Assets struct {
	N     int
	Names []string // may be nil

	// Mend returns a matrix that can be used, with any warning. It depends on nothing but the rows and on MendKey,
	// unless it is stopped.
	Mend    func(rows [][]float64, stopped func() error) (mended [][]float64, warning string)
	MendKey any

	// Singular reports whether a matrix is on the edge of those that can be used. No entry of one can be moved.
	Singular func(rows [][]float64) bool
}

// mended is a correlation matrix as it has been read.
type mended struct {
	rows     [][]float64
	warnings []string
	err      error
}

// Correlation reads a symmetric matrix with a unit diagonal. The job may give one
// number for every pair, the rows, a triangle of them, or the path of a file.
// The result is nil after a fault, and is not to be changed.
func (s Section) Correlation(key string, of Assets) [][]float64 {
	if !s.Has(key) {
		s.Fault(key, "missing; %d assets need one number for every pair, a matrix, or the path of a CSV file", of.N)
	}
	if s.r.faulty["model.spot"] {
		return nil
	}
	s.ByAsset(key, pairsOf)
	common := false
	rows := get(s, key, nil, func(value any) ([][]float64, error) {
		text, isText := value.(string)
		common = isText && spelling.LooksNumeric(text)
		stopped := s.r.Stopped
		if s.r.source.matrices != nil { // and other rows of the book will need all of it
			stopped = neverStopped
		}
		read := func() (m mended) {
			if m = s.parseCorrelation(value, of); m.err != nil {
				return m
			}
			rows, warning := of.Mend(m.rows, stopped)
			if warning != "" {
				m.warnings = append(m.warnings, warning)
			}
			return mended{rows, m.warnings, nil}
		}

		// Every row of a book reads the job's file, which may be long or slow to mend.
		var m mended
		if isText && !common {
			m = s.r.source.matrices.remembered(fmt.Sprintf("%q %d %q %v", text, of.N, of.Names, of.MendKey), read)
		} else {
			m = read()
		}
		for _, warning := range m.warnings {
			s.Warn(key, "%s", warning)
		}
		return m.rows, m.err
	})
	isScenario := len(s.bumps(key)) > 0 && s.HasLargeBump() // whose bumps are by pair, however the job gives the key
	switch {
	case isScenario && len(rows) > 1:
		return s.bumpableMatrix(key, rows)
	case common && len(rows) == 1: // which a book's trades on one asset may have from their job
		s.Number(key, Between(-1, 1))
	case common && rows != nil:
		return s.bumpableCommon(key, rows)
	case len(rows) > 1 && len(s.bumps(key)) > 0 && of.Singular(rows):
		s.Fault(key, "is singular, so it cannot be moved")
	case len(rows) > 1:
		return s.bumpableMatrix(key, rows)
	}
	return rows
}

func (s Section) parseCorrelation(value any, of Assets) (m mended) {
	text, isText := value.(string)
	switch {
	case !isText:
		m.rows, m.err = matrix.FromList(value, of.N)
	case spelling.LooksNumeric(text):
		x, err := Between(-1, 1).Parse(text)
		m.rows, m.err = matrix.Constant(of.N, x), err
	case s.r.source.noFiles:
		m.err = errNoFiles
	default:
		m.rows, m.warnings, m.err = matrix.Load(s.r.source.beside(text), of.N, of.Names)
	}
	return m
}

// matrices holds the files that the rows of a book have read. A nil one holds nothing, so that a job by itself
// sees its file as it is at each run.
type matrices struct{ byKey sync.Map }

func (m *matrices) remembered(key string, read func() mended) mended {
	if m == nil {
		return read()
	}
	once, _ := m.byKey.LoadOrStore(key, sync.OnceValue(read))
	return once.(func() mended)()
}
