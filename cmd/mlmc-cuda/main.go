//go:build cuda

// Mlmc-cuda drives one NVIDIA GPU for mlmc, which starts it.
//
// It is a program of its own because gorgonia.org/cu links the driver, and ends the
// process when there is no device. A CUDA error that spoils its process for good is also
// contained here.
package main

import (
	"fmt"
	"net/rpc"
	"os"
	"os/signal"
	"syscall"

	"gpumlmc/internal/cudarpc"
)

func main() {
	if len(os.Args) != 2 || os.Args[1] != cudarpc.Protocol {
		fmt.Fprintln(os.Stderr, "mlmc-cuda is started by mlmc, and must come from the same release; run `mlmc devices`")
		os.Exit(2)
	}

	// When a whole job is signalled, mlmc decides when its helpers stop.
	signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)

	server := rpc.NewServer()
	if err := server.Register(&GPU{}); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	server.ServeConn(parent{os.NewFile(cudarpc.Replies, "replies"), os.NewFile(cudarpc.Requests, "requests")})
}

// parent is the pair of pipes to mlmc.
type parent struct {
	*os.File
	requests *os.File
}

// Read ends the process once mlmc is gone, even if a kernel is still running.
func (p parent) Read(data []byte) (int, error) {
	n, err := p.requests.Read(data)
	if err != nil {
		os.Exit(0)
	}
	return n, nil
}
