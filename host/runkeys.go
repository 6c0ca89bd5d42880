package host

import (
	"os"
	"time"

	"gpumlmc/internal/cluster"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

const maxThreads = 1024

func (s *setup) readRun(keys job.Section) {
	s.selection = readSelection(keys)
	precision := keys.Choice("precision", []string{"double", "single", "mixed"}, "double")
	if s.mixed = precision == "mixed"; precision == "single" {
		s.precision = program.Single
	}
	s.threads = keys.Int("threads", 0, maxThreads, 0)
	s.seed = keys.Uint64("seed", 1)
	s.maxTime = keys.Duration("max_time", 0)
	s.deviceTimeout = keys.Duration("device_timeout", time.Minute)
	s.checkpoint, s.checkpointEvery = keys.Path("checkpoint"), keys.Duration("checkpoint_every", 10*time.Second)
	s.cluster = readCluster(keys)
}

func readCluster(keys job.Section) cluster.Access {
	file := func(key string) string {
		path := keys.Path(key)
		if _, err := os.ReadFile(path); path != "" && err != nil {
			keys.Fault(key, "the file cannot be read; give its path, and not its contents")
		}
		return path
	}
	a := cluster.Access{
		Token: keys.Private("nats_token"), Creds: file("nats_creds"), CA: file("tls_ca"), Cert: file("tls_cert"), Key: file("tls_key"),
	}
	if (a.Cert == "") != (a.Key == "") {
		keys.Fault("tls_key", "goes with run.tls_cert; give both or neither")
	}
	key := keys.Either("nats", "listen")
	if key == "" {
		return a
	}
	var err error
	if a.Address, err = cluster.ParseAddress(keys.Private(key)); err == nil && key == "listen" {
		a.Listen = true
		err = a.CheckListening()
	}
	if err != nil {
		keys.Fault(key, "%v", err)
	}
	return a
}

// requireCPU is for a job whose samples are drawn in Go.
func (s *setup) requireCPU(keys job.Section) {
	if backend := s.selection.backend; backend != "auto" && backend != "cpu" {
		keys.Fault("backend", "this model runs only on the CPU; use auto or cpu")
	}
	if s.precision == program.Single || s.mixed {
		keys.Fault("precision", "this model runs only in double precision")
	}
}
