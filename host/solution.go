package host

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"gpumlmc/host/internal/root"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

var errUnconverged = errors.New("a run on the way did not converge")

// solveForKey is price for a job that asks at which value of a key it has some price. The result is that of its last run, with
// the solution and the cost of them all.
func solveForKey(ctx, limited context.Context, s *setup.Setup, start solve.Start) (*Result, error) {
	var last *Result
	var cost Figure
	priceAt := func(value, eps float64) (root.Estimate, error) {
		trial, err := s.Trial(value, eps)
		if err != nil {
			return root.Estimate{}, root.ErrOutside
		}
		r, err := price(ctx, limited, trial, start)
		if r == nil {
			return root.Estimate{}, err
		}
		last, cost = r, cost+r.Cost
		if err == nil && !r.Converged {
			err = errUnconverged
		}
		return root.Estimate{Value: float64(r.Outputs[0].Value), RMSE: float64(r.Outputs[0].RMSE)}, err
	}
	solution, err := root.Problem{
		F: priceAt, Target: s.Solve.Price, Start: s.Solve.Start, Straight: s.Solve.Straight,
		Eps: s.Tolerance(s.Method, "price", s.Solve.Price), EpsOfRoot: s.SolutionTolerance(),
	}.Find()

	gaveUp := errors.Is(err, errUnconverged) || errors.Is(err, root.ErrFlat) || errors.Is(err, root.ErrNoRoot)
	if last == nil || (err != nil && !gaveUp && ctx.Err() == nil) {
		return nil, err
	}
	for _, warning := range last.Warnings {
		if !slices.Contains(s.Warnings(), warning) {
			s.Warn("%s", warning)
		}
	}
	if gaveUp {
		s.Warn("%s is not solved for: %v", s.Solve.Key, err)
	}

	// The solution's error has as large a share of bias as the price's.
	o := mlmc.Output{Value: solution.Value, RMSE: solution.RMSE}
	if price := last.Outputs[0]; price.Bias > 0 {
		o.Bias = o.RMSE * float64(price.Bias/price.RMSE)
	}
	o.StdError = math.Sqrt(o.RMSE*o.RMSE - o.Bias*o.Bias)
	last.Outputs = append(last.Outputs, outputOf(kernels.Output{Name: setup.Solution}, o))
	last.Converged, last.Warnings = err == nil, s.Warnings()
	last.Cost, last.SingleLevelCost, last.Seconds = cost, Figure(math.NaN()), time.Since(start.Time).Seconds()
	return last, ctx.Err()
}
