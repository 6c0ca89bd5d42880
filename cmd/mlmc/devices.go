package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"gpumlmc/cmd/mlmc/internal/report"
	"gpumlmc/host"
)

func devicesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "devices",
		Short: "List the devices, and why a back end is unusable",
		Args:  cobra.NoArgs,
	}
	check := cmd.Flags().Bool("check", false, "run each device against the CPU on the same samples, and time it")
	out := printsResult(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		survey := host.Devices
		if *check {
			survey = host.CheckDevices
		}
		backends := survey(cmd.Context())
		return cmp.Or(cmd.Context().Err(), out.print(report.Devices(backends)), firstFailure(backends))
	}
	return cmd
}

func firstFailure(backends []host.Backend) error {
	for _, b := range backends {
		for _, d := range b.Devices {
			for _, c := range d.Checks {
				if !c.Passed {
					return fmt.Errorf("%s fails the check in %s precision", d.ID, c.Precision)
				}
			}
		}
	}
	return nil
}
