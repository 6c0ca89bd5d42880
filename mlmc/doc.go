// Package mlmc estimates expectations by multilevel Monte Carlo.
//
// Given approximations P₀, P₁, … of a random quantity P, each dearer and closer than
// the last, it uses the telescoping sum
//
//	E[P_L] = E[P_b] + Σ_{l=b+1..L} E[P_l − P_{l−1}]
//
// and samples each term on its own. [Estimate] chooses the base level b, the finest level
// L and the samples of each term so as to reach a root-mean-square error at the least cost.
// The method is that of Giles, "Multilevel Monte Carlo methods" (2015).
//
// The package knows nothing of finance or devices. Any simulator can be a [Sampler], and
// [Func] makes one out of a function that computes a single sample.
package mlmc
