package host

import (
	"context"
	"fmt"
	"time"

	"gpumlmc/internal/calibration"
	"gpumlmc/internal/job"
	"gpumlmc/internal/table"
	"gpumlmc/kernels"
)

// Quotes is a file of option quotes.
type Quotes struct{ file *table.File }

// LoadQuotes reads a CSV file or a workbook.
func LoadQuotes(path string) (*Quotes, error) { return newQuotes(table.Load(path)) }

// ParseQuotes is LoadQuotes from memory. The name is used as a path is: in messages, and to find the asset.
func ParseQuotes(name string, data []byte) (*Quotes, error) {
	return newQuotes(table.Parse(name, data))
}

func newQuotes(file *table.File, err error) (*Quotes, error) {
	if err != nil {
		return nil, job.Errorf("%v", err)
	}
	return &Quotes{file}, nil
}

// Calibration is a model that has been fitted to quotes.
type Calibration struct {
	Schema int `json:"schema"`

	// Model is the fitted section of Job. Both are as the user wrote them, with numbers as json.Number or float64.
	Model map[string]any `json:"model"`
	Job   map[string]any `json:"job"`

	// YAML is Job as a file, which ParseJob reads.
	YAML []byte `json:"-"`

	// RMSE is in volatility, over the quotes whose weight is above 0, each counted once.
	RMSE     float64       `json:"rmse"`
	Quotes   []FittedQuote `json:"quotes"`
	Warnings []string      `json:"warnings"`
	Seconds  float64       `json:"seconds"`

	// Leverage is that of a model with a surface, by asset and maturity. Under local-vol it is the local volatility.
	Leverage []Leverage `json:"leverage,omitempty"`
}

// Leverage is that of one asset up to a maturity, at some levels of its price.
type Leverage struct {
	Asset    string    `json:"asset"`
	Maturity float64   `json:"maturity"`
	Levels   []float64 `json:"levels"`
	Values   []float64 `json:"values"`
}

// FittedQuote is one with Black's implied volatilities.
type FittedQuote struct {
	Asset    string  `json:"asset"` // its name, or its number from 1
	Line     int     `json:"line"`
	Maturity float64 `json:"maturity"`
	Strike   float64 `json:"strike"`
	Forward  float64 `json:"forward"`
	Weight   float64 `json:"weight"`
	Market   float64 `json:"market"`
	Model    float64 `json:"model"`

	// Bid and Ask are 0 unless it has both.
	Bid float64 `json:"bid,omitempty"`
	Ask float64 `json:"ask,omitempty"`
}

// Calibrate fits a job's Heston or Bates model to some quotes, each asset by itself. The job needs only the section
// model, without the keys to be fitted. Any of those that it has are a starting point, and the fixed ones are kept.
//
// It also fits a local-vol or heston-slv model, to the quotes or else to the job's own surface. That keeps the job's keys.
func Calibrate(ctx context.Context, j *Job, quotes []*Quotes, fixed ...string) (*Calibration, error) {
	start := time.Now()
	if j.isEmpty() {
		return nil, errEmptyJob
	}
	request := calibration.Request{Job: j.source, Fixed: fixed, ReadMarket: kernels.ReadMarket}
	for _, q := range quotes {
		if q != nil && q.file != nil {
			request.Files = append(request.Files, q.file)
		}
	}
	if len(request.Files) < len(quotes) {
		return nil, job.Errorf("there are no quotes in one of the files; make each with LoadQuotes or ParseQuotes")
	}
	fit, err := calibration.Run(ctx, request)
	if err != nil {
		return nil, err
	}

	c := &Calibration{Schema: schema, Job: fit.Job.Tree(), RMSE: calibration.RMSE(fit.Quotes)}
	c.Model, _ = c.Job["model"].(map[string]any)
	c.Warnings = append([]string{}, fit.Warnings...)
	nameOf := func(asset int) string {
		if fit.Names != nil {
			return fit.Names[asset]
		}
		return fmt.Sprint(asset + 1)
	}
	for _, q := range fit.Quotes {
		c.Quotes = append(c.Quotes, FittedQuote{
			Asset: nameOf(q.Asset), Line: q.Line, Maturity: q.Maturity, Strike: q.Strike, Forward: q.Forward, Weight: q.Weight,
			Market: q.Market, Model: q.Model, Bid: q.BidVolatility, Ask: q.BidVolatility + q.Spread,
		})
	}
	for _, s := range fit.Slices {
		c.Leverage = append(c.Leverage, Leverage{nameOf(s.Asset), s.Maturity, s.Levels, s.Values})
	}
	c.YAML, err = fit.Job.YAML()
	c.Seconds = time.Since(start).Seconds()
	return c, err
}
