// Package acceptance holds the tests that price whole jobs against independent answers, on every back end.
package acceptance
