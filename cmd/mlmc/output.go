package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/internal/job"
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
	cmd.PreRunE = func(_ *cobra.Command, args []string) error { return o.check(args) }
	return o
}

// withPage adds the flag --report.
func (o *output) withPage() *output {
	o.cmd.Flags().StringVar(&o.page, "report", "", "also write a web page with plots to a `file`")
	return o
}

// check refuses now what would otherwise fail after hours of work.
func (o *output) check(inputs []string) error {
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
	return errors.Join(checkWritable("--output", *o.path, inputs), checkWritable("--report", o.page, inputs))
}

func sameName(a, b string) bool {
	first, _ := filepath.Abs(a)
	second, _ := filepath.Abs(b)
	return a != "" && b != "" && first == second
}

// checkWritable leaves the file as it is, and does nothing for standard output.
func checkWritable(flag, path string, inputs []string) error {
	if path == "" || path == "-" {
		return nil
	}
	existing, absent := os.Stat(path)
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && absent == nil && os.SameFile(info, existing) {
			return job.Errorf("%s %s: that is an input file; choose another name", flag, path)
		}
	}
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
	if err := o.write(text.Bytes()); err != nil || o.page == "" {
		return err
	}
	page, err := r.Page()
	if err != nil {
		return err
	}
	return os.WriteFile(o.page, page, 0o666)
}

// write falls back to standard output if the file fails, so that no result is lost.
func (o *output) write(text []byte) (failure error) {
	if *o.path != "" && *o.path != "-" {
		err := os.WriteFile(*o.path, text, 0o666)
		if err == nil {
			return nil
		}
		failure = fmt.Errorf("%w; the result is on standard output instead", err)
	}
	_, err := o.cmd.OutOrStdout().Write(text)
	return errors.Join(failure, err)
}
