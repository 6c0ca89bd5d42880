package main

import (
	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/host"
)

func scheduleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schedule JOB",
		Short: "List a payoff's dates",
		Long:  "List a payoff's dates, to check them against its term sheet. A note's have their levels, amounts and past outcomes.",
	}
	out := printsResult(cmd)
	return takesJob(cmd, func(j *host.Job) error {
		options, done := follow(cmd)
		schedule, err := host.ScheduleOf(j, options)
		if done(); err != nil {
			return err
		}
		return out.print(report.Schedule(schedule))
	})
}
