package host

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/resume"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
	"gpumlmc/internal/job"
)

// Position is the result for one trade of a portfolio.
type Position struct {
	ID       string  `json:"id"`
	Line     int     `json:"line"`
	Quantity float64 `json:"quantity"`

	// Columns are the row's cells that are no keys of the job, by their headings.
	Columns map[string]string `json:"columns,omitempty"`

	// Assets are those that it depends on, and Group is the trades that it shares its paths with. Both count from 1.
	Assets []int `json:"assets,omitempty"`
	Group  int   `json:"group,omitempty"`

	// Converged reports that its group has met every tolerance.
	Converged bool `json:"converged"`

	// Outputs has the price of one unit, or the bounds of a bermudan. With by_trade its events, its Greeks by its own assets
	// and its changes follow.
	Outputs []Output `json:"outputs"`
}

// PositionWriter takes the trades of a portfolio. An error stops the run.
type PositionWriter interface {
	// Begin is called before any trade. The layout has room for the total and its Greeks too.
	Begin(BookLayout) error
	Write(Position) error
}

// RunPortfolio is Run for the rows of a book on one market. A row sets only keys of the payoff, and its quantity.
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

// portfolioRun is what the groups of one share.
type portfolioRun struct {
	*setup.Portfolio
	options   Options
	executors setup.Executors
	saved     []resume.Job // by group
	rough     [][]Output   // by group, its total and its prices from a few samples

	mu       sync.Mutex // guards the rest, and the calls of the options
	heard    map[string]bool
	remarks  []string // the warnings from the reading of the groups, which are about the job's own keys
	progress progress
}

// runPortfolio is Run for a job that has one.
func runPortfolio(ctx, limited context.Context, p *setup.Portfolio, start time.Time, options Options) (*Result, error) {
	r := &portfolioRun{Portfolio: p, options: options, heard: map[string]bool{}, progress: newProgress(len(p.Groups))}
	first, err := r.read(0)
	if err != nil {
		return nil, err
	}
	quietly := func(g int) *setup.Setup {
		if s, err := p.ReadGroup(g); err == nil {
			return s
		}
		return nil
	}

	sum := newTotal(p, options.Trades)
	err = withDevices(ctx, p.Setup, len(p.Groups), quietly, func(executors setup.Executors, saved []resume.Job) error {
		r.executors, r.saved = executors, saved
		if err := r.estimateRoughly(limited); err != nil {
			return err
		}
		return r.priceAll(ctx, limited, first, sum)
	})
	if err != nil {
		return nil, err
	}
	for _, remark := range job.FirstFew(slices.Sorted(slices.Values(r.remarks)), "warnings") {
		p.Warn("%s", remark)
	}
	if sum.wasStopped {
		err = p.ExplainStop(ctx, limited.Err(), reachingTheTolerance)
	}
	return sum.result(time.Since(start)), err
}

// read passes on the warnings of a group, but for any that another has drawn.
func (r *portfolioRun) read(g int) (*setup.Setup, error) {
	s, err := r.ReadGroup(g)
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, warning := range s.Warnings() {
		remark := strings.ReplaceAll(warning, r.Positions[r.Groups[g].Trades[0]].Place+": ", "")
		if r.isNews(remark) {
			r.remarks = append(r.remarks, remark)
		}
	}
	s.OnWarning = func(warning string) {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.isNews(warning) {
			r.Warn("%s%s", r.placeOf(g), warning)
		}
	}
	return s, nil
}

func (r *portfolioRun) isNews(warning string) bool {
	wasHeard := r.heard[warning]
	r.heard[warning] = true
	return !wasHeard
}

// placeOf starts a message about a group, if there are several.
func (r *portfolioRun) placeOf(g int) string {
	group := r.Groups[g]
	switch place := r.Positions[group.Trades[0]].Place; {
	case len(r.Groups) == 1:
		return ""
	case group.IsOneContract:
		return place + ": "
	default:
		return fmt.Sprintf("%s, with %d more on its paths: ", place, len(group.Trades)-1)
	}
}

// estimateRoughly gives each group prices that stand in for its own, should the run stop before it has any.
func (r *portfolioRun) estimateRoughly(limited context.Context) error {
	r.rough = make([][]Output, len(r.Groups))
	all, unlessFailed := errgroup.WithContext(limited)
	all.SetLimit(r.executors.CPU.Capacity())
	for g := 0; g < len(r.Groups) && len(r.Groups) > 1 && unlessFailed.Err() == nil; g++ {
		if r.saved[g].Progress.Begun() {
			continue
		}
		all.Go(func() error {
			s, err := r.ReadRough(g)
			if err != nil {
				return err
			}
			outputs, _ := pilot.Glimpse(unlessFailed, s, r.executors.CPU) // whose failure the group's own run will meet
			for k, o := range outputs {
				r.rough[g] = append(r.rough[g], outputOf(s.InWhole(s.Problem.Outputs[k]), o))
			}
			return nil
		})
	}
	return all.Wait()
}

// priceAll adds each group to a total, in order. It is given the first, which has been read.
func (r *portfolioRun) priceAll(ctx, limited context.Context, first *setup.Setup, sum *total) error {
	if err := sum.begin(); err != nil {
		return err
	}
	unlessFailed, stop := context.WithCancel(limited)
	defer stop()
	var failure atomic.Pointer[error] // the first, since a total is of no use with a group missing

	groups := queue{jobs: len(r.Groups), executors: r.executors, typical: first}
	return groups.run(unlessFailed, func(limited context.Context, g int) (deliver func() error) {
		result, err := r.price(ctx, limited, g, first)
		if result == nil {
			failure.CompareAndSwap(nil, &err)
			stop()
		}
		return func() error {
			if err := failure.Load(); err != nil {
				return *err
			}
			return sum.add(g, result, r.rough[g], err != nil)
		}
	})
}

// price is estimate for one group. Once the run is over, one that has no samples in the checkpoint is not even read.
func (r *portfolioRun) price(ctx, limited context.Context, g int, first *setup.Setup) (_ *Result, err error) {
	s := first
	switch {
	case g == 0:
	case limited.Err() != nil && !r.saved[g].Progress.Begun():
		return &Result{}, limited.Err()
	default:
		if s, err = r.read(g); err != nil {
			return nil, err
		}
	}

	start := solve.Start{Time: time.Now(), Executors: r.executors, Saved: r.saved[g], Jobs: len(r.Groups)}
	if r.options.Progress != nil {
		start.Report = func(spent, forecast float64) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.options.Progress(r.progress.update(g, spent, forecast))
		}
	}
	if r.options.Explain != nil {
		start.Explain = func(text string) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.options.Explain(strings.TrimLeft(strings.TrimSpace(r.placeOf(g))+"\n"+text, "\n"))
		}
	}
	result, err := estimate(ctx, limited, s, start)
	if result == nil {
		return nil, fmt.Errorf("%s%w", r.placeOf(g), err)
	}
	return result, err
}

// progress is the cost of some groups so far, and the forecast of each that has one.
type progress struct {
	spentOf, forecastOf []float64
	spent, forecast     float64
	forecasts           int
}

func newProgress(groups int) progress {
	return progress{spentOf: make([]float64, groups), forecastOf: make([]float64, groups)}
}

// update takes one group's figures, and returns those of all. The groups to come are taken to cost as much as the others.
func (p *progress) update(g int, spent, forecast float64) (spentByAll, forecastOfAll float64) {
	p.spent, p.spentOf[g] = p.spent+spent-p.spentOf[g], spent
	if forecast > 0 && forecast < 1e300 {
		if p.forecastOf[g] == 0 {
			p.forecasts++
		}
		p.forecast, p.forecastOf[g] = p.forecast+forecast-p.forecastOf[g], forecast
	}
	return p.spent, p.forecast * float64(len(p.spentOf)) / float64(max(p.forecasts, 1))
}
