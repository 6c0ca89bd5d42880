package trade

import (
	"slices"

	"gpumlmc/internal/grouping"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// footprint returns what the cost of a trade without faults depends on, but for its Terms.
func (t *Trade) footprint() grouping.Trade {
	f := grouping.Trade{
		Assets: t.neededAssets(), Dates: market.NewTimeline(t.Maturity, t.Traits.Dates)[1:], Fixings: t.Traits.Fixings,
		Scale: t.measure().Scale,
	}
	hasClosedForm := t.Traits.Allows.Has(feature.Expectation) && len(f.Dates) == 1 && len(f.Assets) == 1
	switch {
	case t.isSolitary():
		f.Kind = grouping.Solitary
	case t.Traits.Bridges > 0 || len(f.Fixings) > 0:
		f.Kind = grouping.Watched
	case !hasClosedForm:
		f.Kind = grouping.OnDates
	}
	isExact := func(s model.Scheme) bool {
		return s.About().Exact && s.About().Auto && s.About().Gives.Has(feature.Paths)
	}
	f.IsExact = t.Traits.Bridges == 0 && slices.ContainsFunc(t.Model.Schemes(t.Maturity), isExact)
	return f
}

// isSolitary reports whether the trade can share no paths. A Bermudan needs paths that branch, an exit paths that stop, and
// an issuer's call a policy of its own.
func (t *Trade) isSolitary() bool { return t.HasPolicy() || t.Exits() }

// HasPolicy reports whether the holder or the issuer may end the trade.
func (t *Trade) HasPolicy() bool {
	_, isExercised := t.Contract.(payoff.Bermudan)
	return isExercised || t.Traits.Callable != nil
}

// neededAssets returns those without which the trade cannot be read, in order. They go by its keys and not by what is left of
// it, since its past needs assets too.
func (t *Trade) neededAssets() []int {
	keys := t.written.Section
	assets, mentionsUnderlying := t.Market.Mentioned(keys.Texts())
	assets = append(assets, t.Basket.Members...)

	hasOnlyNames := t.Type == "expression" && !mentionsUnderlying && !keys.IsList("basket.weights")
	if t.Market.IsSystem() || len(assets) == 0 || (t.Basket.Members == nil && !hasOnlyNames) {
		return everyAsset(t.Market)
	}
	slices.Sort(assets)
	return slices.Compact(assets)
}

func everyAsset(m *market.Market) (assets []int) {
	for i := range m.Assets() {
		assets = append(assets, i)
	}
	return assets
}
