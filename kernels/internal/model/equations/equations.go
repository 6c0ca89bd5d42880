package equations

import (
	"slices"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

// equations is what both kinds of model share.
type equations struct {
	market   *market.Market
	formulas []*formula.Node
}

// Nothing is known in advance of a system's size, so its volatility is taken as 1.
func (e equations) Traits(maturity float64) model.Traits {
	return model.Traits{Volatility: 1, Timing: e.market.Timing(maturity, e.formulas...)}
}

// Nothing is known of its tails either.
func (equations) LogMoment(int, float64, float64) float64 { return 0 }

// stepLimits keep a grid from stepping over what the formulas do with the time.
func (e equations) stepLimits(maturity float64) model.StepLimits {
	if slices.ContainsFunc(e.formulas, (*formula.Node).UsesTime) {
		return model.StepLimits{Coarsest: maturity / formula.StepsForTime}
	}
	return model.StepLimits{}
}

// evaluator returns a formula of the states and the time.
type evaluator func(f *formula.Node, x []num, t formula.Time) num

func (e equations) evaluator(b *builder) evaluator {
	tracer := formula.NewTracer(b)
	return func(f *formula.Node, x []num, t formula.Time) num {
		return tracer.Trace(f, t, func(n *formula.Node) num { return x[e.market.Coordinate(n.Name)] })
	}
}
