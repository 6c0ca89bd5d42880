package main

import (
	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/host"
)

func calibrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calibrate JOB --quotes FILE",
		Short: "Fit a job's model to option quotes",
		Long: "Fit a job's heston, bates, local-vol or heston-slv model to option quotes, and print the job with\n" +
			"the fitted keys. The job needs only its model's type, spot, rates and dividends. The last two\n" +
			"models may have their quotes in model.surface instead.\n\n" +
			"Quotes are rows of maturity, strike, and volatility or price with option, and optionally\n" +
			"weight and asset. Or they are an option chain, or a grid of volatilities, strikes by maturities.\n" +
			"Hints may follow a file's name, as in grid.xlsx:sheet=SPX:strikes=moneyness:maturities=months.",
		Example: "  mlmc calibrate market.yaml --quotes quotes.csv --output job.yaml --report smiles.html\n" +
			"  mlmc calibrate market.yaml --quotes quotes.csv --set model.kappa=2 --fix kappa",
	}
	paths := cmd.Flags().StringArray("quotes", nil, "CSV or Excel `file` of quotes (repeatable, with a file for each asset)")
	fixed := cmd.Flags().StringSlice("fix", nil, "`keys` that keep the job's values, such as kappa,theta")
	out := printsAs(cmd, "yaml", report.CalibrationFormats).withPage()
	return takesJobWith(cmd, func(j *host.Job) error {
		quotes, err := loadQuotes(cmd, *paths)
		if err != nil {
			return err
		}
		c, err := host.Calibrate(cmd.Context(), j, quotes, *fixed...)
		if err != nil {
			return err
		}
		options, _ := follow(cmd)
		for _, warning := range c.Warnings {
			options.Warn(warning)
		}
		return out.print(report.Calibration(c))
	}, nil)
}

func loadQuotes(cmd *cobra.Command, paths []string) (all []*host.Quotes, _ error) {
	for _, path := range paths {
		quotes, err := host.LoadQuotes(path)
		if err != nil {
			return nil, err
		}
		all = append(all, quotes)
	}
	return all, refuseOverwriting(cmd, paths)
}
