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
func (e equations) Traits(float64) model.Traits {
	t := model.Traits{Volatility: 1}
	for _, f := range e.formulas {
		t.Dates = append(t.Dates, f.SwitchTimes()...)
	}
	return t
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
type evaluator func(f *formula.Node, x []num, t num) num

func (e equations) evaluator(b *builder) evaluator {
	tracer := formula.NewTracer(b)
	return func(f *formula.Node, x []num, t num) num {
		return tracer.Trace(f, func(n *formula.Node) num {
			if n.Name == "t" {
				return t
			}
			return x[e.market.Coordinate(n.Name)]
		})
	}
}
