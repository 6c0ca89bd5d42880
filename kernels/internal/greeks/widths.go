package greeks

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/regression"
)

// Trial is a pilot that sees how far some changes to a price move the payoff of a sample.
type Trial struct {
	Grid  coupling.Grid
	Floor float64 // the least that each price's variance is taken as
	Run   regression.Pilot

	Stopped func() error // as a Simulation's
}

const mostRounds = 16

// A round has fewer samples where they would take a core over half a second. It only has to tell a width to a factor of 2.
const mostWork, fewestTried = 6e9, 128

// FitWidths narrows each difference until a bump by its width leaves most of a sample's payoff as it was.
// A wider one could step over a narrow range or a barrier, on all of the first levels alike.
func (s Simulation) FitWidths(t Trial) ([]float64, error) {
	scales := func(i int) bool { return s.onlyScales(s.List[i]) }
	moves := func(i int) bool { return !scales(i) }

	// Bumps that only scale the paths share them, unless others are tried with them.
	widths := slices.Clone(s.Widths)
	if err := s.narrow(t, widths, slices.DeleteFunc(s.Differences(), moves)); err != nil {
		return nil, err
	}
	return widths, s.narrow(t, widths, slices.DeleteFunc(s.Differences(), scales))
}

// narrow is FitWidths for some of the differences.
func (s Simulation) narrow(t Trial, widths []float64, pending []int) error {
	const mostChange = 0.75 // independent payoffs give 2
	for round := 0; round < mostRounds && len(pending) > 0; round++ {
		var bumps [][]Bump
		for _, i := range pending {
			up, down := s.List[i].Ends(widths[i], 1)
			bumps = append(bumps, []Bump{up}, []Bump{down})
		}
		bumped, err := s.bumped(bumps...)
		if err != nil {
			return err
		}
		changes, err := t.changes(s.Price, bumped, 2048)
		if err != nil {
			return err
		}

		// The change goes as the square of the width, unless that is far too wide. So a round takes off up to 2⁴.
		var wide []int
		for n, i := range pending {
			if excess := (changes[2*n] + changes[2*n+1]) / mostChange; excess > 1 {
				widths[i] *= math.Exp2(-min(math.Ceil(math.Log2(excess)/2), 4))
				wide = append(wide, i)
			}
		}
		pending = wide
	}
	return nil
}

// FitConditions narrows a price's smoothed conditions, from some share of their widths, until they leave most of a
// sample's payoff as it was. It returns 0 if they would then be so narrow that few samples had a derivative.
//
// It also does so if the change does not fall with the width, as it must where each condition has a density. Many paths then
// rest on or beside a level, and no smoothing is right.
func (t Trial) FitConditions(
	sharp coupling.Simulation, smoothed func(share float64) coupling.Simulation, share float64,
) (float64, error) {
	const mostChange, rounds = 0.25, 3
	for range rounds {
		changes, err := t.changes(sharp, []coupling.Simulation{smoothed(share), smoothed(share / 32), smoothed(share / 1024)}, 4096)
		switch {
		case err != nil || !(changes[1] <= changes[0]/math.Sqrt(32) && changes[2] <= changes[0]/math.Sqrt(1024)):
			return 0, err
		case changes[0] <= mostChange:
			return share, nil
		}
		share /= 4
	}
	return 0, nil
}

// changes returns the mean squared change in the payoffs from a price to each of some others, over their variance.
func (t Trial) changes(price coupling.Simulation, others []coupling.Simulation, samples uint64) ([]float64, error) {
	sample, err := t.traceChanges(price, others)
	if err != nil {
		return nil, err
	}
	for samples > fewestTried && float64(samples)*sample.Work() > mostWork {
		samples /= 2
	}
	sums, err := t.Run(sample, samples)
	if err != nil {
		return nil, err
	}
	sums = Scaled(sums, 1/float64(samples))
	square, changes, means := sums[0], sums[1:1+len(others)], sums[1+len(others):]

	// A millionth of each squared mean stays in, for a payoff that is all but certain.
	variance := square + float64(len(means))*t.Floor
	for _, mean := range means {
		variance -= (1 - 1e-6) * mean * mean
	}
	return Scaled(changes, 1/variance), nil
}

// traceChanges returns a program whose sums are the squared payoffs, the squared changes in them, and each payoff.
func (t Trial) traceChanges(price coupling.Simulation, others []coupling.Simulation) (*program.Program, error) {
	all := append([]coupling.Simulation{price}, others...)
	programs, err := programsOf(all, program.Form{Precision: program.Double}, coupling.Level{Grid: t.Grid}, t.Stopped)
	if err != nil {
		return nil, err
	}
	b, strikes := program.NewBuilder(program.Double), len(price.Outputs())
	paid := callEach(b, programs)
	squares, totals := b.Sums(len(programs)), b.Sums(strikes)
	b.Each(strikes, func(k index) {
		totals.Add(k, paid(0, k))
		squares.Add(b.Index(0), paid(0, k).Square())
		for n := 1; n < len(programs); n++ {
			squares.Add(b.Index(n), paid(n, k).Sub(paid(0, k)).Square())
		}
	})
	return b.Build()
}
