package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"gpumlmc/host"
	"gpumlmc/internal/job"
)

func workerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worker --nats URL",
		Short: "Serve a cluster with this node's devices",
		Long: "Serve a cluster with this node's devices, until interrupted.\n\n" +
			"A worker waits for its server, and outlives both the server and the jobs.\n" +
			"Give a token in MLMC_RUN_NATS_TOKEN, where other users of the node cannot see it.",
		Args: cobra.NoArgs,
	}
	format := stringFlag(cmd, "log-format", "text", "`form` of the log on standard error", []string{"text", "json"})
	override := takesOverrides(cmd, deviceShortcuts, clusterShortcuts)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		handler, known := map[string]slog.Handler{
			"text": slog.NewTextHandler(cmd.ErrOrStderr(), nil), "json": slog.NewJSONHandler(cmd.ErrOrStderr(), nil),
		}[*format]
		if !known {
			return job.Errorf("--log-format %s: use text or json", *format)
		}
		j, err := host.ParseJob("worker", []byte("{}"))
		if err != nil {
			return err
		}
		if err := override(j); err != nil {
			return err
		}
		return host.Serve(cmd.Context(), j, slog.New(handler))
	}
	return cmd
}
