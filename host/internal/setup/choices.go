package setup

import (
	"gpumlmc/internal/choice"
	"gpumlmc/kernels"
)

// LeftOpen returns the choices that the job leaves to the planner, or to its checkpoint.
func (s *Setup) LeftOpen() choice.Open {
	method := s.reader.Section("method")
	return choice.Open{
		Scheme:       method.LeavesOpen("scheme") || len(s.Problem.Schemes()) > 1, // as where the one it names is unfit
		Thinned:      method.LeavesOpen("thin_fixings"),
		Sampling:     method.LeavesOpen("sampling"),
		Construction: method.LeavesOpen("construction"),
		Twin:         method.LeavesOpen("antithetic"),
		Precision:    s.OpenPrecision,
		InnerPaths:   method.LeavesOpen("inner_paths"),
	}
}

// Precision returns that of the run.
func (s *Setup) Precision() choice.Precision {
	if s.Sampling.Mixed {
		return choice.Mixed
	}
	return choice.Precision(s.Sampling.Precision.String())
}

// Revision returns that of the rules by which the job's samples are drawn.
func (s *Setup) Revision() int { return s.reader.Revision() }

// AsStored returns the job's problem with whatever the job leaves open as a stored run had it. It is nil if the job
// does not allow that.
func (s *Setup) AsStored(stored choice.Set, revision int) *kernels.Problem {
	p := s.Problem
	if revision != s.Revision() && s.reader.Section("method").LeavesOpen("revision") {
		reader := s.reader.UnderRevision(revision)
		if p = kernels.Read(reader); reader.Failed() {
			return nil
		}
	}
	return p.Under(s.LeftOpen().Fill(p.Choices(), stored))
}
