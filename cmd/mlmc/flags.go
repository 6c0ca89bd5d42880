package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"gpumlmc/host"
	"gpumlmc/internal/job"
)

// shortcuts are the flags that stand for --set of one key.
var shortcuts = []struct {
	flag, key, usage string
	choices          []string
}{
	{"eps", "method.eps", "root-mean-square `error` allowed, bias included", nil},
	{"seed", "run.seed", "`number` that seeds the random streams (default 1)", nil},
	{"backend", "run.backend", "`name` of the back end", []string{"auto", "cuda", "opencl", "cpu"}},
	{"devices", "run.devices", "`list` of devices, such as 0,1 or cuda:0,opencl:1, or all", nil},
	{"precision", "run.precision", "floating-point `format`", []string{"double", "single"}},
	{"threads", "run.threads", "`number` of CPU threads (default all)", nil},
}

// takesJob gives a command its JOB argument and the flags that override the job, and
// makes it call run with the job loaded.
func takesJob(cmd *cobra.Command, run func(*host.Job) error) *cobra.Command {
	cmd.Long += "\n\nJOB is a YAML, TOML or JSON file, or - for YAML or JSON on standard input.\n" +
		"Flags beat variables such as MLMC_METHOD_EPS, which beat the file."
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one job file, and was given %d", cmd.Name(), len(args))
		}
		return nil
	}
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml", "json", "toml"}, cobra.ShellCompDirectiveFilterFileExt)

	flags := cmd.Flags()
	sets := flags.StringArray("set", nil, "override a `key=value` of the job, such as payoff.strike=110 (repeatable)")
	for _, s := range shortcuts {
		stringFlag(cmd, s.flag, "", s.usage, s.choices)
	}

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		j, err := loadJob(args[0], cmd.InOrStdin())
		if err != nil {
			return err
		}
		j.UseEnvironment()
		for _, set := range *sets {
			key, value, ok := strings.Cut(set, "=")
			if !ok {
				return job.Errorf("--set %s: write key=value, such as payoff.strike=110", set)
			}
			j.Set(key, value)
		}
		for _, s := range shortcuts {
			if flag := flags.Lookup(s.flag); flag.Changed {
				j.Set(s.key, flag.Value.String())
			}
		}
		return run(j)
	}
	return cmd
}

func loadJob(path string, stdin io.Reader) (*host.Job, error) {
	if path != "-" {
		return host.LoadJob(path)
	}
	data, err := io.ReadAll(io.LimitReader(stdin, job.MaxFileSize+1))
	if err != nil {
		return nil, err
	}
	return host.ParseJob("standard input", data)
}

// stringFlag adds a flag, with its choices in the help and in shell completion.
func stringFlag(cmd *cobra.Command, name, fallback, usage string, choices []string) *string {
	if choices != nil {
		usage += ": " + strings.Join(choices, ", ")
	}
	value := cmd.Flags().String(name, fallback, usage)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(slices.Clone(choices), cobra.ShellCompDirectiveNoFileComp)))
	return value
}

// count is a flag for a whole number, which may be written like 1e6.
type count uint64

func (c *count) String() string { return fmt.Sprint(uint64(*c)) }
func (*count) Type() string     { return "number" }

func (c *count) Set(text string) error {
	n, err := job.ParseCount(text)
	*c = count(n)
	return err
}
