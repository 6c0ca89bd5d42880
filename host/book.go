package host

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"time"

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
	defer d.logbook.close()

	// Enough trades are under way that the devices have work while others are being planned.
	// A cluster's capacity changes as its workers come and go.
	trades, failures := make([]Trade, len(book.rows)), make([]error, len(book.rows))
	finished := make(chan struct{})
	for begun, done := 0, 0; done < len(trades); {
		if i := begun; i < len(trades) && begun-done < 4*d.devices.capacity() {
			begun++
			go func() {
				trades[i], failures[i] = d.price(ctx, book.rows[i], d.logbook.page(i))
				finished <- struct{}{}
			}()
			continue
		}
		<-finished
		if done++; options.Progress != nil {
			d.mu.Lock()
			options.Progress(float64(done), float64(len(trades)))
			d.mu.Unlock()
		}
	}
	return trades, errors.Join(errors.Join(failures...), ctx.Err())
}

// desk is what the trades of a book share.
type desk struct {
	job     *Job
	book    *Book
	options Options

	machinery
	logbook *logbook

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
	d.logbook, err = first.openLogbook(len(d.book.rows), func(i int) *setup {
		if s, err := d.check(d.book.rows[i], Options{}); err == nil {
			return s
		}
		return nil
	})
	if err != nil {
		return err
	}
	if d.machinery, err = first.openMachinery(ctx); err != nil {
		d.logbook.close()
	}
	return err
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

func (d *desk) price(ctx context.Context, row job.Row, p *page) (Trade, error) {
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
	result, err := s.price(ctx, time.Now(), d.machinery, p)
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
