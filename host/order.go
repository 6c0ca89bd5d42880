package host

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gpumlmc/internal/checkpoint"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
	"gpumlmc/internal/wire"
	"gpumlmc/kernels"
)

// commission is what a worker is told of a job.
type commission struct {
	// Job is the job's identity, with nothing in it that names a file.
	Job     json.RawMessage `json:"job"`
	Control wire.Numbers    `json:"control"`

	// Backend is the one that the job insists on, or auto.
	Backend string `json:"backend"`
}

// order asks a worker for some samples.
type order struct {
	checkpoint.Batch
	Fingerprint fingerprint `json:"fingerprint"`
}

// delivery is the sums of an order's first chunks, which are all of them unless that took too long.
type delivery struct {
	Chunks  uint64       `json:"chunks"`
	Sums    wire.Numbers `json:"sums"`
	Seconds float64      `json:"seconds"`
}

// samplesVersion must change with anything outside the traced program that changes a sample,
// such as the layout of Philox's counter.
const samplesVersion = 1

// fingerprint tells whether two builds have traced the same program for a job.
type fingerprint struct {
	Code string `json:"code"`

	// Numbers is a weighted sum of the program's numbers, which may differ by rounding from
	// one processor to another.
	Numbers float64 `json:"numbers"`
}

func fingerprintOf(p *program.Program) fingerprint {
	f := fingerprint{Code: fmt.Sprintf("%d %x %v", samplesVersion, p.Key[:16], p.Indices)}
	for i, x := range p.Reals {
		if term := math.Atan(x) * (1 + float64(i%97)/97); !math.IsNaN(term) {
			f.Numbers += term
		}
	}
	return f
}

func (f fingerprint) matches(g fingerprint) bool {
	return f.Code == g.Code && math.Abs(f.Numbers-g.Numbers) < 1e-7+1e-10*math.Abs(f.Numbers)
}

// identity returns the keys that decide which samples a job draws, as a job file.
func (s *setup) identity() []byte {
	keys := s.reader.Echo()
	method, _ := keys["method"].(map[string]any)
	for _, key := range []string{"eps", "rel_eps", "eps_for", "min_level", "max_level", "initial_samples"} {
		delete(method, key)
	}
	run, _ := keys["run"].(map[string]any)
	keys["run"] = map[string]any{"seed": s.seed, "precision": run["precision"]}
	text, _ := json.Marshal(keys) // every number in a job is finite
	return text
}

// readIdentity checks an identity as it would any job, except that it may name no file.
func readIdentity(name string, identity []byte) (*setup, error) {
	j, err := ParseJob(name, identity)
	if err != nil {
		return nil, err
	}
	j.source.ForbidFiles()
	return j.check(Options{})
}

// batch describes some of a task's samples.
func (t *task) batch(launch device.Launch) checkpoint.Batch {
	return checkpoint.Batch{
		Grid: checkpoint.Grid(t.grid), Role: string(t.part), First: launch.First - firstOf(t.grid), Count: launch.Count, Chunk: launch.Chunk,
		Tally: slices.Concat(t.tally.term.shift, t.tally.term.scale, t.tally.fine.shift, t.tally.fine.scale),
	}
}

// readBatch checks a batch that comes from outside against the limits of a problem.
func readBatch(p *kernels.Problem, b checkpoint.Batch) (kernels.Grid, tally, error) {
	g, n := kernels.Grid(b.Grid), len(p.Outputs)
	if _, ok := levelOf(p, g); !ok {
		return g, tally{}, fmt.Errorf("the job has no level of %d steps", b.Steps)
	}
	if len(b.Tally) != 4*n || b.Count == 0 || b.Count > maxSamples || b.First > maxSamples ||
		(p.Quasi() && b.First+b.Count > kernels.MaxPoints(program.Double)) ||
		bits.OnesCount64(b.Chunk) != 1 || b.Chunk > chunkSize(p, g) {
		return g, tally{}, errors.New("a range of samples does not fit the job")
	}
	return g, tally{centring{b.Tally[:n], b.Tally[n : 2*n]}, centring{b.Tally[2*n : 3*n], b.Tally[3*n:]}}, nil
}
