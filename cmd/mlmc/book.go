package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/host"
	"gpumlmc/internal/job"
)

func runBook(cmd *cobra.Command, j *host.Job, path string, out *output) error {
	if out.page != "" {
		return job.Errorf("--report describes one run, so it goes with --portfolio and not with --book")
	}
	book, err := loadBook(cmd, j, path)
	if err != nil {
		return err
	}

	options, erase := follow(cmd)
	stream := out.stream(erase)
	w := &bookWriter{Book: report.NewBook(stream, *out.format)}
	err = host.StreamBook(cmd.Context(), j, book, options, w)
	erase()
	if !w.begun {
		return err
	}
	if w.unconverged {
		err = cmp.Or(err, errLimit)
	}
	return cmp.Or(w.End(), stream.Close(), err)
}

// loadBook also makes sure that the result overwrites neither it nor a file that it names.
func loadBook(cmd *cobra.Command, j *host.Job, path string) (*host.Book, error) {
	book, err := host.LoadBook(path)
	if err != nil {
		return nil, err
	}
	return book, refuseOverwriting(cmd, append(j.Files(book), path))
}

// bookWriter notes what the exit status depends on.
type bookWriter struct {
	report.Book
	begun, unconverged bool
}

func (w *bookWriter) Begin(layout host.BookLayout) error {
	w.begun = true
	return w.Book.Begin(layout)
}

func (w *bookWriter) Write(t host.Trade) error {
	w.unconverged = w.unconverged || !t.Converged
	return w.Book.Write(t)
}
