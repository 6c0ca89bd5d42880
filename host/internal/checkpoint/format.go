// Package checkpoint reads and writes the files from which runs resume, and keeps one up to date as its jobs run.
//
// A file is one line, "mlmc checkpoint VERSION SHA256", and then the JSON that the sum is of.
package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"

	"gpumlmc/host/internal/wire"
)

const (
	version = 1
	header  = "mlmc checkpoint %d %x\n"
)

// Entry is how far one job has come. A book has one for each trade that was begun.
type Entry struct {
	// Job holds the keys that decide which samples are drawn, as a job file.
	Job json.RawMessage `json:"job"`

	// Eps and RelEps are the tolerance that the batches were planned for.
	Eps    float64 `json:"eps"`
	RelEps float64 `json:"rel_eps"`

	// Control and Scale are what the pilots found.
	Control wire.Numbers `json:"control"`
	Scale   float64      `json:"scale"`

	// Levels are the rounds that are finished, and Batches the round that is not.
	Levels  []Level `json:"levels"`
	Batches []Batch `json:"batches"`

	// Forecast is the cost that the whole run was last expected to have.
	Forecast float64 `json:"forecast"`
}

// Grid is a sampler.Grid.
type Grid struct {
	Steps     int    `json:"steps"`
	Base      bool   `json:"base"`
	Replicate int    `json:"replicate,omitzero"`
	Others    [2]int `json:"others,omitzero"`
}

// Level is the samples 0, …, Samples − 1 on one grid.
type Level struct {
	Grid
	Samples uint64 `json:"samples"`

	// For each output: the mean, and the sums of the central powers 2, 3 and 4.
	Term wire.Numbers `json:"term"`
	Fine wire.Numbers `json:"fine"`
}

// Batch is some samples on one grid, which are added up in chunks.
type Batch struct {
	Grid
	First uint64 `json:"first"`
	Count uint64 `json:"count"`
	Chunk uint64 `json:"chunk"`

	// Role tells apart the batches that mixed precision makes of one.
	Role string `json:"role,omitempty"`

	// Centring is the shifts and then the scales of the term, and the same of the fine payoff.
	Centring wire.Numbers `json:"tally"`

	Finished []Part `json:"finished,omitempty"`
}

// Part is the sums of a batch's chunks from First on. Their number is a power of two that divides First.
type Part struct {
	First  uint64       `json:"first"`
	Chunks uint64       `json:"chunks"`
	Sums   wire.Numbers `json:"sums"`
}

// Read returns the entries of a file. The error matches fs.ErrNotExist if there is no file.
func Read(path string) ([]Entry, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a plain file")
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(data)
}

// Parse is Read from memory.
func Parse(data []byte) (entries []Entry, _ error) {
	var stated int
	var sum []byte
	first, body, _ := bytes.Cut(data, []byte("\n"))
	if n, _ := fmt.Sscanf(string(first[:min(len(first), 100)])+"\n", header, &stated, &sum); n == 0 {
		return nil, errors.New("it is not a checkpoint, or its start is damaged")
	}
	if stated != version {
		return nil, fmt.Errorf("it has format %d, and this mlmc reads only %d; it is damaged, or needs a newer mlmc", stated,
			version)
	}
	if actual := sha256.Sum256(body); !bytes.Equal(sum, actual[:]) {
		return nil, errors.New("it is damaged: the checksum does not match")
	}
	if err := json.Unmarshal(body, &entries); err != nil {
		return nil, fmt.Errorf("it is damaged: %w", err)
	}
	return entries, nil
}

// Write replaces a file with some entries, given as JSON. Whatever happens meanwhile, the
// file is either the old one or the new one.
func Write(path string, entries [][]byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	body := fmt.Appendf(nil, "[\n%s\n]\n", bytes.Join(entries, []byte(",\n")))
	data := append(fmt.Appendf(nil, header, version, sha256.Sum256(body)), body...)
	return renameio.WriteFile(path, data, 0o666, renameio.WithTempDir(filepath.Dir(path)))
}
