package host

import (
	"fmt"

	"gpumlmc/kernels"
)

// choices are the keys of a job's method that pilots may settle, as a job would give them. An empty one
// stands for whatever the job says.
type choices struct{ scheme, sampling, construction, antithetic string }

func (c *choices) byKey() map[string]*string {
	return map[string]*string{
		"scheme": &c.scheme, "sampling": &c.sampling, "construction": &c.construction, "antithetic": &c.antithetic,
	}
}

// choicesOf returns those that one of the job's problems has made.
func (s *setup) choicesOf(p *kernels.Problem) (c choices) {
	p.Record(s.reader)
	defer s.use(s.problem)
	method, _ := s.reader.Echo()["method"].(map[string]any)
	for key, choice := range c.byKey() {
		if method[key] != nil {
			*choice = fmt.Sprint(method[key])
		}
	}
	return c
}

// leftOpen drops the choices that the job makes for itself.
func (s *setup) leftOpen(c choices) choices {
	for key, choice := range c.byKey() {
		if !s.reader.Section("method").LeavesOpen(key) {
			*choice = ""
		}
	}
	return c
}

// reread returns the job's problem under some choices, or nil if it does not allow them.
func (s *setup) reread(c choices) *kernels.Problem {
	reader := s.reader
	for key, choice := range c.byKey() {
		if *choice != "" {
			reader = reader.With("method."+key, *choice)
		}
	}
	if reader == s.reader {
		return nil
	}
	p := kernels.Read(reader)
	if reader.Failed() {
		return nil
	}
	return p
}
