//go:build validate

package validation

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

// What the runs must meet. Errors are in units of eps.
const (
	jobsOfAFamily  = 260
	worstError     = 4.5  // which a normal error passes once in 150,000 runs
	leastConverged = 0.98 // of each family
	maxTime        = "20s"
)

// A run beyond either of these is logged.
const (
	notableError   = 3.5
	notableSeconds = 3
)

// family is kinds of job, which take turns. One that is listed twice has two turns.
type family []func(draw) trial

func TestMain(m *testing.M) { Main(m) }

// This logs the table of families in docs/benchmarks.md.
func TestValidateFamilies(t *testing.T) {
	table := []string{"| family | jobs | converged | rms error / eps | worst error / eps | slowest, s |"}
	for seed, f := range []struct {
		name  string
		kinds family
	}{
		{"barriers", barriers}, {"asians", asians}, {"formulas", formulas}, {"greeks", greeks},
		{"jumps", jumps}, {"bermudans", bermudans}, {"exposures", exposures}, {"equations", equations},
		{"seasoned", seasoned}, {"quantos", quantos},
	} {
		t.Run(f.name, func(t *testing.T) {
			var s score
			for n := range jobsOfAFamily {
				d := newDraw(seed, n)
				c := f.kinds[n%len(f.kinds)](d)
				s.run(t, c, c.job(d))
			}
			s.judge(t)
			table = append(table, s.row(f.name))
		})
	}
	t.Log("\n" + strings.Join(table, "\n"))
}

// score sums up the runs of a family. Only those that converge have an error.
type score struct {
	jobs, converged         int
	squares, worst, slowest float64
}

func (s *score) run(t *testing.T, c trial, job string) {
	name := fmt.Sprintf("job %d, %s", s.jobs, c.kind)
	s.jobs++
	r, err := host.Run(t.Context(), Parse(t, job), host.Options{})
	if err != nil {
		t.Errorf("%s: %v\n%s", name, err, job)
		return
	}

	squares, worst := 0.0, 0.0
	var findings []string
	for _, a := range c.answers {
		miss := a.miss(t, r)
		squares += miss * miss / float64(len(c.answers))
		worst = max(worst, math.Abs(miss))
		findings = append(findings, fmt.Sprintf("%s is %+.2f eps from %.6g", a.output, miss, a.value))
	}
	s.slowest = max(s.slowest, r.Seconds)
	if r.Converged {
		s.converged++
		s.squares += squares
		s.worst = max(s.worst, worst)
	}
	if !r.Converged || !(worst <= notableError) || r.Seconds > notableSeconds {
		t.Logf("%s: converged %v after %.1f s; %s; warnings %q\n%s",
			name, r.Converged, r.Seconds, strings.Join(findings, ", "), r.Warnings, job)
	}
}

func (s *score) rms() float64 { return math.Sqrt(s.squares / float64(s.converged)) }

// row returns that of the table.
func (s *score) row(name string) string {
	return fmt.Sprintf("| %s | %d | %d | %.2f | %.2f | %.1f |", name, s.jobs, s.converged, s.rms(), s.worst, s.slowest)
}

func (s *score) judge(t *testing.T) {
	if s.converged < int(math.Ceil(leastConverged*float64(s.jobs))) {
		t.Errorf("only %d of %d runs converge", s.converged, s.jobs)
	}
	if !(s.worst <= worstError) {
		t.Errorf("a run that converged is off by %.2f eps", s.worst)
	}

	// The root mean square of n normal errors has a relative standard error of 1/√(2n).
	if !(s.rms() <= 1+2.5/math.Sqrt(2*float64(s.converged))) {
		t.Errorf("the true error is %.2f eps", s.rms())
	}
}
