package main

import (
	"slices"

	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/host"
)

func pathsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "paths JOB",
		Short:   "Show sample paths, fine beside coarse",
		Long:    "Show the first samples of one level: the fine path beside the coarse path on the same noise.",
		Example: "  mlmc paths job.yaml --steps 32 --output paths.png",
	}
	steps := cmd.Flags().Int("steps", 64, "time steps of the fine path")
	samples := cmd.Flags().Int("samples", 3, "samples to show")
	out := printsAs(cmd, "csv", slices.Concat(report.Formats, report.PictureFormats))
	return takesJob(cmd, func(j *host.Job) error {
		options, done := follow(cmd)
		paths, err := host.SamplePaths(cmd.Context(), j, *steps, *samples, options)
		if done(); err != nil {
			return err
		}
		if !slices.Contains(report.PictureFormats, *out.format) {
			return out.print(report.Paths(paths))
		}
		picture, err := report.PathsPicture(paths, *out.format)
		if err != nil {
			return err
		}
		return out.write(picture)
	})
}
