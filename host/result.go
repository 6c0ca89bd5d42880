package host

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"time"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
	"gpumlmc/internal/calibration"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// schema is the version of the JSON form of results.
const schema = 1

// Result is what a run found. Its JSON form is that of `mlmc run --format json`.
type Result struct {
	Schema int `json:"schema"`

	// Converged reports that every output is known to meet the tolerance.
	Converged bool     `json:"converged"`
	Outputs   []Output `json:"outputs"`

	// Trades are those of a portfolio, whose Outputs are its total and then the total's Greeks.
	Trades []Position `json:"trades,omitempty"`

	// Past says what has happened to the trade up to today that its price depends on, such as a knock-in or a call.
	Past []string `json:"past,omitempty"`

	// FitError is that of a model with a surface, for its worst asset: the root mean square by which its volatilities lie
	// outside the quotes' spreads. It is not in any RMSE.
	FitError *float64 `json:"fit_error,omitempty"`

	// Levels and Rates describe the first output, the middle of a curve, or a bermudan's upper bound. A portfolio has those
	// of one Group, which counts from 1.
	Group  int     `json:"group,omitempty"`
	Levels []Level `json:"levels"`
	Rates  Rates   `json:"rates"`

	// Cost counts the time steps of every path simulated. SingleLevelCost is what plain
	// Monte Carlo on the finest level would take for the same standard errors.
	Cost            Figure `json:"cost"`
	SingleLevelCost Figure `json:"single_level_cost"`

	Seconds float64 `json:"seconds"`
	Provenance
}

// Provenance says where and on what a result was computed.
type Provenance struct {
	// Backend is the back end's name. Several are joined by "+". It is "none" if no worker
	// of a cluster took part, or if the run was stopped before it had a device.
	Backend  string   `json:"backend"`
	Devices  []string `json:"devices"`
	Warnings []string `json:"warnings"`

	// Job is the job as it was run, with every default and automatic choice filled in.
	Job map[string]any `json:"job"`
}

func provenanceOf(s *setup.Setup, p *kernels.Problem, executor sampler.Executor) Provenance {
	backends, devices := executor.Describe()
	echo := s.Echo(p)
	if len(backends) == 1 && !s.Selection.HasBareOrdinals() {
		setup.Section(echo, "run")["backend"] = backends[0]
	}
	return Provenance{cmp.Or(strings.Join(backends, "+"), "none"), devices, s.Warnings(), echo}
}

// Output is the estimate of one quantity.
type Output struct {
	Name string             `json:"name"`
	At   map[string]float64 `json:"at,omitempty"`

	// Names has the name of each asset or scenario in At that has one, under the same key. An event on an observation has
	// its date.
	Names map[string]string `json:"names,omitempty"`

	Value    Figure `json:"value"`
	StdError Figure `json:"std_error"` // from sampling
	Bias     Figure `json:"bias"`      // the estimated size of the time step's error
	RMSE     Figure `json:"rmse"`      // of the two together

	// Interval holds the true value with a confidence of at least 95%.
	Interval [2]Figure `json:"interval"`
}

// Level is one term of the telescoping sum.
type Level struct {
	Index    []int  `json:"index"`
	Steps    int    `json:"steps"` // of the fine path
	Samples  uint64 `json:"samples"`
	Mean     Figure `json:"mean"`
	Variance Figure `json:"variance"`
	Kurtosis Figure `json:"kurtosis"`
	Cost     Figure `json:"cost"` // of one sample

	// FineMean and FineVariance are those of the fine path's payoff.
	FineMean     Figure `json:"fine_mean"`
	FineVariance Figure `json:"fine_variance"`

	// Consistency is above 1 if Mean is not the change in FineMean from the level before.
	Consistency Figure `json:"consistency"`
}

// Rates are the base-2 exponents, for each halving of the step, by which the corrections'
// mean and variance fall and their cost grows.
type Rates struct {
	Alpha Figure `json:"alpha"`
	Beta  Figure `json:"beta"`
	Gamma Figure `json:"gamma"`
}

// Figure is a number, or NaN if it cannot be estimated. In JSON that is null.
type Figure float64

// MarshalJSON implements json.Marshaler.
func (f Figure) MarshalJSON() ([]byte, error) {
	if x := float64(f); !math.IsNaN(x) && !math.IsInf(x, 0) {
		return json.Marshal(x)
	}
	return []byte("null"), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (f *Figure) UnmarshalJSON(data []byte) error {
	*f = Figure(math.NaN())
	return json.Unmarshal(data, (*float64)(f))
}

func resultOf(r *solve.Run, e *mlmc.Result, took time.Duration) *Result {
	result := &Result{
		Schema: schema, Converged: e.Converged, Levels: levelsOf(r, e.Levels), Rates: ratesOf(e.Rates),
		Cost: Figure(e.Cost), SingleLevelCost: Figure(e.SingleLevelCost), Seconds: took.Seconds(),
		Past: r.Tuned.Past(), Provenance: provenanceOf(r.Setup, r.Tuned, r.Devices),
	}
	if gap, isFitted := calibration.ErrorIn(setup.Section(result.Job, "model")); isFitted {
		result.FitError = &gap
	}
	for k, name := range setup.Reported(r.Tuned) {
		o := solve.Unknown()
		if k < len(e.Outputs) {
			o = e.Outputs[k]
		}
		result.Outputs = append(result.Outputs, outputOf(r.InWhole(name), o))
	}
	if r.Part == nil {
		nameCoordinates(result.Outputs, result.Job)
	}
	nameDates(result.Outputs, r.Tuned)
	if result.Outputs[0].Name == "upper" { // which is estimated first, since its levels are the ones to show
		if len(e.Levels) == 1 && e.Levels[0].Level.Index == 0 && e.Levels[0].Level.Others[0] == 0 { // with no inner paths yet
			result.Outputs[0] = outputOf(setup.Reported(r.Tuned)[0], solve.Unknown())
		}
		slices.Reverse(result.Outputs)
	}
	baseSteps := 0
	if len(result.Levels) > 0 {
		baseSteps = result.Levels[0].Steps
	}
	r.RecordBase(result.Job, r.Tuned, baseSteps)
	return result
}

func outputOf(name kernels.Output, o mlmc.Output) Output {
	if strings.HasSuffix(name.Name, "probability") {
		o.Value = min(max(o.Value, 0), 1)
	}
	low, high := o.Interval()
	return Output{
		Name: name.Name, At: name.At, Value: Figure(o.Value), Interval: [2]Figure{Figure(low), Figure(high)},
		StdError: Figure(o.StdError), Bias: Figure(o.Bias), RMSE: Figure(o.RMSE),
	}
}

// levelsOf describes the first output. Whichever level became the base is level 0 to the user.
func levelsOf(r *solve.Run, terms []mlmc.LevelResult) []Level {
	levels := []Level{}
	for i, l := range terms {
		term, fine := l.Summary.Term[0], l.Summary.Fine[0]
		index := []int{i}
		switch r.Method.Estimator {
		case mlmc.MultiIndex:
			index = []int{l.Level.Index, l.Level.Others[0], l.Level.Others[1]}[:r.Method.Axes]
		case mlmc.Unbiased:
			index[0] = l.Level.Index
		}
		levels = append(levels, Level{
			Index: index, Steps: r.Tuned.Timed(sampler.HierarchyOf(r.Tuned).Grid(l.Level)).Steps,
			Samples: term.N, Cost: Figure(l.Cost),
			Mean: Figure(term.Mean), Variance: Figure(term.Variance()), Kurtosis: Figure(term.Kurtosis()),
			FineMean: Figure(fine.Mean), FineVariance: Figure(fine.Variance()), Consistency: Figure(l.Consistency),
		})
	}
	return levels
}

func ratesOf(r mlmc.Rates) Rates { return Rates{Figure(r.Alpha), Figure(r.Beta), Figure(r.Gamma)} }

// widen turns the result of a job on the assets that it uses into that of the job as it was given. A Greek by any other asset is 0.
func (r *Result) widen(part *setup.Part) {
	greeks := part.Whole.Greeks()
	prices := len(part.Whole.Problem.Outputs) - len(greeks)
	var all []Output
	for _, name := range greeks {
		all = append(all, outputOf(name, mlmc.Output{}))
	}
	r.Outputs = slices.DeleteFunc(r.Outputs, func(o Output) bool {
		k, isAmong := part.Whole.PlaceOf(kernels.Output{Name: o.Name, At: o.At})
		if isAmong && k >= prices {
			all[k-prices] = o
		}
		return isAmong && k >= prices
	})
	r.Outputs = append(r.Outputs, all...)
	part.Widen(r.Job)
	nameCoordinates(r.Outputs, r.Job)
}
