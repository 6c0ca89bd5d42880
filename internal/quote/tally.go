package quote

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Reason is why a quote is left out, though nothing is wrong with its file.
type Reason string

func (r Reason) Error() string { return string(r) }

// Tally counts the quotes that have been read, and those that are left out.
type Tally struct {
	read   int
	counts []count
}

type count struct {
	reason Reason
	first  string // place
	n      int
}

// Expired is the Reason for one whose maturity is not ahead.
const Expired Reason = "that have expired"

// Count counts one that has been read, but not from a file.
func (t *Tally) Count() { t.read++ }

// LeaveOut counts one.
func (t *Tally) LeaveOut(q Quote, reason Reason) {
	i := slices.IndexFunc(t.counts, func(c count) bool { return c.reason == reason })
	if i < 0 {
		i, t.counts = len(t.counts), append(t.counts, count{reason: reason, first: q.Place})
	}
	t.counts[i].n++
}

// Warnings has one line for all that are left out, if any are.
func (t *Tally) Warnings() []string {
	var parts []string
	total := 0
	for _, c := range slices.SortedStableFunc(slices.Values(t.counts), func(a, b count) int { return cmp.Compare(b.n, a.n) }) {
		parts, total = append(parts, fmt.Sprintf("%d %s, as at %s", c.n, c.reason, c.first)), total+c.n
	}
	if total == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the fit leaves out %d of the %d quotes: %s", total, t.read, strings.Join(parts, "; "))}
}
