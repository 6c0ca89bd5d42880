package main

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"gpumlmc/configs"
	"gpumlmc/internal/job"
)

func exampleCommand() *cobra.Command {
	names, _ := fs.Glob(configs.Files, "*.yaml")
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	slices.Sort(names)
	return &cobra.Command{
		Use:       "example [NAME]",
		Short:     "List the example jobs, or print one",
		Example:   "  mlmc example basket | mlmc run -",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: names,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				for _, name := range names {
					text, _ := configs.Files.ReadFile(name + ".yaml")
					title, _, _ := strings.Cut(strings.TrimPrefix(string(text), "# "), "\n")
					fmt.Fprintf(cmd.OutOrStdout(), "%-15s %s\n", name, title)
				}
				return nil
			}
			text, err := configs.Files.ReadFile(strings.TrimSuffix(strings.ToLower(args[0]), ".yaml") + ".yaml")
			if err != nil {
				return job.Errorf("there is no example %q; choose from %s", args[0], strings.Join(names, ", "))
			}
			_, err = cmd.OutOrStdout().Write(text)
			return err
		},
	}
}
