// Package device is the contract between the scheduler and the back ends.
package device

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"gpumlmc/internal/program"
)

// Range asks for the samples First, …, First + Count − 1 of a program, in chunks of
// Chunk samples. The last chunk may be short.
type Range struct {
	Program      *program.Program
	Seed         uint64
	First, Count uint64
	Chunk        uint64

	// Tile is the part of a chunk that one block of a GPU's threads takes. It divides the chunk, and 0 is all of it.
	Tile uint64
}

// LowerSeed returns the half of its seed that the ranges of one launch must have in common.
func (r Range) LowerSeed() uint32 { return uint32(r.Seed) }

// Chunks returns the number of chunks.
func (r Range) Chunks() int { return int((r.Count + r.Chunk - 1) / r.Chunk) }

// Bounds returns the first sample of a chunk, and the one after its last.
func (r Range) Bounds(chunk int) (first, end uint64) {
	skipped := uint64(chunk) * r.Chunk
	return r.First + skipped, r.First + min(skipped+r.Chunk, r.Count)
}

// TileOn returns the samples of a tile on a device.
func (r Range) TileOn(device Info) uint64 {
	if !device.Tiled || r.Tile == 0 {
		return r.Chunk
	}
	return r.Tile
}

// Info describes a device to users and to the scheduler.
type Info struct {
	Name string

	// Queue is the number of launches to keep in flight.
	Queue int

	// Compilers is how many kernels it may compile at once beside those, since each takes seconds of one core.
	Compilers int

	// Tiled says that it spreads a chunk over several processors. Otherwise a tile is a whole chunk.
	Tiled bool

	// Pace is how long one launch should last.
	Pace time.Duration

	// Speed is about the program.Work that it does in a second, or 0 if that is not known.
	Speed float64
}

// Device runs programs. Its methods may be called concurrently.
type Device interface {
	Info() Info

	// Compile prepares the code, unless that is already done. It must be called before the code is run.
	// It returns the tiles in a wave, which is as many as one launch of the code can work on at once.
	Compile(ctx context.Context, code *program.Code) (wave int, _ error)

	// Run is one launch of some ranges, which have the same code and the same LowerSeed. It returns the sums of one
	// chunk after another. The bits of a chunk's sums must not depend on which other chunks share its launch.
	Run(ctx context.Context, ranges ...Range) ([]float64, error)

	Close() error
}

// Options are the user's settings for a device.
type Options struct {
	// Threads limits the CPU cores in use. Zero means all of them.
	Threads int
}

// Cores returns the number of CPU cores to use.
func (o Options) Cores() int { return cmp.Or(o.Threads, runtime.GOMAXPROCS(0)) }

// Candidate is a device that has been found but not opened.
type Candidate struct {
	Name   string
	GPU    bool
	Double bool     // it can compute in double precision
	UUID   [16]byte // the same under every back end, or zero if unknown
	Open   func(context.Context, Options) (Device, error)

	SlowDouble bool // double precision has a small part of its speed in single
}

// ErrAbsent matches the errors of a back end that has no hardware here, as opposed to
// hardware that it cannot use.
var ErrAbsent = errors.New("no device")

type absent struct{ error }

func (absent) Unwrap() error { return ErrAbsent }

// Absent returns an error that matches ErrAbsent.
func Absent(format string, args ...any) error { return absent{fmt.Errorf(format, args...)} }
