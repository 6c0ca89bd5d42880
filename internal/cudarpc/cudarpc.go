// Package cudarpc is what mlmc and its helper mlmc-cuda say to each other.
//
// The helper serves net/rpc calls to the methods of "GPU". It reads them from file
// descriptor 3 and answers on 4, since the libraries that it loads write to standard output.
package cudarpc

// Protocol is the helper's one argument. It changes whenever a message does.
const Protocol = "--protocol=3"

// The helper's file descriptors.
const (
	Requests = 3
	Replies  = 4
)

// InFlight is the number of launches that a helper works on at once: one runs while the
// other's results come back.
const InFlight = 2

// Device is an item in the reply to GPU.List. GPU.Open takes its position there.
type Device struct {
	Name       string
	UUID       [16]byte
	SlowDouble bool
	Watchdog   bool // the driver ends any kernel that lasts more than a few seconds, as on a card with a display
}

// Kernel is the request of GPU.Compile, whose reply is the blocks that can run at once.
type Kernel struct {
	Key    [32]byte
	Source string

	Threads, Scratch int // of a block; the latter in bytes
}

// Launch is the request of GPU.Run, whose reply is the contents of the results buffer. Its fields are the kernel's
// arguments, in order.
type Launch struct {
	Key [32]byte

	Seed                    uint64
	Tiles                   int
	Table, Numbers, Indices []byte
	ResultSize              int
}
