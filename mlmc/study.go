package mlmc

import (
	"context"
	"errors"
	"fmt"
)

// Convergence is how the terms of a hierarchy behave from level to level.
type Convergence struct {
	Levels []LevelResult

	// Rates are those of the first output.
	Rates Rates

	// Warnings name the levels whose figures should not be trusted.
	Warnings []string
}

// Study draws the same number of samples on each of the levels 0 to top. It is the first
// thing to run on a new Sampler: it shows the rates, and whether the sum telescopes.
// The refinement is the factor by which the step shrinks from one level to the next.
func Study(ctx context.Context, sampler Sampler, top int, samples uint64, refinement int) (*Convergence, error) {
	if top < 0 || samples < 2 || refinement < 2 {
		return nil, errors.New("mlmc: a study needs a level, two samples and a refinement of at least 2")
	}
	r := &run{Settings: Settings{InitialSamples: samples, Refinement: refinement, MaxLevels: top + 1}, sampler: sampler,
		drawn: map[Level]Summary{}}
	if err := r.draw(ctx, r.pilot(top)); err != nil {
		return nil, err
	}
	c := &Convergence{Levels: r.levelResults(0, top), Rates: r.assess().rates()}
	for l, level := range c.Levels {
		if level.Consistency > 1 {
			c.Warnings = append(c.Warnings, fmt.Sprintf(
				"level %d fails the consistency check: its coarse path does not have the mean of level %d, or there are too few samples to tell", l, l-1))
		}
		if term := level.Summary.Term[0]; hits(term) < trustedHits && term.Kurtosis() > 10 {
			c.Warnings = append(c.Warnings, fmt.Sprintf(
				"level %d has a kurtosis of %.0f, so its variance rests on a few samples; draw more", l, term.Kurtosis()))
		}
	}
	return c, nil
}
