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

// Launch asks for the samples First, …, First + Count − 1 of a program, in chunks of
// Chunk samples. The last chunk may be short.
type Launch struct {
	Program      *program.Program
	Seed         uint64
	First, Count uint64
	Chunk        uint64
}

// Chunks returns the number of chunks.
func (l Launch) Chunks() int { return int((l.Count + l.Chunk - 1) / l.Chunk) }

// Bounds returns the first sample of a chunk, and the one after its last.
func (l Launch) Bounds(chunk int) (first, end uint64) {
	skipped := uint64(chunk) * l.Chunk
	return l.First + skipped, l.First + min(skipped+l.Chunk, l.Count)
}

// Info describes a device to users and to the scheduler.
type Info struct {
	Name string

	// Queue is the number of launches to keep in flight.
	Queue int

	// Parallel is the number of chunks in a launch that gives every processor one.
	Parallel int

	// Pace is how long one launch should last.
	Pace time.Duration
}

// Device runs programs. Its methods may be called concurrently.
type Device interface {
	Info() Info

	// Compile prepares the code, unless that is already done. It must be called before
	// the code is run.
	Compile(ctx context.Context, code *program.Code) error

	// Run returns the program's sums for one chunk after another. The bits of a chunk's
	// sums must not depend on which other chunks share its launch.
	Run(ctx context.Context, launch Launch) ([]float64, error)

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
}

// ErrAbsent matches the errors of a back end that has no hardware here, as opposed to
// hardware that it cannot use.
var ErrAbsent = errors.New("no device")

type absent struct{ error }

func (absent) Unwrap() error { return ErrAbsent }

// Absent returns an error that matches ErrAbsent.
func Absent(format string, args ...any) error { return absent{fmt.Errorf(format, args...)} }
