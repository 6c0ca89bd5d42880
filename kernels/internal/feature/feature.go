// Package feature decides which parts of a job go together. Each part declares what it needs and
// what it allows, and a scheme declares what it gives. Whatever nobody has declared is refused, so a
// new payoff, output or scheme starts with no combinations and opts into each.
package feature

// Set is a set of features.
type Set uint32

// What a job may ask of its scheme alone.
const (
	// Paths are prices on a time grid, and not just the law of the last.
	Paths Set = 1 << iota

	// AnyBasket is an underlying other than a positive multiple of one asset.
	AnyBasket

	// Brownian says that Brownian increments drive the steps.
	Brownian

	// Variance says that the second component of an asset's state is its variance.
	Variance

	// Martingales says that a step gives the price and its variance their exact means, so that a
	// hedge in them gains nothing on average.
	Martingales

	// TimeSteps says that a level's steps are times, and not the terms of a series.
	TimeSteps

	// QuasiOverDates says that quasi-random points can drive more than one interval.
	QuasiOverDates

	// The features from here on also need every other part of the job to allow them.

	// Exits are paths that a boundary stops.
	Exits

	// Curves are rates, dividends or volatilities that change with the time.
	Curves

	// Dividends are those on dates.
	Dividends

	// QuasiRandom is Sobol or lattice points.
	QuasiRandom

	// Swap is an antithetic twin that takes the fine increments in reverse.
	Swap

	// Negation is an antithetic twin that takes the increments with their signs changed.
	Negation

	// InnerPaths go from date to date, given what the scheme has stepped.
	InnerPaths

	// Thinning lets the points of a grid stand for the fixings between its dates.
	Thinning

	// LikelihoodRatio says that the inner paths have a density, and that a payoff sees today's prices only if one of its
	// dates is today.
	LikelihoodRatio

	// Splitting, Expectation and ChangeOfMeasure are the ways to smooth over the last step.
	Splitting
	Expectation
	ChangeOfMeasure

	// The outputs that a job may ask for besides its prices. They are no concern of the scheme.
	Greeks
	Sweep
	Distribution
	Exposure
	Events
)

const ofScheme = Exits - 1

// Smoothings are all the ways to smooth over the last step.
const Smoothings = Splitting | Expectation | ChangeOfMeasure

// Has reports whether a set holds all of some features.
func (s Set) Has(features Set) bool { return s&features == features }

// If returns the set if a condition holds, and otherwise the empty one.
func (s Set) If(condition bool) Set {
	if !condition {
		return 0
	}
	return s
}

// Part is something in a job that has a say in the features, such as its payoff or an output.
type Part struct {
	Name   string // as the subject of a sentence
	Allows Set

	// Remedy, if not empty, says what to do about an output that it does not allow.
	Remedy string
}

// Refuser returns the first of some parts that does not allow some features, if there is one.
func Refuser(parts []Part, features Set) (_ Part, refused bool) {
	for _, part := range parts {
		if !(part.Allows | ofScheme).Has(features) {
			return part, true
		}
	}
	return Part{}, false
}

// Offer is what a scheme gives, with the other parts of its job.
type Offer struct {
	Scheme string
	Gives  Set
	Parts  []Part
}

// Has reports whether the job can have some features.
func (o Offer) Has(features Set) bool { return o.refuser(features) == "" }

// refuser names the first part that does not allow some features, or is empty.
func (o Offer) refuser(features Set) string {
	if part, refused := Refuser(o.Parts, features); refused {
		return part.Name
	}
	if !o.Gives.Has(features) {
		return "the " + o.Scheme + " scheme"
	}
	return ""
}

// Refusal says why a job cannot be run, and which key of its method to change.
type Refusal struct{ Key, Reason string }

// Check returns the refusal of the first of some features that the job cannot have, if there is one.
func (o Offer) Check(needs Set) (_ Refusal, refused bool) {
	for f := Set(1); f != 0; f <<= 1 {
		if !needs.Has(f) || o.Has(f) {
			continue
		}
		lack, described := lacks[f]
		if !described {
			lack = Refusal{"scheme", "cannot serve this job; use auto"}
		}
		return Refusal{lack.Key, o.refuser(f) + " " + lack.Reason}, true
	}
	return Refusal{}, false
}

// lacks holds the rest of the sentence that starts with the part that refuses.
var lacks = map[Set]Refusal{
	Paths: {"scheme", "has no paths, so it is only for European and digital options, " +
		"without dividends on dates, smoothing or antithetic variates; use auto"},
	AnyBasket: {"scheme", "is for one asset with a positive weight; use auto"},
	Exits: {"scheme", "has no Brownian path for a boundary to stop; " +
		"exit needs gbm, heston or sde, under another scheme"},
	Curves:         {"scheme", "takes no curves; write the model as an sde, with conditions on t"},
	Dividends:      {"scheme", "takes no dividends on dates; give a yield as model.dividend"},
	QuasiRandom:    {"sampling", "takes no quasi-random points; use random, or remove this key"},
	QuasiOverDates: {"sampling", "takes quasi-random points only up to a single date; use random, or remove this key"},
	Swap:           {"antithetic", "has no increments to swap; remove this key"},
	Negation:       {"antithetic_variates", "takes no antithetic variates; remove this key"},
	InnerPaths: {"scheme", "takes no inner paths, which qe-conditional has for one payoff that looks only on its dates; " +
		"use auto, without method.inner_paths"},
	Thinning:    {"thin_fixings", "needs every fixing on its grid; remove this key"},
	Splitting:   {"smoothing", "has no Brownian last step to split; remove this key"},
	Expectation: {"smoothing", "has no closed form over the last step; use splitting, or remove this key"},
	ChangeOfMeasure: {"smoothing", "takes no change of measure, which needs Brownian assets that are looked at " +
		"only on dates, and a correlation matrix that is not singular; use splitting, or remove this key"},
}
