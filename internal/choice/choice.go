// Package choice names the ways in which one job can be run. They differ in their cost, and not in their answer.
package choice

import (
	"fmt"
	"strings"
)

// Set holds every choice that a job may make for itself or leave to the planner.
type Set struct {
	Scheme   string
	Thinned  bool // the coarse levels leave out fixings
	Controls bool // control variates are used where they help

	// Construction lays quasi-random points out along a path. If it is empty, that is as the job says.
	Sampling     Sampling
	Construction string

	Twin      bool // the antithetic one, which takes the fine increments in reverse
	Precision Precision

	InnerPaths int // on each path, under a scheme that has them
}

// Open says which choices a job leaves to the planner.
type Open struct{ Scheme, Thinned, Sampling, Construction, Twin, Precision, InnerPaths bool }

// Fill returns a job's own choices, with those that it leaves open taken from another set.
func (o Open) Fill(own, other Set) Set {
	return Set{
		Scheme:       either(o.Scheme, other.Scheme, own.Scheme),
		Thinned:      either(o.Thinned, other.Thinned, own.Thinned),
		Controls:     own.Controls,
		Sampling:     either(o.Sampling, other.Sampling, own.Sampling),
		Construction: either(o.Construction, other.Construction, own.Construction),
		Twin:         either(o.Twin, other.Twin, own.Twin),
		Precision:    either(o.Precision, other.Precision, own.Precision),
		InnerPaths:   either(o.InnerPaths, other.InnerPaths, own.InnerPaths),
	}
}

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// Sampling is a value of the key method.sampling.
type Sampling string

// The samplings.
const (
	Random  Sampling = "random"
	Sobol   Sampling = "sobol"
	Lattice Sampling = "lattice"
)

// Precision is a value of the key run.precision.
type Precision string

// The precisions.
const (
	Double Precision = "double"
	Single Precision = "single"
	Mixed  Precision = "mixed"
)

// String describes the set by the values of a job's keys.
func (s Set) String() string {
	words := []string{s.Scheme, string(s.Sampling)}
	if s.Thinned {
		words = append(words, "thinned fixings")
	}
	if s.InnerPaths > 0 {
		words = append(words, fmt.Sprint(s.InnerPaths, " inner paths"))
	}
	if s.Twin {
		words = append(words, "antithetic")
	}
	if !s.Controls {
		words = append(words, "no control variate")
	}
	return strings.Join(append(words, string(s.Precision)), ", ")
}
