package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"gpumlmc/host"
)

// follow returns options that print warnings and, on a terminal, draw a progress bar.
// The function removes the bar.
func follow(cmd *cobra.Command) (host.Options, func()) {
	stderr := cmd.ErrOrStderr()
	const ticks, patience = 1000, 300 * time.Millisecond
	var bar *progressbar.ProgressBar
	var drawing sync.Mutex // a table's rows are printed by a timer
	erase := func() {
		drawing.Lock()
		defer drawing.Unlock()
		if bar != nil {
			_ = bar.Clear()
		}
	}
	options := host.Options{Warn: func(warning string) {
		erase()
		fmt.Fprintln(stderr, "mlmc: warning:", warning)
	}}
	if explains, _ := cmd.Flags().GetBool("explain"); explains {
		options.Explain = func(text string) {
			erase()
			fmt.Fprintln(stderr, text)
		}
	}
	if inLines, _ := cmd.Flags().GetBool("progress"); inLines {
		options.Progress = progressLines(stderr)
		return options, erase
	}
	if file, ok := stderr.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return options, erase
	}

	start := time.Now()
	due := start.Add(patience)
	options.Progress = func(spent, total float64) {
		if total == 0 || time.Now().Before(due) {
			return
		}
		drawing.Lock()
		defer drawing.Unlock()
		due = time.Now().Add(100 * time.Millisecond)
		if bar == nil {
			bar = progressbar.NewOptions(ticks, progressbar.OptionSetWriter(stderr), progressbar.OptionSetPredictTime(false),
				progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd())
		}
		// The forecast moves as the run learns, so the bar's own extrapolation is not used.
		bar.Describe(timeLeft(start, spent, total))
		_ = bar.Set(int(min(ticks*spent/total, ticks-1)))
	}
	return options, erase
}

// progressLines prints one a second, for a log or another program.
func progressLines(stderr io.Writer) func(spent, total float64) {
	start := time.Now()
	due := start.Add(time.Second)
	return func(spent, total float64) {
		if spent > 0 && total > 0 && time.Now().After(due) {
			due = time.Now().Add(time.Second)
			fmt.Fprintf(stderr, "mlmc: progress: %.1f%%, %s\n", min(100*spent/total, 99.9), timeLeft(start, spent, total))
		}
	}
}

func timeLeft(start time.Time, spent, total float64) string {
	const day = 24 * 60 * 60
	seconds := time.Since(start).Seconds() * max(total-spent, 0) / spent
	if seconds > 2*day {
		return fmt.Sprintf("%.3g days left", seconds/day)
	}
	return fmt.Sprintf("%v left", time.Duration(seconds+1)*time.Second)
}
