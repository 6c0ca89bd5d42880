package cuda

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/rpc"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"gpumlmc/internal/cudarpc"
)

// process is a running mlmc-cuda.
type process struct {
	cmd    *exec.Cmd
	client *rpc.Client
	output bytes.Buffer // readable once exited is closed
	exited chan struct{}
}

// pipes is our end of the two pipes.
type pipes struct {
	io.ReadCloser
	requests io.WriteCloser
}

func (p pipes) Write(data []byte) (int, error) { return p.requests.Write(data) }
func (p pipes) Close() error                   { return errors.Join(p.requests.Close(), p.ReadCloser.Close()) }

func start(path string) (*process, error) {
	theirRequests, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirRequests.Close()
	replies, theirReplies, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, requests.Close())
	}
	defer theirReplies.Close()

	p := &process{cmd: exec.Command(path, cudarpc.Protocol), exited: make(chan struct{})}
	p.cmd.ExtraFiles = []*os.File{theirRequests, theirReplies}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = &p.output, &p.output, time.Second
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // Ctrl-C is for mlmc alone
	if err := p.cmd.Start(); err != nil {
		return nil, errors.Join(fmt.Errorf("starting the helper: %w", err), pipes{replies, requests}.Close())
	}
	p.client = rpc.NewClient(pipes{replies, requests})
	go func() {
		_ = p.cmd.Wait() // lastWords reads the state
		close(p.exited)
	}()
	return p, nil
}

// call calls a method of the helper. After an error, reply must not be read.
func (p *process) call(ctx context.Context, method string, request, reply any) error {
	done := make(chan error, 1)
	go func() { done <- p.client.Call("GPU."+method, request, reply) }()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case err := <-done:
		if _, refused := errors.AsType[rpc.ServerError](err); err == nil || refused {
			return err
		}
		return p.lastWords(err)
	}
}

// lastWords explains why the helper no longer answers.
func (p *process) lastWords(broken error) error {
	select {
	case <-p.exited:
	case <-time.After(5 * time.Second):
		return fmt.Errorf("the helper does not answer: %w", broken)
	}
	output := strings.TrimSpace(p.output.String())
	if err := diagnose(output); err != nil {
		return err
	}
	line, _, _ := strings.Cut(output, "\n")
	return errors.New(strings.TrimSuffix(fmt.Sprintf("the helper ended (%v): %s", p.cmd.ProcessState, line), ": "))
}

// stop ends the helper. The driver frees whatever it held.
func (p *process) stop() error {
	_ = p.cmd.Process.Kill() // it may have ended already
	select {
	case <-p.exited:
	case <-time.After(time.Second): // a process stuck in the driver cannot be waited for
	}
	return p.client.Close()
}
