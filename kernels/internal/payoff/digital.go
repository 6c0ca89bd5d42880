package payoff

import (
	"slices"

	"math"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
)

// digital pays cash if the underlying ends above the strike, or for a put below it.
type digital struct {
	Option
	cash     float64
	wipesOut bool // a cash dividend may take a price to 0
}

// ReadDigital is the Reader of a digital option.
func ReadDigital(t Terms) Contract {
	return digital{t.option(), t.Number("cash", job.Any, 1), t.mayWipeOut()}
}

func (d digital) About() Traits {
	widths := func(p Prices, _ float64) []float64 { return []float64{p.underlying.Move} }
	t := Traits{
		Outputs:    d.traits().Outputs,
		Allows:     onDates | feature.Expectation | feature.LikelihoodRatio,
		Regularity: Regularity{JumpsAtMaturity: true, ConditionWidths: widths, ConditionCount: 1},
		Size:       Size{Cash: math.Abs(d.cash), Unit: CashUnit, Certain: d.traits().Certain},
	}
	t.SeesZero = slices.Contains(d.Strikes, 0)
	if t.SeesZero && d.wipesOut { // so the dividend decides, and not the last step
		t.Allows &^= feature.Expectation
		t.JumpsBefore, t.ConditionWidths, t.ConditionCount = true, nil, 0
	}
	return t
}

func (d digital) Trace(b *builder) func(*Statistics) Payment {
	omega, strikes, cash := b.Param(d.Sign), b.Table(d.Strikes), b.Param(d.cash)
	sharp := func(k index, end Observation) num {
		gap := end.Underlying.Sub(strikes.At(k)).Mul(omega)
		certain := gap.IsPositive().Select(cash, b.Const(0).OrNaN(gap))
		if end.Variance == nil {
			return certain
		}
		distance, _ := end.distance(omega, strikes.At(k))
		return end.Variance.IsPositive().Select(cash.Mul(distance.NormalCDF()), certain)
	}
	return func(s *Statistics) Payment {
		if s == nil || s.ConditionWidths == nil {
			return sharp
		}
		width := b.Param(s.ConditionWidths[0])
		return func(k index, end Observation) num {
			gap := end.Underlying.Sub(strikes.At(k)).Mul(omega)
			return cash.Mul(formula.SmoothStep(gap.Div(width)))
		}
	}
}
