package fallback

import (
	"strings"
	"testing"

	"gpumlmc/internal/device"
	"gpumlmc/internal/devicetest"
)

func TestEveryEngineConforms(t *testing.T) {
	for _, e := range engines {
		t.Run(e.key, func(t *testing.T) {
			if !e.usable() {
				t.Skipf("this processor has no %s", e.name)
			}
			t.Setenv("MLMC_ISA", e.key)
			found, err := Discover(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			d, err := found[0].Open(t.Context(), device.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if name := d.Info().Name; !strings.Contains(name, e.name) {
				t.Errorf("opened %s", name)
			}
			devicetest.Conform(t, d)
			if err := d.Close(); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestUnknownInstructionSet(t *testing.T) {
	t.Setenv("MLMC_ISA", "sse")
	if _, err := Discover(t.Context()); err == nil || !strings.Contains(err.Error(), "avx2, neon") {
		t.Errorf("got %v", err)
	}
}
