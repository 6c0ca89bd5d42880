// Package program records the computation of one Monte Carlo sample, so that it is
// written once and runs on every back end.
//
// Ordinary Go code does arithmetic on the symbolic values of a [Builder], which
// returns a [Program]: straight-line operations, loops, per-sample arrays, random
// draws and sums. Running a program over a range of samples gives, for each sum, the
// total of what the samples added to it. Nothing else leaves a device.
//
// Numbers from the job enter as parameters and tables. Arithmetic on those alone is
// done at once, in double precision, and its result becomes another parameter or
// table. Jobs and levels that differ only in their numbers therefore share one
// [Code], and one compiled kernel.
package program
