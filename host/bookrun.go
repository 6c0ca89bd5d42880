package host

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"gpumlmc/host/internal/resume"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
	"gpumlmc/internal/job"
)

// bookRun is what the trades of a book share.
type bookRun struct {
	trades  *job.Trades
	options Options

	executors        setup.Executors
	clock            setup.Clock
	typical          *setup.Setup // the first good row's
	saved            []resume.Job // by row
	hasOldCheckpoint bool
	finishCheckpoint func()

	mu    sync.Mutex // guards the rest, and the calls of the options and of the writer
	heard map[string]bool
	ofAll []string // the warnings that concern every trade
}

func (b *bookRun) check(row int) (*setup.Setup, error) {
	return setup.ReadToPrice(b.trades.Job(row), nil, b.hasOldCheckpoint)
}

// firstGood returns the setup of the first row that has no fault.
func (b *bookRun) firstGood() (*setup.Setup, error) {
	const shown = 5
	var failures []error
	for row := range b.trades.Len() {
		s, err := b.check(row)
		if err == nil {
			return s, nil
		}
		if row < shown {
			failures = append(failures, err)
		}
	}
	if others := b.trades.Len() - shown; others > 0 {
		failures = append(failures, fmt.Errorf("%s: the other %d rows have faults too", b.trades.Name, others))
	}
	return nil, errors.Join(failures...)
}

// open opens the checkpoint and the devices that the first good row asks for, which are those of the job.
func (b *bookRun) open(ctx context.Context) error {
	first, err := b.firstGood()
	if err != nil {
		return err
	}
	first.OnWarning, b.typical = func(warning string) { b.warn("", warning) }, first
	b.saved, b.finishCheckpoint, err = resume.Open(first, b.trades.Len(), func(row int) *setup.Setup {
		if s, err := b.check(row); err == nil {
			return s
		}
		return nil
	})
	if err != nil {
		return err
	}
	b.executors, err = first.Open(ctx)
	if err != nil {
		b.finishCheckpoint()
		return err
	}

	// Devices that are asked for by name must open, or no row has a price.
	if b.executors.Local != nil && !first.Selection.LeftOpen() {
		_, err = b.executors.Local.Wait(ctx)
	}
	if errors.Is(err, ctx.Err()) || err == nil { // after an interrupt, each row says so
		return nil
	}
	b.executors.Close()
	b.finishCheckpoint()
	return err
}

// layout reads one good row of each shape, since the names of a trade's outputs do not depend on its numbers.
func (b *bookRun) layout(ctx context.Context) BookLayout {
	names, read := map[string]float64{}, map[string]bool{}
	for row := 0; row < b.trades.Len() && ctx.Err() == nil; row++ {
		shape := b.trades.Shape(row)
		if read[shape] {
			continue
		}
		if s, err := b.check(row); err == nil {
			read[shape] = true
			for _, o := range setup.Reported(s.Problem) {
				maps.Copy(names, s.InWhole(o).At)
			}
		}
	}
	return BookLayout{Coordinates: slices.Sorted(maps.Keys(names)), Columns: b.trades.Carried}
}

// priceAll returns the errors of the rows, and any of the writer.
func (b *bookRun) priceAll(ctx context.Context, to BookWriter) error {
	var failures []error
	rows := queue{jobs: b.trades.Len(), executors: b.executors, typical: b.typical, finished: b.showProgress}
	err := rows.run(ctx, func(ctx context.Context, row int) (deliver func() error) {
		trade, err := b.price(ctx, row)
		return func() error {
			failures = append(failures, err)
			return b.inTurn(func() error { return to.Write(trade) })
		}
	})
	return errors.Join(append(failures, err)...)
}

func (b *bookRun) showProgress(done int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.options.Progress != nil {
		b.options.Progress(float64(done), float64(b.trades.Len()))
	}
}

func (b *bookRun) inTurn(call func() error) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return call()
}

// warn passes on a warning about a row, or about them all if there is no place, unless
// another row has already drawn it.
func (b *bookRun) warn(place, warning string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if place == "" {
		b.ofAll = append(b.ofAll, warning)
	}
	warning = strings.TrimPrefix(warning, place)
	if !b.heard[warning] && b.options.Warn != nil {
		b.heard[warning] = true
		b.options.Warn(place + warning)
	}
}

func (b *bookRun) price(ctx context.Context, n int) (Trade, error) {
	row, nan := b.trades.Row(n), Figure(math.NaN())
	place := fmt.Sprintf("%s:%d: ", b.trades.Name, row.Line)
	trade := Trade{ID: row.ID, Line: row.Line, Columns: row.Carried, Result: Result{
		Schema: schema, Outputs: []Output{}, Levels: []Level{}, Rates: Rates{nan, nan, nan}, SingleLevelCost: nan,
		Provenance: Provenance{Devices: []string{}, Warnings: []string{}},
	}}
	if ctx.Err() != nil {
		trade.Error = "interrupted before it was priced"
		return trade, nil
	}
	start := solve.Start{Time: time.Now(), Executors: b.executors, Saved: b.saved[n], Jobs: b.trades.Len()}
	if b.options.Explain != nil {
		start.Explain = func(text string) {
			b.mu.Lock()
			defer b.mu.Unlock()
			b.options.Explain(strings.TrimSpace(place) + "\n" + text)
		}
	}
	s, limited, release, err := (&Job{b.trades.Job(n)}).checkWithin(ctx, &b.clock, func(source *job.Source) (*setup.Setup, error) {
		return setup.ReadToPrice(source, func(warning string) { b.warn(place, warning) }, b.hasOldCheckpoint)
	})
	if err != nil {
		trade.Error = err.Error()
		return trade, err
	}
	defer release()
	result, err := price(ctx, limited, s, start)
	if result == nil {
		trade.Error = err.Error()
		return trade, fmt.Errorf("%s%w", place, err)
	}
	trade.Result = *result
	b.mu.Lock()
	defer b.mu.Unlock()
	trade.Warnings = append(trade.Warnings, b.ofAll...)
	return trade, nil
}
