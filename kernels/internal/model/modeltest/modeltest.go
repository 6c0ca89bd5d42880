// Package modeltest runs one scheme by itself, for the tests of a model.
package modeltest

import (
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/variate"
)

// Case is a model up to a maturity.
type Case struct {
	Model    model.Model
	Market   *market.Market
	Maturity float64
}

// Read reads a model's keys, given as the inside of a YAML map.
func Read(t *testing.T, read model.Reader, keys string, maturity float64) Case {
	t.Helper()
	r := tracetest.Keys(t, "model: {"+keys+"}")
	m, prices := read(r.Section("model"))
	tracetest.Finish(t, r)
	return Case{m, prices, maturity}
}

// Scheme returns the model's scheme of one kind and name.
func Scheme[Kind model.Scheme](t *testing.T, c Case, name string) (scheme Kind) {
	t.Helper()
	for _, s := range c.Model.Schemes(c.Maturity) {
		if scheme, ok := s.(Kind); ok && s.About().Name == name {
			return scheme
		}
	}
	t.Fatalf("there is no %T named %s", scheme, name)
	return scheme
}

// Setting returns that of a correction level of some steps.
func (c Case) Setting(b *program.Builder, steps int) model.Setting {
	return model.Setting{
		B: b, State: b.State(), Market: c.Model.Traits(c.Maturity).Jumps.Compensated(c.Market),
		Timeline: market.Timeline{0, c.Maturity}, Stream: variate.NewStream(b, 2), Steps: steps, Refinement: 2,
	}
}

// Step returns the first asset's state at the maturity, after one step that spans the increments of some fine ones.
func (c Case) Step(b *program.Builder, scheme model.Stepped, fine int) []program.Real {
	s, first := c.Setting(b, fine), b.Index(0)
	normals := s.Stream.Normals(first, b.Param(c.Maturity))
	increments := normals[:]
	if scheme.Source != nil {
		source := scheme.Source(s)
		increments = source.Join(source.Draw(s.Stream, first, fine, b.Param(c.Maturity/float64(fine))))(first)
	}
	asset := scheme.Assets(s)(first, first)
	return asset.Step(asset.Start, b.Const(0), b.Param(c.Maturity), increments)
}
