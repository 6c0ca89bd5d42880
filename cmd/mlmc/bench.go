package main

import (
	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/host"
)

func benchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bench JOB",
		Short: "Time one level of a job",
		Long:  "Time the level whose fine path has the given steps, after a warm-up.",
	}
	steps, samples := cmd.Flags().Int("steps", 64, "time steps of the fine path"), count(1_000_000)
	cmd.Flags().Var(&samples, "samples", "samples to time")
	out := printsResult(cmd)
	return takesJob(cmd, func(j *host.Job) error {
		options, done := follow(cmd)
		timing, err := host.Bench(cmd.Context(), j, *steps, uint64(samples), options)
		if done(); err != nil {
			return err
		}
		return out.print(report.Bench(timing))
	})
}
