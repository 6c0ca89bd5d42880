package host

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"time"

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

	// Levels and Rates describe the first output.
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
	// Backend is the back end's name. Several are joined by "+".
	Backend  string   `json:"backend"`
	Devices  []string `json:"devices"`
	Warnings []string `json:"warnings"`

	// Job is the job as it was run, with every default and automatic choice filled in.
	Job map[string]any `json:"job"`
}

func (s *setup) provenance(p *pool) Provenance {
	backends, devices := p.describe()
	s.warning.Lock()
	defer s.warning.Unlock()
	return Provenance{strings.Join(backends, "+"), devices, slices.Clone(s.warnings), s.reader.Echo()}
}

// Output is the estimate of one quantity.
type Output struct {
	Name     string             `json:"name"`
	At       map[string]float64 `json:"at,omitempty"`
	Value    Figure             `json:"value"`
	StdError Figure             `json:"std_error"` // from sampling
	Bias     Figure             `json:"bias"`      // the estimated size of the time step's error
	RMSE     Figure             `json:"rmse"`      // of the two together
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

func (s *setup) result(e *mlmc.Result, devices *pool, took time.Duration) *Result {
	r := &Result{
		Schema: schema, Converged: e.Converged, Levels: []Level{},
		Rates: Rates{Figure(e.Rates.Alpha), Figure(e.Rates.Beta), Figure(e.Rates.Gamma)},
		Cost:  Figure(e.Cost), SingleLevelCost: Figure(e.SingleLevelCost),
		Seconds: took.Seconds(),
	}
	for k, name := range s.problem.Outputs {
		o := mlmc.Output{Value: math.NaN(), StdError: math.NaN(), Bias: math.NaN(), RMSE: math.NaN()}
		if k < len(e.Outputs) {
			o = e.Outputs[k]
		}
		r.Outputs = append(r.Outputs, Output{name.Name, name.At, Figure(o.Value), Figure(o.StdError), Figure(o.Bias), Figure(o.RMSE)})
	}

	// Whichever level became the base is level 0 to the user.
	for i, l := range e.Levels {
		m := l.Summary.Term[0]
		r.Levels = append(r.Levels, Level{
			[]int{i}, s.grid(l.Level).Steps, m.N, Figure(m.Mean), Figure(m.Variance()), Figure(m.Kurtosis()), Figure(l.Cost),
		})
	}
	if len(r.Levels) > 0 && s.settings.Estimator != mlmc.SingleLevel {
		s.reader.Section("method").Record("base_steps", r.Levels[0].Steps)
	}
	r.Provenance = s.provenance(devices)
	return r
}
