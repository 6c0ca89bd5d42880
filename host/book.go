package host

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"time"

	"gpumlmc/host/internal/resume"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
)

// Book is a table of trades. Each row overrides some keys of a job.
type Book struct {
	name string
	rows []job.Row
}

// LoadBook reads a CSV file whose header names keys of a job.
func LoadBook(path string) (*Book, error) {
	rows, err := job.LoadBook(path)
	return newBook(path, rows, err)
}

// ParseBook reads a book from memory. The name is used in messages.
func ParseBook(name string, data []byte) (*Book, error) {
	rows, err := job.ParseBook(name, data)
	return newBook(name, rows, err)
}

func newBook(name string, rows []job.Row, err error) (*Book, error) {
	if err != nil {
		return nil, err
	}
	return &Book{name, rows}, nil
}

// Trade is the result for one row of a book.
type Trade struct {
	ID   string `json:"id"`
	Line int    `json:"line"`

	// Error says why the row has no price, if it has none.
	Error string `json:"error,omitempty"`
	Result
}

// RunBook prices every row of a book as Run would, on devices that the rows share, and returns
// the trades in the order of the rows. A row that fails stops no other. The error then joins
// those of all such rows, and comes with the trades. They are nil only if nothing could be priced.
//
// Options.Progress counts rows.
func RunBook(ctx context.Context, j *Job, book *Book, options Options) ([]Trade, error) {
	if j.isEmpty() || book == nil || len(book.rows) == 0 {
		return nil, errors.New("the job or the book is empty; make them with LoadJob and LoadBook")
	}
	b := &bookRun{job: j, book: book, options: options, heard: map[string]bool{}}
	if err := b.open(ctx); err != nil {
		return nil, err
	}
	defer b.executors.Close()
	defer b.finishCheckpoint()

	trades, failures := make([]Trade, len(book.rows)), make([]error, len(book.rows))
	finished := make(chan struct{})
	for begun, done := 0, 0; done < len(trades); {
		if i := begun; i < len(trades) && begun-done < b.executors.Abreast(b.typical) {
			begun++
			priced := b.executors.Expect()
			go func() {
				trades[i], failures[i] = b.price(ctx, book.rows[i], b.saved[i])
				priced()
				finished <- struct{}{}
			}()
			continue
		}
		<-finished
		done++
		if options.Progress != nil {
			b.mu.Lock()
			options.Progress(float64(done), float64(len(trades)))
			b.mu.Unlock()
		}
	}
	return trades, errors.Join(errors.Join(failures...), ctx.Err())
}

// bookRun is what the trades of a book share.
type bookRun struct {
	job     *Job
	book    *Book
	options Options

	executors        setup.Executors
	typical          *kernels.Problem // the first good row's
	saved            []resume.Job     // by row
	finishCheckpoint func()

	mu        sync.Mutex // guards the rest, and the calls of options
	heard     map[string]bool
	ofDevices []string // the warnings that concern every trade
}

func (b *bookRun) check(row job.Row, options Options) (*setup.Setup, error) {
	return (&Job{b.job.source.With(row)}).check(options, (*setup.Setup).RequireTolerance)
}

// open opens the devices that the first good row asks for, which are those of the job.
func (b *bookRun) open(ctx context.Context) (err error) {
	const shown = 5
	var first *setup.Setup
	var failures []error
	for _, row := range b.book.rows {
		first, err = b.check(row, Options{})
		if err == nil {
			break
		}
		failures = append(failures, err)
	}
	if err != nil {
		if len(failures) > shown {
			others := fmt.Errorf("%s: the other %d rows have faults too", b.book.name, len(failures)-shown)
			failures = append(failures[:shown], others)
		}
		return errors.Join(failures...)
	}
	first.OnWarning = func(warning string) { b.warn("", warning) }
	b.saved, b.finishCheckpoint, err = resume.Open(first, len(b.book.rows), func(i int) *setup.Setup {
		if s, err := b.check(b.book.rows[i], Options{}); err == nil {
			return s
		}
		return nil
	})
	if err != nil {
		return err
	}
	b.typical = first.Problem
	b.executors, err = first.Open(ctx)
	if err != nil {
		b.finishCheckpoint()
		return err
	}

	// Devices that are asked for by name must open, or no row has a price.
	if b.executors.Local != nil && !first.Selection.LeftOpen() {
		_, err = b.executors.Local.Wait()
	}
	if err != nil {
		b.executors.Close()
		b.finishCheckpoint()
	}
	return err
}

// warn passes on a warning about a row, or about the devices if there is no place, unless
// another row has already drawn it.
func (b *bookRun) warn(place, warning string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if place == "" {
		b.ofDevices = append(b.ofDevices, warning)
	}
	warning = strings.TrimPrefix(warning, place)
	if !b.heard[warning] && b.options.Warn != nil {
		b.heard[warning] = true
		b.options.Warn(place + warning)
	}
}

func (b *bookRun) price(ctx context.Context, row job.Row, saved resume.Job) (Trade, error) {
	nan, place := Figure(math.NaN()), fmt.Sprintf("%s:%d: ", b.book.name, row.Line)
	trade := Trade{ID: row.ID, Line: row.Line, Result: Result{
		Schema: schema, Outputs: []Output{}, Levels: []Level{}, Rates: Rates{nan, nan, nan}, SingleLevelCost: nan,
		Provenance: Provenance{Devices: []string{}, Warnings: []string{}},
	}}
	if ctx.Err() != nil {
		trade.Error = "interrupted before it was priced"
		return trade, nil
	}
	s, err := b.check(row, Options{Warn: func(warning string) { b.warn(place, warning) }})
	if err != nil {
		trade.Error = err.Error()
		return trade, err
	}
	start := solve.Start{Time: time.Now(), Executors: b.executors, Saved: saved, Jobs: len(b.book.rows)}
	result, err := price(ctx, s, start)
	if result == nil {
		trade.Error = err.Error()
		return trade, fmt.Errorf("%s%w", place, err)
	}
	trade.Result = *result
	b.mu.Lock()
	defer b.mu.Unlock()
	trade.Warnings = append(trade.Warnings, b.ofDevices...)
	return trade, nil
}
