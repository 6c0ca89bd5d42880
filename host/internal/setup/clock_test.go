package setup

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"gpumlmc/internal/job"
)

func TestAJobIsChargedItsShareOfTheTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var clock Clock
		begin := time.Now()
		start := func(text string) (context.Context, func()) {
			source, err := job.Parse("job.yaml", []byte(text))
			if err != nil {
				t.Fatal(err)
			}
			return clock.Start(t.Context(), source)
		}
		endsAt := func(ctx context.Context, want time.Duration) {
			t.Helper()
			<-ctx.Done()
			if got := time.Since(begin); got != want {
				t.Errorf("a job ended after %v; want %v", got, want)
			}
		}

		// The first has a second alone, and then a third of three.
		first, releaseFirst := start("run: {max_time: 2s}")
		time.Sleep(time.Second)
		second, releaseSecond := start("run: {max_time: 3s}")
		unlimited, releaseUnlimited := start("run: {seed: 1}")
		endsAt(first, 4*time.Second)
		releaseFirst()
		endsAt(second, 8*time.Second)
		releaseSecond()
		if unlimited.Err() != nil {
			t.Error("a job without a limit has ended")
		}
		releaseUnlimited()
	})
}
