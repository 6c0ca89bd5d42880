package job

import (
	"math"
	"strconv"
)

// A revision is a way of drawing a job's samples. Samples of two revisions cannot be mixed, so a checkpoint
// holds its own, and resumes under it.
const (
	// FirstRevision is that of checkpoints that name none.
	FirstRevision = 1

	// LatestRevision is that of a job that names none.
	LatestRevision = 3
)

// OldRules are the ways in which an earlier revision draws other samples than the latest, which has none of them.
// The rest of the engine asks for a rule by its name, and never for a revision.
type OldRules struct {
	// PlainTimes gives a grid only the times that t itself is compared with, and none of them moves in a Greek.
	// An exit's grid has none, and a date without quotes is read as a subtraction.
	PlainTimes bool

	// MeanCarry leaves the times of the rate's curve off the grid, even where a price's growth depends on the price.
	MeanCarry bool

	// DrawnExtremes draws a formula's extremes even where they are only compared with levels. ExtremesByLogarithm
	// takes those on fixings from the logarithm of the price.
	DrawnExtremes, ExtremesByLogarithm bool

	// UnskewedBridges takes a barrier's bridge to have the same variance all the way to the barrier.
	UnskewedBridges bool

	// UnguardedMilstein lets Milstein's term move a state that has been absorbed. RootsKeepOrder assumes the
	// weak order 1 even where an equation's noise has a root.
	UnguardedMilstein, RootsKeepOrder bool

	// PlainDifferences takes Greeks without smoothed conditions, bumped paths or an extra jump.
	PlainDifferences bool

	// PlainPolicy gives a Bermudan unbounded features, and inner paths to the end however many dates it has.
	PlainPolicy bool

	// UndecidedSurvival has an exposure average over whether a continuous barrier has been reached by the horizon.
	UndecidedSurvival bool

	// EveryFixing puts them all on every grid, unless the job says otherwise.
	EveryFixing bool

	// HomeRatesStay leaves a quanto's rates as they are under rho, even for an asset in the payoff's own currency.
	HomeRatesStay bool

	// EvenWidths smooths every condition over the usual move between two dates, and bumps a spot by a share of its move to
	// the maturity, however near some date or level is.
	EvenWidths bool

	// PricesLinger leaves a little of a price that a cash dividend wipes out, under a scheme that steps its logarithm.
	PricesLinger bool

	// TrapezoidalQuanto takes Heston's volatility in a quanto's drift from the two ends of each step.
	TrapezoidalQuanto bool

	// BumpedPathsOnDates has none of those for a payoff that looks between its dates.
	BumpedPathsOnDates bool

	// EveryAsset simulates those that no trade uses too, and has all the trades of a portfolio share their paths if they can.
	EveryAsset bool
}

// rulesOf holds those of each revision before the latest. docs/clusters.md says what they mean for a resumed run.
var rulesOf = map[int]OldRules{
	FirstRevision: {
		PlainTimes: true, MeanCarry: true, DrawnExtremes: true, ExtremesByLogarithm: true, UnskewedBridges: true,
		UnguardedMilstein: true, RootsKeepOrder: true, PlainDifferences: true, PlainPolicy: true, UndecidedSurvival: true,
		EveryFixing: true, HomeRatesStay: true, EvenWidths: true, PricesLinger: true, TrapezoidalQuanto: true,
		BumpedPathsOnDates: true, EveryAsset: true,
	},
	2: {
		EveryFixing: true, HomeRatesStay: true, EvenWidths: true, PricesLinger: true, TrapezoidalQuanto: true,
		BumpedPathsOnDates: true, EveryAsset: true,
	},
}

// Revision reads method.revision.
func (r *Reader) Revision() int {
	if r.revision == 0 {
		keys := r.Section("method")
		r.revision = keys.Int("revision", FirstRevision, math.MaxInt32, LatestRevision)
		if r.revision > LatestRevision {
			keys.Fault("revision", "%d is that of a newer mlmc, and this one knows only up to %d; upgrade it", r.revision, LatestRevision)
		}
	}
	return r.revision
}

// RecordRevision writes it into the method section of an echoed job, which has it only if it is not the latest.
func (r *Reader) RecordRevision(method Section) {
	method.Record("revision", r.Revision())
	if r.Revision() == LatestRevision {
		method.Forget("revision")
	}
}

// OldRules returns those of the job's revision, from any section.
func (s Section) OldRules() OldRules { return rulesOf[s.r.Revision()] }

// UnderRevision starts another reading, as if the job named a revision.
func (r *Reader) UnderRevision(revision int) *Reader {
	return r.With("method.revision", strconv.Itoa(revision))
}
