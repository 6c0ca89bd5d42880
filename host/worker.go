package host

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"os"
	"strings"

	"gpumlmc/host/internal/cluster"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/job"
)

// Serve works for a cluster with this node's devices, until ctx ends. Of the job it reads only
// the run section, which names the server and may choose the devices.
func Serve(ctx context.Context, j *Job, log *slog.Logger) error {
	if j.isEmpty() {
		return errEmptyJob
	}
	log = cmp.Or(log, slog.Default())
	s, err := setup.ReadWorker(j.source, func(warning string) { log.Warn(warning) })
	if err != nil {
		return err
	}
	executors, err := s.OpenLocal(ctx)
	if err != nil {
		return err
	}
	defer executors.Close()

	hostname, _ := os.Hostname()
	self := cluster.Worker{Name: cmp.Or(hostname, "worker") + "-" + strings.ToLower(rand.Text()[:6])}
	self.Backends, self.Devices = executors.Devices.Describe()
	self.Slots = 2 + executors.Devices.Capacity()/4 // one request is computed while the next is fetched
	return cluster.Serve(ctx, s.Cluster, cluster.Service{
		Worker: self, Log: log, MaxJobSize: job.MaxFileSize,
		Prepare: func(description []byte) (cluster.Compute, error) { return s.Accept(executors, description) },
	})
}
