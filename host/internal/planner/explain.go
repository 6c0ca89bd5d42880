package planner

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"gpumlmc/internal/choice"
)

// Explanation is some choices with how they came to be made.
type Explanation struct {
	Chosen     choice.Set
	Considered []Consideration // in order
}

// Consideration is what became of some choices. Its plan has no cost unless it was the first, or was tried.
type Consideration struct {
	Plan
	Verdict Verdict

	// Saving is the most that they could plausibly save, and Trial is what trying them costs.
	Saving, Trial float64
}

// Verdict is that on some choices.
type Verdict int

// The verdicts. Cheaper and Dearer are than the best plan up to then.
const (
	First Verdict = iota
	NotWorthTrying
	NotAllowed
	Cheaper
	Dearer
)

// String is a table for people.
func (e Explanation) String() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "choices\tforecast\tverdict")
	for _, c := range e.Considered {
		fmt.Fprintf(table, "%v\t%s\t%s\n", c.Choices, c.forecast(), c.reason())
	}
	_ = table.Flush() // a strings.Builder cannot fail
	fmt.Fprintf(&text, "chosen, with whatever the job names: %v\n", e.Chosen)
	text.WriteString("Costs are counted in millions of additions, as set-up + sampling.\n")
	return text.String()
}

func (c Consideration) forecast() string {
	switch {
	case c.Verdict == NotWorthTrying || c.Verdict == NotAllowed:
		return "-"
	case math.IsInf(c.Cost.Sampling, 1) && c.Measured:
		return "out of reach"
	case math.IsInf(c.Cost.Sampling, 1):
		return "none needed"
	}
	return millions(c.Cost.SetUp) + " + " + millions(c.Cost.Sampling)
}

func (c Consideration) reason() string {
	stakes := fmt.Sprintf("%s, for a trial of %s", millions(c.Saving), millions(c.Trial))
	switch {
	case c.Verdict == First && c.Measured:
		return "the starting point, from a pilot"
	case c.Verdict == First:
		return "the starting point, from the payoff's size; a pilot could not repay itself"
	case c.Verdict == NotWorthTrying && c.Saving <= 0:
		return "not tried: even at its best it would be no cheaper"
	case c.Verdict == NotWorthTrying:
		return "not tried: it could save only " + stakes
	case c.Verdict == NotAllowed:
		return "not tried: this job does not allow it"
	}
	outcome := map[Verdict]string{Cheaper: "cheaper", Dearer: "no cheaper"}[c.Verdict]
	if c.Trial == 0 {
		return outcome + ", from the same pilot"
	}
	return outcome + "; tried since it could save " + stakes
}

func millions(work float64) string {
	if math.IsInf(work, 1) {
		return "any amount"
	}
	return strconv.FormatFloat(max(work, 0)/1e6, 'f', 0, 64)
}
