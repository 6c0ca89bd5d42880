package host

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"gpumlmc/internal/cluster"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// Serve works for a cluster with this node's devices, until ctx ends. Of the job it reads only
// the run section, which names the server and may choose the devices.
func Serve(ctx context.Context, j *Job, log *slog.Logger) error {
	log = cmp.Or(log, slog.Default())
	s, err := j.checkWorker(Options{Warn: func(warning string) { log.Warn(warning) }})
	if err != nil {
		return err
	}
	devices, err := s.openDevices(ctx)
	if err != nil {
		return err
	}
	m, err := s.equip(ctx, devices)
	if err != nil {
		return err
	}
	defer m.close()

	hostname, _ := os.Hostname()
	self := cluster.Worker{Name: cmp.Or(hostname, "worker") + "-" + strings.ToLower(rand.Text()[:6])}
	self.Backends, self.Devices = devices.describe()
	self.Slots = 2 + devices.capacity()/4 // one order is computed while the next is fetched
	return cluster.Serve(ctx, s.cluster, cluster.Service{
		Worker: self, Log: log, MaxJobSize: job.MaxFileSize,
		Prepare: func(description []byte) (cluster.Compute, error) { return s.accept(m, description) },
	})
}

func (j *Job) checkWorker(options Options) (*setup, error) {
	s, err := j.read(options)
	if err != nil {
		return nil, err
	}
	keys := s.reader.Section("run")
	if s.readRun(keys); !keys.Has("nats") || s.cluster.Listen {
		keys.Fault("nats", "missing; a worker needs the server's address, such as --nats nats://head:4222")
	}
	return s, s.finish()
}

// assignment is a job that a worker has accepted.
type assignment struct {
	*setup
	devices executor

	tracing  sync.Mutex
	programs *lru.Cache[string, traced]
}

type traced struct {
	program     *program.Program
	fingerprint fingerprint
}

func (s *setup) accept(m machinery, description []byte) (_ cluster.Compute, err error) {
	var c commission
	if err := json.Unmarshal(description, &c); err != nil {
		return nil, fmt.Errorf("the job is garbled: %w", err)
	}
	a := &assignment{devices: m.devices}
	if a.setup, err = readIdentity("the job", c.Job); err != nil {
		return nil, fmt.Errorf("this version of mlmc refuses %w", err)
	}
	if a.problem.Elliptic != nil {
		a.devices = m.pilots
	}
	switch backends, _ := a.devices.describe(); {
	case !a.problem.Tune(c.Control):
		return nil, errOtherVersion
	case c.Backend != "auto" && !slices.Contains(backends, c.Backend):
		return nil, fmt.Errorf("the job asks for the %.20s back end, and this worker has %s", c.Backend, strings.Join(backends, "+"))
	case a.precision == program.Double && s.precision == program.Single:
		return nil, errors.New("the job is in double precision, and this worker was started for single")
	}
	a.programs, err = lru.New[string, traced](2 * (maxLevel + 1))
	return a.compute, err
}

var errOtherVersion = errors.New("this version of mlmc would draw different samples; run the same version everywhere")

// patience is how long a worker spends on an order before it hands back what is left. Orders
// are sized for the average worker, which may be a thousand times as fast.
const patience = 4 * longestOrder

func (a *assignment) compute(ctx context.Context, text []byte) ([]byte, error) {
	var o order
	if err := json.Unmarshal(text, &o); err != nil {
		return nil, fmt.Errorf("the task is garbled: %w", err)
	}
	t, err := a.task(o)
	if err != nil {
		return nil, err
	}
	start := time.Now()
	limited, stop := context.WithCancel(ctx)
	defer stop()
	t.finished = func(float64) {
		if time.Since(start) > patience && t.sums.first().size > 0 {
			stop()
		}
	}
	if err := a.devices.run(limited, []*task{t}); err != nil && (ctx.Err() != nil || limited.Err() == nil) {
		return nil, err
	}
	done := t.sums.first()
	return json.Marshal(delivery{done.size, t.sums[done], time.Since(start).Seconds()})
}

func (a *assignment) task(o order) (*task, error) {
	g, tally, err := readBatch(a.problem, o.Batch)
	if err != nil {
		return nil, err
	}
	a.tracing.Lock()
	defer a.tracing.Unlock()
	key := fmt.Sprint(shapeOf(g), o.Tally, o.Role)
	own, ok := a.programs.Get(key)
	if !ok {
		if own.program, err = tally.trace(a.problem, g, part(o.Role).precision(a.precision)); err != nil {
			return nil, err
		}
		own.fingerprint = fingerprintOf(own.program)
		a.programs.Add(key, own)
	}
	if !own.fingerprint.matches(o.Fingerprint) {
		return nil, errOtherVersion
	}
	return a.newSampler(a.problem, a.devices).task(span{g, o.First, o.Count}, o.Chunk, level{tally: tally, program: own.program}, part(o.Role)), nil
}
