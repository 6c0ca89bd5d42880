// Package calibration fits models to option quotes, each asset by itself. Those of Heston and Bates are fitted here, by least
// squares in implied volatility. For those that reprice a whole surface it reads the quotes, and package surface fits them.
package calibration

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/quote"
	"gpumlmc/internal/table"
)

// Request is a calibration's input.
type Request struct {
	Job   *job.Source
	Files []*table.File
	Fixed []string // the keys that keep the job's values

	// ReadMarket reads the rest of the model.
	ReadMarket func(job.Section) Market
}

// Fit is its result.
type Fit struct {
	Job    *job.Written
	Names  []string // of the assets, or nil
	Quotes []Quote  // by asset, maturity and strike
	Slices []Slice  // of a model that has a surface
	reading
}

// Run fits each asset that has quotes.
func Run(ctx context.Context, request Request) (*Fit, error) {
	r := request.Job.Until(ctx).Read()
	keys := r.Section("model")
	kind := keys.Type([]string{"heston", "bates", localVolatility, hestonSLV})
	market := request.ReadMarket(keys)
	for _, section := range []string{"payoff", "outputs", "method", "run"} {
		r.Section(section).Excuse()
	}
	if HasSurface(kind) {
		fit, err := fitSurfaces(request, r, market, kind == hestonSLV)
		return fit, cmp.Or(ctx.Err(), err)
	}
	if request.Files == nil && !keys.Failed() {
		return nil, job.Errorf("there is nothing to fit to; add --quotes FILE")
	}
	assets := readParameters(keys, keysOf[kind], len(market.Spots))
	warnings, err := r.Finish()
	if err != nil {
		return nil, err
	}

	fit := &Fit{Job: r.Written(), Names: market.Names, reading: reading{Warnings: warnings}}
	quotes, err := fit.readQuotes(keys, market, request.Files)
	if err != nil {
		return nil, err
	}
	market, yields, err := fit.withForwardsOf(quotes, market)
	if err != nil {
		return nil, err
	}
	fit.writeYields(keys, yields)
	for i := range assets {
		for _, name := range request.Fixed {
			if err := assets[i].fix(name); err != nil {
				return nil, err
			}
		}
		if assets[i], err = fit.addAsset(ctx, market, i, assets[i], quotes[i]); err != nil {
			return nil, err
		}
	}
	for k := range assets[0] {
		fit.write(assets, k)
	}
	fit.Warnings = append(fit.Warnings, fit.tally.Warnings()...)
	return fit, nil
}

// addAsset returns its fitted parameters.
func (f *Fit) addAsset(ctx context.Context, m Market, asset int, ps parameters, given []quote.Quote) (parameters, error) {
	name := m.nameOf(asset)
	if given == nil {
		if i := slices.IndexFunc(ps, func(p parameter) bool { return !p.given }); i >= 0 {
			return nil, job.Errorf("%s has no quotes, and the job no model.%s for it to keep", name, ps[i].name)
		}
		f.warn(m, asset, "there are no quotes, so the job's parameters are kept")
		return ps, nil
	}

	quotes, leftOut, err := m.volatilitiesOf(given, &f.tally)
	if err != nil {
		return nil, err
	}
	f.Warnings = append(f.Warnings, leftOut...)
	all := newSmiles(m, quotes)
	p := newProblem(newSmiles(m, slices.DeleteFunc(quotes, func(q Quote) bool { return q.Weight == 0 })), ps)
	if len(p.quotes) < max(len(p.unknowns), 1) {
		fault := fmt.Sprintf("%s has %d quotes for %d numbers to fit; add quotes, or keep some keys with --fix",
			name, len(p.quotes), len(p.unknowns))
		return nil, &job.Error{Faults: append(f.tally.Warnings(), fault)}
	}

	if all.hasLargeDividends() {
		f.warn(m, asset, "the cash dividends are so large that the fit's prices may differ from a run's by some tenths of a "+
			"volatility point; give the later ones as shares")
	}
	if p.unknowns != nil {
		values := roundedAll(p.solve(ctx))
		ps = ps.with(values)
		f.warn(m, asset, p.doubts(ctx, values)...)
	}
	for i, volatility := range all.pricer(ctx)(ps.model()) {
		all.quotes[i].Model = volatility
	}
	rmse := RMSE(all.quotes)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case math.IsNaN(rmse):
		return nil, fmt.Errorf("the model gives no volatility for some quote of %s", name)
	case rmse > poorFit:
		f.warn(m, asset, fmt.Sprintf("the fit is poor: it misses by %.1f volatility points, as a root mean square", 100*rmse))
	}
	f.Warnings = append(f.Warnings, misfits(all.quotes)...)
	f.Quotes = append(f.Quotes, all.quotes...)
	return ps, nil
}

// writeYields puts any that the quotes have given into the job.
func (f *Fit) writeYields(keys job.Section, yields []job.Curve) {
	if yields != nil {
		f.Job.Remove("model.forward")
		f.Job.SetCurves("model.dividend", keys, yields)
	}
}

// write puts the assets' key k into the job, unless it is fixed. A curve of one asset keeps its times as they are
// written.
func (f *Fit) write(assets []parameters, k int) {
	first := assets[0][k]
	var list []any
	for _, ps := range assets {
		if p := ps[k]; p.Times == nil {
			list = append(list, p.Values[0])
		} else {
			list = append(list, map[string]any{"times": p.Times, "values": p.Values})
		}
	}
	switch key := "model." + first.name; {
	case first.fixed:
	case len(assets) > 1:
		f.Job.Set(key, list)
	case f.Job.Has(key+".times") && first.Times != nil:
		f.Job.Set(key+".values", first.Values)
	default:
		f.Job.Set(key, list[0])
	}
}
