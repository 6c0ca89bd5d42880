package kernels

import (
	"math"

	"gpumlmc/internal/job"
)

// digital pays cash if the underlying ends above the strike, or for a put below it.
type digital struct {
	option
	cash float64
}

func readDigital(c contract) payoff { return digital{c.option(false), c.Number("cash", job.Any, 1)} }

func (d digital) about() traits {
	return traits{outputs: d.traits().outputs, averages: true, jumps: true, cash: math.Abs(d.cash), unit: cashUnit}
}

func (d digital) trace(b *builder) func(*ledger) payment {
	sign, strikes, cash := b.Param(d.sign), b.Table(d.strikes), b.Param(d.cash)
	pay := func(k index, end moment) num {
		gap := end.underlying.Sub(strikes.At(k)).Mul(sign)
		certain := b.Const(0).Less(gap).Select(cash, gap.Times(0)) // which keeps a NaN
		if end.variance == nil {
			return certain
		}
		distance, _ := end.distance(sign, strikes.At(k))
		return b.Const(0).Less(*end.variance).Select(cash.Mul(distance.NormalCDF()), certain)
	}
	return func(*ledger) payment { return pay }
}
