package cluster

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"

	"gpumlmc/host/internal/checkpoint"
	"gpumlmc/host/internal/wire"
	"gpumlmc/internal/program"
)

// JobSpec is what a worker is told of a job.
type JobSpec struct {
	// Job is the job's identity, with nothing in it that names a file, and Tuning what its pilots found.
	Job    json.RawMessage `json:"job"`
	Tuning wire.Numbers    `json:"control"`
}

// request asks a worker for some samples.
type request struct {
	checkpoint.Batch
	Fingerprint fingerprint `json:"fingerprint"`
}

// response is the sums of a request's first chunks, which are all of them unless that took too long.
type response struct {
	Chunks  uint64       `json:"chunks"`
	Sums    wire.Numbers `json:"sums"`
	Seconds float64      `json:"seconds"`

	// Backends and Devices are those that have worked on the job so far.
	Backends []string `json:"backends,omitempty"`
	Devices  []string `json:"devices,omitempty"`
}

// samplesVersion must change with anything outside the traced program that changes a sample, such as the
// layout of Philox's counter.
const samplesVersion = 1

// fingerprint tells whether two builds have traced the same program for a job.
type fingerprint struct {
	Code string `json:"code"`

	// Numbers is a weighted sum of the program's numbers, which may differ by rounding from one processor to
	// another. Each is bounded first, so that a large one hides no other.
	Numbers float64 `json:"numbers"`
}

func fingerprintOf(p *program.Program) fingerprint {
	f := fingerprint{Code: fmt.Sprintf("%d %x %.16x", samplesVersion, p.Key[:16], sha256.Sum256(p.AppendIndices(nil)))}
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
