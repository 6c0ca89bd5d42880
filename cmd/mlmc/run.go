package main

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/host"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run JOB",
		Short: "Price a job to its tolerance",
		Long: "Price a job to its tolerance.\n\n" +
			"The exit status is 0 when the tolerance is met, 1 after a failure and 2 for bad input.\n" +
			"It is 3 at a limit and 130 on an interrupt; both still print the best result so far.",
		Example: "  mlmc run job.yaml --set payoff.strike=[90,100,110] --format csv\n  mlmc run job.yaml --book trades.csv --output prices.csv",
	}
	book := cmd.Flags().String("book", "", "price each row of a CSV or Excel `file`, whose columns override the job's keys")
	out := printsResult(cmd).withPage()
	return takesJob(cmd, func(j *host.Job) error {
		if cmd.Flags().Changed("book") {
			return runBook(cmd, j, *book, out)
		}
		options, done := follow(cmd.ErrOrStderr())
		result, err := host.Run(cmd.Context(), j, options)
		if done(); result == nil {
			return err
		}
		if !result.Converged {
			err = cmp.Or(err, errLimit)
		}
		return cmp.Or(out.print(report.Run(result)), err)
	}, slices.Concat(runShortcuts, clusterShortcuts)...)
}
