package setup

import (
	"fmt"

	"gpumlmc/kernels"
)

// Choices are the keys of a job's method that pilots or a checkpoint may settle, as a job would give them.
// An empty one stands for whatever the job says.
type Choices struct{ Scheme, Sampling, Construction, Antithetic, Revision string }

func (c *Choices) byKey() map[string]*string {
	return map[string]*string{
		"scheme": &c.Scheme, "sampling": &c.Sampling, "construction": &c.Construction, "antithetic": &c.Antithetic,
		"revision": &c.Revision,
	}
}

// ChoicesOf returns those that one of the job's problems has made.
func (s *Setup) ChoicesOf(p *kernels.Problem) (c Choices) {
	method := Section(s.Echo(p), "method")
	for key, choice := range c.byKey() {
		if method[key] != nil {
			*choice = fmt.Sprint(method[key])
		}
	}
	return c
}

// LeftOpen drops the choices that the job makes for itself.
func (s *Setup) LeftOpen(c Choices) Choices {
	for key, choice := range c.byKey() {
		if !s.reader.Section("method").LeavesOpen(key) {
			*choice = ""
		}
	}
	return c
}

// Under returns the job's problem under some choices, or nil if there are none or it does not allow them.
func (s *Setup) Under(c Choices) *kernels.Problem {
	if c == (Choices{}) {
		return nil
	}
	reader := s.reader
	for key, choice := range c.byKey() {
		if *choice != "" {
			reader = reader.With("method."+key, *choice)
		}
	}
	p := kernels.Read(reader)
	if reader.Failed() {
		return nil
	}
	return p
}
