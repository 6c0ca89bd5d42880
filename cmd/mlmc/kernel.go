package main

import (
	"github.com/spf13/cobra"

	"gpumlmc/host"
)

func kernelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "kernel JOB",
		Short: "Print the source that a GPU runs for a job",
		Long:  "Print the kernel of a job's correction levels, or of its only level.",
	}
	language := stringFlag(cmd, "language", "cuda", "`name` of the language", []string{"cuda", "opencl"})
	out := printsResult(cmd)
	cmd.Flags().Lookup("format").Hidden = true // source has one form
	return takesJob(cmd, func(j *host.Job) error {
		source, err := host.KernelSource(cmd.Context(), j, *language)
		if err != nil {
			return err
		}
		return out.write([]byte(source))
	})
}
