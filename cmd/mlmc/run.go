package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/host"
	"gpumlmc/internal/job"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run JOB",
		Short: "Price a job to its tolerance",
		Long: "Price a job to its tolerance.\n\n" +
			"The exit status is 0 when the tolerance is met, 1 after a failure and 2 for bad input.\n" +
			"It is 3 at a limit and 130 on an interrupt; both still print the best result so far.",
		Example: "  mlmc run job.yaml --set payoff.strike=[90,100,110] --format csv\n" +
			"  mlmc run job.yaml --book trades.csv --output prices.csv\n" +
			"  mlmc run job.yaml --portfolio trades.csv --report risk.html",
	}
	book := cmd.Flags().String("book", "", "price each row of a CSV or Excel `file`, whose columns override the job's keys")
	portfolio := cmd.Flags().String("portfolio", "",
		"price the rows of a CSV or Excel `file` on one market, with their total")
	cmd.Flags().Bool("explain", false, "print on standard error which choices were considered, with their forecasts")
	out := printsResult(cmd).withPage()
	return takesJob(cmd, func(j *host.Job) error {
		if cmd.Flags().Changed("book") && cmd.Flags().Changed("portfolio") {
			return job.Errorf("--book prices each row by itself, and --portfolio all with their total; give one of them")
		}
		if cmd.Flags().Changed("book") {
			return runBook(cmd, j, *book, out)
		}
		run := host.Run
		if cmd.Flags().Changed("portfolio") {
			trades, err := loadBook(cmd, j, *portfolio)
			if err != nil {
				return err
			}
			run = func(ctx context.Context, j *host.Job, options host.Options) (*host.Result, error) {
				return host.RunPortfolio(ctx, j, trades, options)
			}
		}
		return runJob(cmd, out, func(options host.Options) (*host.Result, error) { return run(cmd.Context(), j, options) })
	}, slices.Concat(runShortcuts, clusterShortcuts)...)
}

// runJob prints the result of a run. As CSV, a portfolio's trades are printed as they are done.
func runJob(cmd *cobra.Command, out *output, run func(host.Options) (*host.Result, error)) error {
	options, erase := follow(cmd)
	stream := out.stream(erase)
	rows := report.NewPortfolioCSV(stream)
	if *out.format == "csv" {
		options.Trades = rows
	}
	result, err := run(options)
	erase()
	switch {
	case result == nil:
		return errors.Join(err, stream.Close())
	case !result.Converged:
		err = cmp.Or(err, errLimit)
	}
	if options.Trades != nil && result.Trades != nil {
		return cmp.Or(rows.End(result), stream.Close(), out.writePage(report.Run(result)), err)
	}
	return cmp.Or(out.print(report.Run(result)), err)
}
