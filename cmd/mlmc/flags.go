package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"gpumlmc/host"
	"gpumlmc/internal/job"
	"gpumlmc/internal/table"
)

// shortcut is a flag that stands for --set of one key.
type shortcut struct {
	flag, key, usage string
	choices          []string
}

var (
	jobShortcuts = []shortcut{
		{"eps", "method.eps", "root-mean-square `error` allowed, bias included", nil},
		{"seed", "run.seed", "`number` that seeds the random streams (default 1)", nil},
	}
	deviceShortcuts = []shortcut{
		{"backend", "run.backend", "`name` of the back end", []string{"auto", "cuda", "opencl", "cpu"}},
		{"devices", "run.devices", "`list` of devices, such as 0,1 or cuda:0,opencl:1, or all", nil},
		{"precision", "run.precision", "floating-point `format`", []string{"double", "single", "mixed"}},
		{"threads", "run.threads", "`number` of CPU threads (default all)", nil},
	}
	clusterShortcuts = []shortcut{
		{"nats", "run.nats", "`URL` of the cluster's NATS server", nil},
		{"nats-creds", "run.nats_creds", "NATS credentials `file`", nil},
		{"tls-ca", "run.tls_ca", "PEM `file` of the authority that vouches for the other side", nil},
		{"tls-cert", "run.tls_cert", "PEM `file` of this side's certificate", nil},
		{"tls-key", "run.tls_key", "PEM `file` of its key", nil},
	}
	runShortcuts = []shortcut{
		{"checkpoint", "run.checkpoint", "`file` to save the run in, and to resume it from", nil},
		{"listen", "run.listen", "`address`, such as :4222, at which to run a server for workers", nil},
	}
)

// takesOverrides gives a command --set and some shortcuts. The function that it returns lays
// them and the environment over a job.
func takesOverrides(cmd *cobra.Command, groups ...[]shortcut) func(*host.Job) error {
	flags, shortcuts := cmd.Flags(), slices.Concat(groups...)
	sets := flags.StringArray("set", nil, "override a `key=value` of the job, such as payoff.strike=110 (repeatable)")
	for _, s := range shortcuts {
		stringFlag(cmd, s.flag, "", s.usage, s.choices)
	}
	return func(j *host.Job) error {
		j.UseEnvironment()
		for _, set := range *sets {
			key, value, ok := strings.Cut(set, "=")
			if !ok {
				key, _, _ = strings.Cut(key, ":") // what follows may be a secret
				return job.Errorf("--set %s: write key=value, such as payoff.strike=110", key)
			}
			j.Set(key, value)
		}
		for _, s := range shortcuts {
			if flag := flags.Lookup(s.flag); flag.Changed {
				j.Set(s.key, flag.Value.String())
			}
		}
		return nil
	}
}

// takesJob gives a command its JOB argument and the flags that override the job, and
// makes it call run with the job loaded.
func takesJob(cmd *cobra.Command, run func(*host.Job) error, more ...shortcut) *cobra.Command {
	return takesJobWith(cmd, run, slices.Concat(jobShortcuts, deviceShortcuts, more))
}

// takesJobWith is takesJob for a command that has only some shortcuts.
func takesJobWith(cmd *cobra.Command, run func(*host.Job) error, shortcuts []shortcut) *cobra.Command {
	cmd.Long += "\n\nJOB is a YAML, TOML or JSON file, or - for YAML or JSON on standard input.\n" +
		"Flags beat variables such as MLMC_METHOD_EPS, which beat the file."
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one job file, and was given %d", cmd.Name(), len(args))
		}
		return nil
	}
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml", "json", "toml"},
		cobra.ShellCompDirectiveFilterFileExt)

	override := takesOverrides(cmd, shortcuts)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		j, err := loadJob(args[0], cmd.InOrStdin())
		if err != nil {
			return err
		}
		if err := override(j); err != nil {
			return err
		}
		if err := refuseOverwriting(cmd, j.Files()); err != nil {
			return err
		}
		return run(j)
	}
	return cmd
}

func loadJob(path string, stdin io.Reader) (*host.Job, error) {
	if path != "-" {
		return host.LoadJob(path)
	}
	data, err := io.ReadAll(io.LimitReader(stdin, table.MaxFileSize+1))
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
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name,
		cobra.FixedCompletions(slices.Clone(choices), cobra.ShellCompDirectiveNoFileComp)))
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
