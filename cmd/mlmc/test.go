package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/host"
)

func testCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "test JOB",
		Short: "Study how a job converges",
		Long: "Draw the same number of samples on each level, and show their moments and rates.\n" +
			"Then price the job at several tolerances, and compare the cost with plain Monte Carlo.",
		Example: "  mlmc test job.yaml --set method.scheme=milstein --orders --report study.html",
	}
	plan, samples, flags := host.StudyPlan{}, count(100_000), cmd.Flags()
	flags.IntVar(&plan.Levels, "levels", 5, "the finest `level`")
	flags.Var(&samples, "samples", "samples on each level")
	flags.Float64SliceVar(&plan.Tolerances, "tolerances", nil,
		"`list` of tolerances (default the job's, and four looser ones)")
	flags.BoolVar(&plan.Orders, "orders", false, "also measure the scheme's strong and weak orders")
	out := printsResult(cmd).withPage()
	return takesJob(cmd, func(j *host.Job) error {
		plan.Samples = uint64(samples)
		options, done := follow(cmd)
		study, err := host.Test(cmd.Context(), j, plan, options)
		if done(); study == nil {
			return err
		}
		if !study.Complete {
			err = cmp.Or(err, errLimit)
		}
		return cmp.Or(out.print(report.Study(study)), err)
	})
}
