package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"time"
)

// untilParentEnds returns a context that ends with the process whose id is in MLMC_PARENT, if that is set. A program that is
// killed cannot stop the engine that it has started.
func untilParentEnds(ctx context.Context) context.Context {
	named, err := strconv.Atoi(os.Getenv("MLMC_PARENT"))
	if err != nil || named <= 0 {
		return ctx
	}
	signal.Ignore(syscall.SIGPIPE) // or a message to it would end the run before its checkpoint is saved

	// A parent that nobody has waited for still has its id, but no longer its children.
	first := os.Getppid()
	ctx, stop := context.WithCancel(ctx)
	go func() {
		defer stop()
		for os.Getppid() == first && !errors.Is(syscall.Kill(named, 0), syscall.ESRCH) {
			time.Sleep(200 * time.Millisecond)
		}
	}()
	return ctx
}
