// Package fourier gives the implied volatilities of European options under the models of Heston and Bates. It serves
// calibration, which needs thousands of them a second.
//
// X is the logarithm of the price over its forward, ψ(p) = E[exp(p·X)], and k = log(K/F) for a strike K.
package fourier
