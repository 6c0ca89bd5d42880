package host

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"gpumlmc/host/internal/resume"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
)

// Position is the result for one trade of a portfolio.
type Position struct {
	ID       string  `json:"id"`
	Line     int     `json:"line"`
	Quantity float64 `json:"quantity"`

	// Columns are the row's cells that are no keys of the job, by their headings.
	Columns map[string]string `json:"columns,omitempty"`

	// Outputs has the price of one unit, or the bounds of a bermudan.
	Outputs []Output `json:"outputs"`
}

// RunPortfolio is Run for the rows of a book on the same paths. A row sets only keys of the payoff, and its quantity.
// The result's outputs are the total and its Greeks, and its Trades have the price of each row.
func RunPortfolio(ctx context.Context, j *Job, book *Book, options Options) (*Result, error) {
	if j.isEmpty() || book.isEmpty() {
		return nil, errEmptyBook
	}
	source, err := book.table.Portfolio(j.source, keysOf(j))
	if err != nil {
		return nil, err
	}
	return Run(ctx, &Job{source}, options)
}

// runPortfolio is Run for a job that has been checked, and has one.
func runPortfolio(ctx, limited context.Context, s *setup.Setup, start solve.Start) (*Result, error) {
	portfolio, err := s.Split()
	if err != nil {
		return nil, err
	}
	parts, pass := []*setup.Setup{s}, warnOnce(s)
	for _, lone := range portfolio.Lone {
		parts = append(parts, lone.Setup)
		lone.OnWarning = func(warning string) { pass(portfolio.Positions[lone.Position].Place, warning) }
	}

	var results []*Result
	err = withDevices(ctx, parts, func(executors setup.Executors, saved []resume.Job) (err error) {
		start.Executors, start.Jobs = executors, len(parts)
		results, err = priceParts(ctx, limited, portfolio, parts, saved, start)
		return err
	})
	if results == nil {
		return nil, err
	}
	return combine(portfolio, results, start.Time), err
}

// warnOnce passes on the warnings of lone trades, but for any that the job or another trade has drawn.
func warnOnce(s *setup.Setup) func(place, warning string) {
	var mu sync.Mutex
	return func(place, warning string) {
		mu.Lock()
		defer mu.Unlock()
		for _, earlier := range s.Warnings() {
			if strings.HasSuffix(earlier, warning) {
				return
			}
		}
		s.Warn("%s: %s", place, warning)
	}
}

// oneAtATime returns an Options.Explain whose calls do not overlap. The given one may be nil.
func oneAtATime(explain func(text string)) func(string) {
	var mu sync.Mutex
	return func(text string) {
		mu.Lock()
		defer mu.Unlock()
		if explain != nil {
			explain(text)
		}
	}
}

// priceParts prices them side by side. The results are nil unless every part has one.
func priceParts(
	ctx, limited context.Context, p *setup.Portfolio, parts []*setup.Setup, saved []resume.Job, start solve.Start,
) ([]*Result, error) {
	results, stops := make([]*Result, len(parts)), make([]error, len(parts))
	explain := oneAtATime(start.Explain)
	group, unlessFailed := errgroup.WithContext(limited)
	group.SetLimit(max(start.Executors.Abreast(p.Shared), 1))
	for i, part := range parts {
		own := start
		own.Saved, own.Explain = saved[i], explain
		if i > 0 {
			own.Report, own.Explain = nil, func(text string) { explain(p.Positions[p.Lone[i-1].Position].Place + ":\n" + text) }
		}
		group.Go(func() error {
			results[i], stops[i] = price(ctx, unlessFailed, part, own)
			switch {
			case results[i] != nil:
				return nil
			case i > 0:
				return fmt.Errorf("%s: %w", p.Positions[p.Lone[i-1].Position].Place, stops[i])
			}
			return stops[i]
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return results, cmp.Or(stops...)
}
