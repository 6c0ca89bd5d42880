package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"gpumlmc/host"
)

// follow returns options that print warnings and, on a terminal, draw a progress bar.
// The function removes the bar.
func follow(stderr io.Writer) (host.Options, func()) {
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
		bar.Describe(timeLeft(time.Since(start).Seconds() * max(total-spent, 0) / spent))
		_ = bar.Set(int(min(ticks*spent/total, ticks-1)))
	}
	return options, erase
}

func timeLeft(seconds float64) string {
	const day = 24 * 60 * 60
	if seconds > 2*day {
		return fmt.Sprintf("%.3g days left", seconds/day)
	}
	return fmt.Sprintf("%v left", time.Duration(seconds+1)*time.Second)
}
