package setup

import (
	"os"
	"time"

	"gpumlmc/host/internal/cluster"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// RunKeys are those of a job's run section.
type RunKeys struct {
	Sampling  sampler.Config
	Selection schedule.Selection
	Threads   int

	// OpenPrecision says that the job names none, so that its devices or its checkpoint may make it mixed.
	OpenPrecision bool

	MaxTime, DeviceTimeout time.Duration

	Checkpoint      string
	CheckpointEvery time.Duration

	Cluster cluster.Access
}

const maxThreads = 1024

func readRunKeys(keys job.Section) (r RunKeys) {
	r.Selection = schedule.ReadSelection(keys)
	switch keys.Choice("precision", []string{"double", "single", "mixed"}, "double") {
	case "single":
		r.Sampling.Precision = program.Single
	case "mixed":
		r.Sampling.Mixed = true
	}
	r.OpenPrecision = !keys.Has("precision")
	r.Threads = keys.Int("threads", 0, maxThreads, 0)
	r.Sampling.Seed = keys.Uint64("seed", 1)
	r.MaxTime = keys.Duration("max_time", 0)
	r.DeviceTimeout = keys.Duration("device_timeout", time.Minute)
	r.Checkpoint = keys.Path("checkpoint")
	r.CheckpointEvery = keys.Duration("checkpoint_every", 10*time.Second)
	r.Cluster = readCluster(keys)
	return r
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
		Token: keys.Private("nats_token"), Creds: file("nats_creds"),
		CA: file("tls_ca"), Cert: file("tls_cert"), Key: file("tls_key"),
	}
	if (a.Cert == "") != (a.Key == "") {
		keys.Fault("tls_key", "goes with run.tls_cert; give both or neither")
	}
	key := keys.Either("nats", "listen")
	if key == "" {
		return a
	}
	address, err := cluster.ParseAddress(keys.Private(key))
	a.Address = address
	if err == nil && key == "listen" {
		a.Listen = true
		err = a.CheckListening()
	}
	if err != nil {
		keys.Fault(key, "%v", err)
	}
	return a
}

// requireCPU is for a job whose samples are drawn in Go.
func (r RunKeys) requireCPU(keys job.Section) {
	if backend := r.Selection.Backend; backend != "auto" && backend != "cpu" {
		keys.Fault("backend", "this model runs only on the CPU; use auto or cpu")
	}
	if r.Sampling.Precision == program.Single || r.Sampling.Mixed {
		keys.Fault("precision", "this model runs only in double precision")
	}
}
