package main

import (
	"github.com/spf13/cobra"

	"gpumlmc/host"
	"gpumlmc/internal/report"
)

func devicesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "devices",
		Short: "List the devices, and why a back end is unusable",
		Args:  cobra.NoArgs,
	}
	out := printsResult(cmd)
	cmd.RunE = func(*cobra.Command, []string) error { return out.print(report.Devices(host.Devices())) }
	return cmd
}
