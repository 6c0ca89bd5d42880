package setup_test

import (
	"bytes"
	"slices"
	"testing"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/setup"
	"gpumlmc/mlmc"
)

func TestAnIdentityHoldsJustWhatDecidesTheSamples(t *testing.T) {
	identity := func(sets ...string) []byte {
		s := SetupOf(t, GBM(t, sets...))
		return s.Identity(s.Problem)
	}
	want := identity()
	for set, decides := range map[string]bool{
		"method.eps=1": false, "method.max_level=5": false, "run.threads=3": false, "run.max_time=1h": false,
		"run.seed=2": true, "run.precision=single": true, "payoff.strike=90": true, "method.scheme=euler": true,
	} {
		if bytes.Equal(identity(set), want) == decides {
			t.Errorf("%s decides the samples: %v; got %s", set, decides, identity(set))
		}
	}
	s, err := setup.ReadIdentity("identity", want)
	if err != nil || !bytes.Equal(s.Identity(s.Problem), want) {
		t.Errorf("%s does not read back as itself: %v", want, err)
	}
}

func TestAnOutputsOwnToleranceIsLoosenedWithTheJobs(t *testing.T) {
	s := SetupOf(t, GBM(t, "outputs.greeks=[delta, vega]", "method={eps: 0.25, eps_for: {delta: 0.125}}"))
	if got := s.ByOutput(mlmc.Settings{Eps: 1}, s.Problem).EpsOf; !slices.Equal(got, []float64{1, 0.5, 1}) {
		t.Errorf("got %v", got)
	}
}
