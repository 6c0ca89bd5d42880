package host

import (
	"context"
	"errors"

	"gpumlmc/host/internal/resume"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/job"
)

// Book is a table of trades. Each row overrides some keys of a job.
type Book struct{ table *job.Book }

// LoadBook reads a CSV file or a workbook, whose header names keys of a job.
func LoadBook(path string) (*Book, error) { return newBook(job.LoadBook(path)) }

// ParseBook reads a book from memory. The name is used in messages.
func ParseBook(name string, data []byte) (*Book, error) { return newBook(job.ParseBook(name, data)) }

func newBook(table *job.Book, err error) (*Book, error) {
	if err != nil {
		return nil, err
	}
	return &Book{table}, nil
}

func (b *Book) isEmpty() bool { return b == nil || b.table == nil }

var errEmptyBook = errors.New("the job or the book is empty; make them with LoadJob and LoadBook")

// keysOf returns those that the columns of a book over a job may name.
func keysOf(j *Job) job.Keys {
	return job.Keys{Own: job.KeysOf(j.source, setup.AskKeys), All: everyKey}
}

// Trade is the result for one row of a book.
type Trade struct {
	ID   string `json:"id"`
	Line int    `json:"line"`

	// Columns are the row's cells that are no keys of the job, by their headings.
	Columns map[string]string `json:"columns,omitempty"`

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
	var all collected
	err := StreamBook(ctx, j, book, options, &all)
	return all, err
}

type collected []Trade

func (*collected) Begin(BookLayout) error { return nil }

func (c *collected) Write(t Trade) error {
	*c = append(*c, t)
	return nil
}

// BookWriter takes the trades of a book. Its calls overlap neither each other nor those of the Options. An error
// stops the book.
type BookWriter interface {
	// Begin is called before any trade, and not at all if nothing can be priced.
	Begin(BookLayout) error
	Write(Trade) error
}

// BookLayout is what a table of a book's trades needs columns for.
type BookLayout struct {
	Coordinates []string // the names in any Output's At, sorted
	Columns     []string // the headings in any Trade's Columns, in the order of the file
}

// StreamBook is RunBook in bounded memory. It hands each trade on as soon as that and all before it are done.
func StreamBook(ctx context.Context, j *Job, book *Book, options Options, to BookWriter) error {
	if j.isEmpty() || book.isEmpty() {
		return errEmptyBook
	}
	if j.source.Read().HasPortfolio() {
		return job.Errorf("portfolio.trades: a job with a portfolio does not go with a book; remove one of them")
	}
	trades, err := book.table.Over(j.source, keysOf(j))
	if err != nil {
		return err
	}
	b := &bookRun{trades: trades, options: options, hasOldCheckpoint: resume.IsOld(j.source), heard: map[string]bool{}}
	for _, warning := range trades.Warnings {
		b.warn("", warning)
	}
	if err := b.open(ctx); err != nil {
		return err
	}
	defer b.executors.Close()
	defer b.finishCheckpoint()

	layout := b.layout(ctx)
	if err := b.inTurn(func() error { return to.Begin(layout) }); err != nil {
		return err
	}
	return errors.Join(b.priceAll(ctx, to), ctx.Err())
}
