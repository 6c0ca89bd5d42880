// Package kernels turns a job into a Problem: the mathematics of its model, scheme, payoff and outputs, as
// programs that run on every back end. The mathematics itself is in the packages under internal, and this one
// holds the tables of types, chooses the schemes, and puts the parts together.
//
// It is a part of the engine. To price a job, use package host.
package kernels
