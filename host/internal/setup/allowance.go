package setup

import (
	"cmp"
	"math"
	"slices"

	"gpumlmc/internal/grouping"
	"gpumlmc/kernels"
)

// This file shares out a portfolio's tolerances among its groups. Their standard errors s add in squares, and their biases b
// may all have one sign. If each has a share w of the whole, and s² + b²/w ≤ w·ε², then by Cauchy and Schwarz
//
//	Σs² + (Σb)² ≤ Σs² + Σb²/w ≤ ε²

// unlimited is the tolerance of an output that has none.
const unlimited = math.MaxFloat32

// ofTrade starts the name under which eps_for has the tolerance of each trade's own Greek, event or change.
const ofTrade = "trade_"

// allowance is the error that an output may have: s² + (biasWeight·b)² ≤ eps². An eps of 0 stands for the job's rel_eps.
type allowance struct{ eps, biasWeight float64 }

// within returns an allowance that also keeps within some tolerance, unless that is 0.
func (a allowance) within(eps float64) allowance {
	if eps == 0 || eps >= a.eps {
		return a
	}
	return allowance{eps, max(a.biasWeight*eps/a.eps, 1)}
}

// QuantityOf returns the units of a group that is one contract. Any other has its quantities in its own total.
func (p *Portfolio) QuantityOf(g int) (units float64) {
	if !p.Groups[g].IsOneContract {
		return 1
	}
	for _, n := range p.Groups[g].Trades {
		units += p.Positions[n].Quantity
	}
	return units
}

// weighGroups finds their sizes.
func (p *Portfolio) weighGroups(trades []grouping.Trade) {
	p.sizeOn, p.countOn = make([]float64, 1+p.Problem.Assets), make([]float64, 1+p.Problem.Assets)
	for g, group := range p.Groups {
		size := 0.0
		for _, n := range group.Trades {
			size += math.Abs(p.Positions[n].Quantity) * trades[n].Scale
		}
		if group.IsOneContract {
			size = math.Abs(p.QuantityOf(g)) * trades[group.Trades[0]].Scale
		}
		p.sizes = append(p.sizes, size)
		for _, asset := range slices.Concat([]int{-1}, group.Assets) {
			p.sizeOn[1+asset] += size
			p.countOn[1+asset]++
		}
	}
}

// shareOf returns a group's in an output of the whole, among the groups that it depends on. Half goes by size, and since that
// is only a guess, half is equal for all.
func (p *Portfolio) shareOf(g int, o kernels.Output) float64 {
	on := int(o.At["asset"])
	if p.sizeOn[on] == 0 {
		return 1 / p.countOn[on]
	}
	return (p.sizes[g]/p.sizeOn[on] + 1/p.countOn[on]) / 2
}

// allowanceOf returns that of one of a group's outputs, as the whole names it.
func (p *Portfolio) allowanceOf(g int, o kernels.Output) allowance {
	own, ofWhole := float64(unlimited), o
	switch {
	case IsPrice(o.Name):
		own, ofWhole = p.Tolerance(p.Method, TradePrice, 0), p.Problem.Outputs[0]
	case p.ByTrade:
		own = cmp.Or(p.epsFor[ofTrade+o.Name], unlimited) * p.wideningOf(ofTrade+o.Name, o)
	}

	_, isOnSharedPaths := PositionOf(o.At)
	_, isAdded := p.PlaceOf(ofWhole)
	eps, units := p.ToleranceOf(p.Method, ofWhole, 0), math.Abs(p.QuantityOf(g))
	if isOnSharedPaths || !isAdded || eps >= unlimited || units == 0 {
		return allowance{own, 1}
	}
	root := math.Sqrt(p.shareOf(g, ofWhole))
	return allowance{root * eps / units, 1 / root}.within(own)
}

// IsPrice reports whether an output of a contract is its price or a bound on that.
func IsPrice(name string) bool { return name == TradePrice || name == "lower" || name == "upper" }
