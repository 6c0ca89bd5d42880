package host

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"gpumlmc/internal/job"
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
	if j == nil || j.source == nil || book == nil || len(book.rows) == 0 {
		return nil, errors.New("the job or the book is empty; make them with LoadJob and LoadBook")
	}
	d := &desk{job: j, book: book, options: options, heard: map[string]bool{}}
	if err := d.open(ctx); err != nil {
		return nil, err
	}
	defer d.close()

	// Enough trades are under way that the devices have work while others are being planned.
	var running errgroup.Group
	running.SetLimit(d.devices.capacity() * 4)
	trades, failures, done := make([]Trade, len(book.rows)), make([]error, len(book.rows)), 0
	for i, row := range book.rows {
		running.Go(func() error {
			trades[i], failures[i] = d.price(ctx, row)
			d.mu.Lock()
			defer d.mu.Unlock()
			if done++; options.Progress != nil {
				options.Progress(float64(done), float64(len(trades)))
			}
			return nil
		})
	}
	return trades, errors.Join(running.Wait(), errors.Join(failures...), ctx.Err())
}

// desk is what the trades of a book share.
type desk struct {
	job     *Job
	book    *Book
	options Options

	devices, pilots *pool

	mu        sync.Mutex // guards the rest, and the calls of options
	heard     map[string]bool
	ofDevices []string // the warnings that concern every trade
}

func (d *desk) check(row job.Row, options Options) (*setup, error) {
	return (&Job{d.job.source.With(row)}).check(options, (*setup).requireTolerance)
}

// open opens the devices that the first good row asks for, which are those of the job.
func (d *desk) open(ctx context.Context) (err error) {
	const shown = 5
	var first *setup
	var failures []error
	for _, row := range d.book.rows {
		if first, err = d.check(row, Options{}); err == nil {
			break
		}
		failures = append(failures, err)
	}
	if err != nil {
		if len(failures) > shown {
			failures = append(failures[:shown], fmt.Errorf("%s: the other %d rows have faults too", d.book.name, len(failures)-shown))
		}
		return errors.Join(failures...)
	}
	first.options.Warn = func(warning string) { d.warn("", warning) }
	if d.devices, err = first.openDevices(ctx); err != nil {
		return err
	}
	if d.pilots, err = first.openPilots(ctx, d.devices); err != nil {
		d.devices.close()
	}
	return err
}

func (d *desk) close() {
	d.pilots.close()
	d.devices.close()
}

// warn passes on a warning about a row, or about the devices if there is no place, unless
// another row has already drawn it.
func (d *desk) warn(place, warning string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if place == "" {
		d.ofDevices = append(d.ofDevices, warning)
	}
	if warning = strings.TrimPrefix(warning, place); !d.heard[warning] && d.options.Warn != nil {
		d.heard[warning] = true
		d.options.Warn(place + warning)
	}
}

func (d *desk) price(ctx context.Context, row job.Row) (Trade, error) {
	nan, place := Figure(math.NaN()), fmt.Sprintf("%s:%d: ", d.book.name, row.Line)
	trade := Trade{ID: row.ID, Line: row.Line, Result: Result{
		Schema: schema, Outputs: []Output{}, Levels: []Level{}, Rates: Rates{nan, nan, nan}, SingleLevelCost: nan,
		Provenance: Provenance{Devices: []string{}, Warnings: []string{}},
	}}
	if ctx.Err() != nil {
		trade.Error = "interrupted before it was priced"
		return trade, nil
	}
	s, err := d.check(row, Options{Warn: func(warning string) { d.warn(place, warning) }})
	if err != nil {
		trade.Error = err.Error()
		return trade, err
	}
	result, err := s.priceOn(ctx, d.devices, d.pilots)
	if result == nil {
		trade.Error = err.Error()
		return trade, fmt.Errorf("%s%w", place, err)
	}
	trade.Result = *result
	d.mu.Lock()
	defer d.mu.Unlock()
	trade.Warnings = append(trade.Warnings, d.ofDevices...)
	return trade, nil
}
