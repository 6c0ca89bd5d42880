// Package kernels turns a job into a Problem: the mathematics of its model, scheme, payoff and outputs, as
// programs that run on every back end. The mathematics is in the packages under internal, and internal/plan puts it
// together. This package is their front: the tables of model and payoff types, and the names that host uses.
//
// It is a part of the engine. To price a job, use package host.
package kernels
