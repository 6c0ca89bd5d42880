package cluster_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gpumlmc/host/internal/cluster"
	"gpumlmc/kernels"

	"gpumlmc/host"
	"gpumlmc/host/internal/checkpoint"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
)

func TestAWorkerChecksWhatItIsGiven(t *testing.T) {
	s := SetupOf(t, Example(t, "basket"))
	executors, err := s.OpenLocal(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer executors.Close()
	samples := sampler.Span{Grid: kernels.Grid{Steps: 4}, First: 700, Count: 100}
	tasks, err := s.Sampler(s.Problem, sampler.On(executors.CPU)).Tasks(t.Context(), samples)
	if err != nil {
		t.Fatal(err)
	}
	description, _ := json.Marshal(cluster.JobSpec{Job: s.Identity(s.Problem), Tuning: s.Problem.Control})
	text, _ := json.Marshal(cluster.Request{
		Batch: checkpoint.BatchOf(tasks[0], tasks[0].Span()), Fingerprint: cluster.FingerprintOf(tasks[0].Traced),
	})

	if err := sampler.On(executors.CPU).Run(t.Context(), tasks); err != nil {
		t.Fatal(err)
	}

	for _, c := range []struct{ from, to, want string }{
		{"", "", "<nil>"},
		{`"correlation":0.25`, `"correlation":"../../testdata/v1/correlation.csv"`, "may name no file"},
		{`"seed":1`, `"tls_ca":"../../testdata/v1/job.yaml"`, "may name no file"},
		{`"seed":1`, `"kernel":"void sample() {}"`, "run.kernel"},
		{`"revision":3`, `"revision":4`, "a newer mlmc"},
		{`"rate":0.05`, `"rate":0.06`, "different samples"},
		{`"code":"1 `, `"code":"2 `, "different samples"},
		{`"steps":4`, `"steps":3`, "no level"},
		{`"steps":4`, `"steps":1073741824`, "no level"},
		{`"count":100`, `"count":18446744073709551615`, "does not fit"},
		{`"chunk":`, `"chunk":7`, "does not fit"},
		{`"tally":"`, `"tally":"!`, "garbled"},
	} {
		compute, err := executors.Accept([]byte(strings.Replace(string(description), c.from, c.to, 1)))
		var reply []byte
		if err == nil {
			reply, err = compute(t.Context(), []byte(strings.Replace(string(text), c.from, c.to, 1)))
		}
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %q", c.to, err, c.want)
		}
		var got cluster.Response
		if err == nil && (json.Unmarshal(reply, &got) != nil || !slices.Equal(got.Sums, tasks[0].Parts()[0].Sums)) {
			t.Errorf("the worker's sums are %v, and the submitter's own %v", got.Sums, tasks[0].Parts())
		}
	}
}

func TestClusterKeysAreChecked(t *testing.T) {
	for set, want := range map[string]string{
		"run.listen=0.0.0.0:4222":        "needs credentials",
		"run.listen=:4222":               "needs credentials",
		"run.listen=[::]:4222":           "needs credentials",
		"run.listen=me:@0.0.0.0:4222":    "needs credentials",
		"run.listen=127.0.0.1:99999":     "port from 1",
		"run.nats=me:s3/cr3t@127.0.0.1":  "percent-encode",
		"run.nats=http://s3cr3t@nowhere": "is not an address",
		"run.tls_key=s3cr3t":             "cannot be read",
	} {
		if _, err := host.Run(t.Context(), GBM(t, set), host.Options{}); !strings.Contains(fmt.Sprint(err), want) ||
			strings.Contains(err.Error(), "cr3t") {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}

// BenchmarkSubmitter feeds simulated GPUs, each with a connection of its own, from one run and
// its embedded server. They take no time, or that of 2·10¹⁰ steps a second.
func BenchmarkSubmitter(b *testing.B) {
	for _, c := range []struct {
		gpus  int
		waits bool
	}{{100, false}, {1000, true}} {
		b.Run(fmt.Sprintf("gpus=%d/waits=%v", c.gpus, c.waits), func(b *testing.B) {
			listener, err := (&net.ListenConfig{}).Listen(b.Context(), "tcp", "127.0.0.1:0")
			if err != nil || listener.Close() != nil {
				b.Fatal(err)
			}
			s := SetupOf(b, Example(b, "heston", "run.listen="+listener.Addr().String()))
			devices, err := cluster.Open(s.Cluster, cluster.Need{Backend: "auto"}, func(string) {})
			if err != nil {
				b.Fatal(err)
			}
			defer devices.Close()

			ctx, stop := context.WithCancel(b.Context())
			var workers sync.WaitGroup
			var orders, busy atomic.Int64
			for i := range c.gpus {
				workers.Go(func() { simulateGPU(ctx, s, i, c.waits, &orders, &busy) })
			}
			levels, g := s.Sampler(s.Problem, devices.NewJob()), kernels.Grid{Steps: 1, Base: true}
			levels.Job = []byte("{}")
			workers.Go(func() { _, _ = levels.Draw(ctx, sampler.Span{Grid: g, Count: sampler.MaxSamples}) })

			time.Sleep(8 * time.Second) // for the workers to join, and the orders to grow
			before, wasBusy, start := orders.Load(), busy.Load(), time.Now()
			time.Sleep(10 * time.Second)
			b.ReportMetric(float64(orders.Load()-before)/time.Since(start).Seconds(), "tasks/s")
			b.ReportMetric(float64(busy.Load()-wasBusy)/float64(time.Since(start)), "GPUs-fed")
			stop()
			workers.Wait()
		})
	}
}

func simulateGPU(ctx context.Context, s *setup.Setup, number int, waits bool, orders, busy *atomic.Int64) {
	const termPowers = 4 // that a base level sums
	var device sync.Mutex
	var free time.Time
	compute := func(_ context.Context, text []byte) ([]byte, error) {
		var o cluster.Request
		err := json.Unmarshal(text, &o)
		start, work := time.Now(), time.Duration(float64(o.Count)/2e10*1e9)
		device.Lock()
		if free.Before(start) || !waits {
			free = start
		}
		free = free.Add(work)
		took := free.Sub(start)
		if device.Unlock(); waits {
			time.Sleep(took)
		}
		orders.Add(1)
		busy.Add(int64(work))
		reply, _ := json.Marshal(cluster.Response{
			Chunks: max(o.Count/o.Chunk, 1), Sums: make([]float64, termPowers), Seconds: took.Seconds(),
		})
		return reply, err
	}
	_ = cluster.Serve(ctx, cluster.Access{Address: s.Cluster.Address}, cluster.Service{
		Worker: cluster.Worker{Name: fmt.Sprint(number), Slots: 2}, MaxJobSize: 2, Log: slog.New(slog.DiscardHandler),
		Prepare: func([]byte) (cluster.Compute, error) { return compute, nil },
	})
}
