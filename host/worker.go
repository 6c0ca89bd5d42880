package host

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"os"
	"strings"

	"gpumlmc/host/internal/cluster"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/program"
	"gpumlmc/internal/table"
)

// Serve works for a cluster with this node's devices, until ctx ends or every device has been given up.
// Of the job it reads only the run section, which names the server and may choose the devices.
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
	devices, err := executors.Local.Wait(ctx)
	if err != nil {
		return err
	}
	serving, stop := context.WithCancel(ctx)
	defer stop()
	defer context.AfterFunc(devices.Alive(), stop)()

	hostname, _ := os.Hostname()
	self := cluster.Worker{Name: cmp.Or(hostname, "worker") + "-" + strings.ToLower(rand.Text()[:6])}
	self.Backends, self.Devices = devices.Describe()
	self.Double = s.Sampling.Precision == program.Double
	self.Slots = 2 + devices.Capacity()/4 // one request is computed while the next is fetched
	err = cluster.Serve(serving, s.Cluster, cluster.Service{
		Worker: self, Log: log, MaxJobSize: table.MaxFileSize,
		Prepare: executors.Accept,
	})
	if failure := context.Cause(devices.Alive()); failure != nil {
		return fmt.Errorf("the worker has no device left: %w", failure)
	}
	return err
}
