package setup

import (
	"strconv"
	"strings"

	"gpumlmc/internal/job"
)

// Solution is the name of the output of a job that is solved for a key.
const Solution = "solution"

// Solve asks for the value of a key at which a job has some price.
type Solve struct {
	Key   string
	Price float64
	Start float64 // the job's own value

	Straight bool // the price is linear in the key
}

// readSolve comes after the model and the payoff, whose numbers the key must be among.
func (s *Setup) readSolve(keys job.Section) {
	if !keys.HasAny("solve", "key", "price") {
		return
	}
	key := job.Text(keys, "solve.key", func(text string) (string, error) { return strings.ToLower(text), nil })
	s.Solve = &Solve{Key: key, Price: keys.Number("solve.price", job.Any)}
	start, isNumber := s.reader.NumberOf(key)
	switch outputs := Reported(s.Problem); {
	case keys.Failed():
	case s.HasPortfolio() || len(outputs) != 1 || outputs[0].Name != "price":
		keys.Fault("solve.key", "is for a job whose only output is one price; run another job for the rest")
	case !isNumber:
		keys.Fault("solve.key", "%.40q is not one of this job's numbers; name one such as payoff.coupon.amount", key)
	case s.reader.Section("run").Has("checkpoint"):
		keys.Fault("solve.key", "takes several runs, which cannot share a checkpoint; remove run.checkpoint")
	}
	s.Solve.Start, s.Solve.Straight = start, s.reader.IsLinear(key)
}

// SolutionTolerance returns that of the solution, or 0 if only the price has one.
func (s *Setup) SolutionTolerance() float64 { return s.epsFor[Solution] }

// Trial returns the job that has some value of the key which it is solved for, and is priced to some tolerance.
func (s *Setup) Trial(value, eps float64) (*Setup, error) {
	text := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	trial := newSetup(s.reader.With(s.Solve.Key, text(value)).With("method.eps", text(eps)), nil)
	trial.readKeys()
	trial.Solve, trial.Part = nil, s.Part
	return trial, trial.finish()
}
