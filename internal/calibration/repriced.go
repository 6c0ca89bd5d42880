package calibration

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/surface"
)

// This file is the calibration of a model that has a surface.

// HasSurface reports whether a type of model has one.
func HasSurface(kind string) bool { return kind == localVolatility || kind == hestonSLV }

const localVolatility, hestonSLV = "local-vol", "heston-slv"

// Slice is one asset's leverage up to a maturity, at some levels of its price.
type Slice struct {
	Asset          int
	Maturity       float64
	Levels, Values []float64
}

// fitSurfaces fits the leverage of a job that is being read, to its own surface or to the request's files.
func fitSurfaces(request Request, r *job.Reader, m Market, hasVariances bool) (*Fit, error) {
	keys := r.Section("model")
	if len(request.Fixed) > 0 {
		return nil, job.Errorf("--fix: this model keeps every key that the job gives; remove the flag")
	}
	AskKeys(keys, hasVariances)
	q, err := quotedFor(request, r, m)
	if err != nil {
		return nil, err
	}
	variances := make([]*surface.Heston, len(m.Spots))
	if hasVariances && q != nil {
		variances = q.Variances(keys, q.market)
	}
	var leverages []Leverage
	if !keys.Failed() {
		leverages = q.Leverages(keys, q.market, variances)
	}
	warnings, err := r.Finish()
	if err != nil {
		return nil, err
	}

	fit := &Fit{Job: r.Written(), Names: m.Names, reading: reading{Warnings: warnings}}
	if request.Files != nil {
		fit.Warnings = append(slices.Clone(q.warnings), warnings...)
		fit.Job.Set("model.surface", q.asKeys)
		fit.writeYields(keys, q.Yields)
	}
	echo, _ := r.Echo()["model"].(map[string]any)
	for _, key := range keysOf["heston"] {
		if hasVariances && !keys.Has(key.name) {
			fit.Job.Set("model."+key.name, echo[key.name])
		}
	}
	fit.Job.Set("model."+fittedKey, echo[fittedKey])
	for asset, l := range leverages {
		fit.addLeverage(q, asset, l)
	}
	return fit, nil
}

// quotedFor returns the surface of the request's files, or else the job's own. It is nil after a fault in the job.
func quotedFor(request Request, r *job.Reader, m Market) (*Quoted, error) {
	keys := r.Section("model")
	if keys.HasSurface(); request.Files == nil || keys.Failed() {
		return ReadQuoted(keys, m), nil
	}
	var own reading
	given, err := own.readQuotes(keys, m, request.Files)
	if err != nil {
		return nil, err
	}
	return own.quoted(given, m)
}

// addLeverage adds an asset's quotes as the model reprices them, and its slices over the range of those.
func (f *Fit) addLeverage(q *Quoted, asset int, l Leverage) {
	const points = 60
	quotes := slices.Clone(q.quotes[asset])
	for i, volatility := range slices.Concat(l.fitted.Repricing().Volatilities...) {
		quotes[i].Model = volatility
	}
	f.Quotes = append(f.Quotes, quotes...)

	for n, leverage := range l.Unbumped() {
		own := l.Smiles[n].Quotes
		low, high, unit := own[0].Strike, own[len(own)-1].Strike, quotes[0].Strike/own[0].Strike
		s := Slice{Asset: asset, Maturity: leverage.Maturity}
		for i := range points + 1 {
			price := low + (high-low)*float64(i)/points
			s.Levels, s.Values = append(s.Levels, rounded(unit*price)), append(s.Values, rounded(leverage.At(math.Log(price))))
		}
		f.Slices, quotes = append(f.Slices, s), quotes[len(own):]
	}
}

// ErrorIn returns the largest error of the fits in an echoed job's model, and whether it has any.
func ErrorIn(model map[string]any) (gap float64, hasFits bool) {
	fits, hasFits := model[fittedKey].([]any)
	for _, fit := range fits {
		keys, _ := fit.(map[string]any)
		own, _ := keys["error"].(float64)
		gap = max(gap, own)
	}
	return gap, hasFits
}
