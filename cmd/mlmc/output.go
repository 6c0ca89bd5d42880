package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/internal/job"
	"gpumlmc/internal/table"
)

// output is where a command's result goes, and in what form.
type output struct {
	cmd          *cobra.Command
	formats      []string
	format, path *string
	page         string // the file for a web page, if one is wanted
}

// printsResult gives a command the flags --format and --output, and checks them before it runs.
func printsResult(cmd *cobra.Command) *output { return printsAs(cmd, "table", report.Formats) }

func printsAs(cmd *cobra.Command, usual string, formats []string) *output {
	o := &output{
		cmd: cmd, formats: formats,
		format: stringFlag(cmd, "format", usual, "`form` of the result", formats),
		path:   cmd.Flags().StringP("output", "o", "", "write the result to a `file`, whose ending may imply the format"),
	}
	cmd.Flags().Bool("progress", false, "print a long run's progress as lines on standard error, and not as a bar")
	cmd.PreRunE = func(_ *cobra.Command, args []string) error { return cmp.Or(refuseOverwriting(cmd, args), o.check()) }
	return o
}

// withPage adds the flag --report.
func (o *output) withPage() *output {
	o.cmd.Flags().StringVar(&o.page, "report", "", "also write a web page with plots to a `file`")
	return o
}

// check refuses now what would otherwise fail after hours of work.
func (o *output) check() error {
	implied := strings.ToLower(strings.TrimPrefix(filepath.Ext(*o.path), "."))
	if *o.format = strings.ToLower(*o.format); !o.cmd.Flags().Changed("format") && slices.Contains(o.formats, implied) {
		*o.format = implied
	}
	if !slices.Contains(o.formats, *o.format) {
		return job.Errorf("--format %s: use one of %s", *o.format, strings.Join(o.formats, ", "))
	}
	if o.page == "-" || sameName(o.page, *o.path) {
		return job.Errorf("--report %s: give the page a file of its own, such as report.html", o.page)
	}
	return errors.Join(checkWritable("--output", *o.path), checkWritable("--report", o.page))
}

func sameName(a, b string) bool {
	first, _ := filepath.Abs(a)
	second, _ := filepath.Abs(b)
	return a != "" && b != "" && first == second
}

// refuseOverwriting makes sure that a command's result goes to none of some files, which need not exist yet.
func refuseOverwriting(cmd *cobra.Command, inputs []string) error {
	for _, name := range []string{"output", "report"} {
		flag := cmd.Flags().Lookup(name)
		if flag == nil || flag.Value.String() == "-" {
			continue
		}
		path := flag.Value.String()
		isSame := func(input string) bool {
			return sameName(table.PathOf(input), path) || sameFile(table.PathOf(input), path)
		}
		if slices.ContainsFunc(inputs, isSame) {
			return job.Errorf("--%s %s: that is an input file or the checkpoint; choose another name", name, path)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

// checkWritable leaves the file as it is, and does nothing for standard output.
func checkWritable(flag, path string) error {
	if path == "" || path == "-" {
		return nil
	}
	existing, absent := os.Stat(path)
	if absent == nil && existing.Mode()&os.ModeNamedPipe != 0 {
		return nil // opening and closing a pipe would end its reader
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return job.Errorf("%s: %v", flag, err)
	}
	if err := file.Close(); err != nil || absent == nil {
		return err
	}
	return os.Remove(path)
}

func (o *output) print(r report.Report) error {
	var text bytes.Buffer
	if err := r.Write(&text, *o.format); err != nil {
		return err
	}
	if err := o.write(text.Bytes()); err != nil {
		return err
	}
	return o.writePage(r)
}

func (o *output) writePage(r report.Report) error {
	if o.page == "" {
		return nil
	}
	page, err := r.Page()
	if err != nil {
		return err
	}
	return os.WriteFile(o.page, page, 0o666)
}

func (o *output) write(text []byte) error {
	s := o.stream(func() {})
	_, err := s.Write(text)
	return errors.Join(s.Close(), err)
}

// stream is the writing of a result. It makes its file at the first write, and falls back to standard output if that
// fails, so that no result is lost.
type stream struct {
	path   string // "" once it is on standard output
	file   *os.File
	stdout io.Writer
	before func() // each write to that

	written bool // something is in the file
	failure error
}

func (o *output) stream(beforePrinting func()) *stream {
	s := &stream{stdout: o.cmd.OutOrStdout(), before: beforePrinting}
	if *o.path != "-" {
		s.path = *o.path
	}
	return s
}

func (s *stream) Write(text []byte) (_ int, err error) {
	if s.path != "" && s.file == nil {
		s.file, err = os.OpenFile(s.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	}
	if s.path != "" && err == nil {
		_, err = s.file.Write(text)
	}
	switch {
	case s.path == "":
	case err == nil:
		s.written = true
		return len(text), nil
	case s.written:
		s.path, s.failure = "", fmt.Errorf("%w; the rest of the result is on standard output", err)
	default:
		s.path, s.failure = "", fmt.Errorf("%w; the result is on standard output instead", err)
	}
	s.before()
	return s.stdout.Write(text)
}

// Close returns any failure of the file.
func (s *stream) Close() error {
	if s.file == nil {
		return s.failure
	}
	return errors.Join(s.failure, s.file.Close())
}
