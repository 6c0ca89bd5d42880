// Mlmc prices options by multilevel Monte Carlo, to the accuracy that a job asks for.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"gpumlmc/host"
)

// version is set by the Makefile.
var version string

// The exit statuses other than 0.
const (
	exitFailed      = 1
	exitBadInput    = 2
	exitLimit       = 3
	exitInterrupted = 130
)

// errLimit ends a run whose result has been printed, but does not meet the tolerance.
var errLimit = errors.New("the tolerance was not reached")

func main() {
	// Tracing makes much garbage and keeps little. This block is never touched, but it counts
	// as live, and so the collector does not run after every few megabytes.
	ballast := make([]byte, 12<<20)

	stops := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		stops = append(stops, syscall.SIGHUP)
	}
	ctx, restore := signal.NotifyContext(context.Background(), stops...)
	context.AfterFunc(ctx, func() {
		// A second signal ends the process at once. One that comes with the first does not count, since timeout(1)
		// and a closing terminal both send two.
		time.Sleep(500 * time.Millisecond)
		restore()
	})
	status := execute(untilParentEnds(ctx), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	runtime.KeepAlive(ballast)
	os.Exit(status)
}

func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) (status int) {
	root := &cobra.Command{
		Use:           "mlmc",
		Short:         "Price options by multilevel Monte Carlo, to the accuracy that you ask for",
		Example:       "  mlmc example heston > job.yaml\n  mlmc run job.yaml --eps 0.002",
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(runCommand(), scheduleCommand(), calibrateCommand(), testCommand(), pathsCommand(), benchCommand(),
		kernelCommand(), devicesCommand(), workerCommand(), exampleCommand(), schemaCommand())
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	// An error before any command starts is one in the command line.
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errLimit):
		return exitLimit
	case ctx.Err() != nil:
		return exitInterrupted
	case !started:
		fmt.Fprintf(stderr, "mlmc: %s\nSee '%s --help'.\n", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitBadInput
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(stderr, "mlmc:", line)
	}
	if errors.Is(err, host.ErrBadInput) {
		return exitBadInput
	}
	return exitFailed
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}
