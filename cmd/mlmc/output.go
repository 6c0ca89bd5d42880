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

	"gpumlmc/internal/job"
	"gpumlmc/internal/report"
)

// output is where a command's result goes, and in what form.
type output struct {
	cmd          *cobra.Command
	format, path *string
}

// printsResult gives a command the flags --format and --output, and checks them before it runs.
func printsResult(cmd *cobra.Command) output {
	o := output{
		cmd:    cmd,
		format: stringFlag(cmd, "format", "table", "`form` of the result", report.Formats),
		path:   cmd.Flags().StringP("output", "o", "", "write the result to a `file`; .json and .csv imply the format"),
	}
	cmd.PreRunE = func(_ *cobra.Command, args []string) error { return o.check(args) }
	return o
}

// check refuses now what would otherwise fail after hours of work.
func (o output) check(inputs []string) error {
	implied := strings.ToLower(strings.TrimPrefix(filepath.Ext(*o.path), "."))
	if *o.format = strings.ToLower(*o.format); !o.cmd.Flags().Changed("format") && slices.Contains(report.Formats, implied) {
		*o.format = implied
	}
	if !slices.Contains(report.Formats, *o.format) {
		return job.Errorf("--format %s: use one of %s", *o.format, strings.Join(report.Formats, ", "))
	}
	return checkWritable("--output", *o.path, inputs)
}

// checkWritable leaves the file as it is, and does nothing for standard output.
func checkWritable(flag, path string, inputs []string) error {
	if path == "" || path == "-" {
		return nil
	}
	existing, absent := os.Stat(path)
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && absent == nil && os.SameFile(info, existing) {
			return job.Errorf("%s %s: that is the job file; choose another name", flag, path)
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

func (o output) print(r report.Report) error {
	var text bytes.Buffer
	if err := r.Write(&text, *o.format); err != nil {
		return err
	}
	return o.write(text.Bytes())
}

// write falls back to standard output if the file fails, so that no result is lost.
func (o output) write(text []byte) (failure error) {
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
