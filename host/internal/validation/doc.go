// Package validation holds the study of the true error on random jobs of every family, each of which has an answer
// from package reference. It takes minutes, so its tests have the build tag validate. This runs one family:
//
//	go test ./host/internal/validation -tags validate -v -run ValidateFamilies/barriers
//
// A run that is wrong, slow or unfinished is logged with its job, which `mlmc run` takes as it stands.
package validation
