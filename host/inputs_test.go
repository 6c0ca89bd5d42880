package host_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/setup"
)

// understood returns a key as a job is taken to have it, and then the job's warnings.
func understood(t *testing.T, j *host.Job, section, key string) string {
	t.Helper()
	s := SetupOf(t, j)
	return fmt.Sprint(setup.Section(s.Echo(s.Problem), section)[key], " ", strings.Join(s.Warnings(), "\n"))
}

func TestALevelInPercent(t *testing.T) {
	const worstOf = "payoff.basket={type: min, weights: [0.00025, 0.02]}"
	for _, c := range []struct {
		sets []string
		want string
	}{
		{[]string{"model.spot=4500", "payoff.strike=[105%, 4000]"}, `^\[4725 4000\] $`},
		{[]string{"model={spot: [100, 300], correlation: 0}", "payoff.strike=90%"}, `^180 $`},
		{[]string{"model={spot: [3600, 55], correlation: 0}", worstOf, "payoff.strike=70%"}, `^0.7 $`},
		{[]string{"model={spot: [3, 3], correlation: 0}", "payoff.strike=100%"}, `^3 .*taken of the underlying`},
		{[]string{"model={spot: [0.9, 0.7], correlation: 0}", "payoff.strike=70%"}, `^0.7 .*is read as 0.7`},
		{[]string{"model.spot=3%", "payoff.strike=4%"}, `^0.04 $`},
		{[]string{"model.spot=0.008", "payoff.strike=125%"}, `^0.01 $`},
		{[]string{"model.spot=1.25", "payoff.strike=80%"}, `^1 .*taken of the underlying`},
		{[]string{"model.spot=4500", "payoff.strike=[4,250]"}, `4 is over a hundred times off`},
	} {
		if got := understood(t, GBM(t, c.sets...), "payoff", "strike"); !regexp.MustCompile(c.want).MatchString(got) {
			t.Errorf("%q: got %s", c.sets, got)
		}
	}
}

func TestALevelInPercentStaysWhereItIsWhenTheSpotMoves(t *testing.T) {
	for _, outputs := range []string{"{greeks: [delta, gamma]}", "{sweep: {key: model.spot, from: 90, to: 110, points: 3}}"} {
		sets := []string{"outputs=" + outputs, "method.eps=0.05"}
		got, want := Price(t, GBM(t, append(sets, "payoff.strike=110%")...)), Price(t, GBM(t, append(sets, "payoff.strike=110")...))
		if fmt.Sprint(got.Outputs) != fmt.Sprint(want.Outputs) {
			t.Errorf("got %v\nwant %v", got.Outputs, want.Outputs)
		}
	}
}

func TestAPointBetweenSemicolonsGoesByTheSpot(t *testing.T) {
	for spot, want := range map[string]float64{"4500": 4250, "4.1": 4.25} {
		trades, err := priceBook(t.Context(), GBM(t, "model.spot="+spot, "method.eps=10"), "id;strike\na;4.250")
		if err != nil || trades[0].Outputs[0].At["strike"] != want {
			t.Errorf("with a spot of %s: %+v, %v", spot, trades, err)
		}
	}
}

func TestAssetsByName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "matrix.csv")
	if os.WriteFile(path, []byte(",X,BRK.B,Y\nX,1,0,0\nBRK.B,0,1,0.5\nY,0,0.5,1\n"), 0o600) != nil {
		t.Fatal(path)
	}
	job := func(value string, sets ...string) *host.Job {
		return Contract(t, "{type: gbm, spot: [100, 90], volatility: [0.2, 0.3], correlation: 0.5}", Formula(value),
			append(sets, "outputs.greeks=[delta, cross_gamma]", "method.eps=0.1")...)
	}
	want := Price(t, job("max(s1 - s2, 0)"))
	got := Price(t, job("max(Y - brk_b, 0)", "model.names=[Y, BRK.B]", "model.correlation="+path))
	for k, names := range []string{"map[]", "map[asset:Y]", "map[asset:BRK.B]", "map[asset:Y other_asset:BRK.B]"} {
		if o := got.Outputs[k]; o.Value != want.Outputs[k].Value || fmt.Sprint(o.Names) != names {
			t.Errorf("got %+v, want %+v", o, want.Outputs[k])
		}
	}
	if got := understood(t, job("max(s - 90, 0)", "model.names=[T, F]"), "model", "names"); !strings.Contains(got, "T has another") {
		t.Errorf("got %s", got)
	}
	ExpectRefusal(t, job("s", "model.names=[a]"), "has 1 names")
}

func TestRepairCorrelation(t *testing.T) {
	sets := []string{"model={spot: [100, 100, 100], correlation: [[1], [0.9, 1], [0.9, -0.9, 1]]}"}
	ExpectRefusal(t, GBM(t, sets...), "set model.repair_correlation")
	repaired := Price(t, GBM(t, append(sets, "model.repair_correlation=true")...))
	rows, _ := setup.Section(repaired.Job, "model")["correlation"].([][]float64)
	if !repaired.Converged || !(math.Abs(rows[1][0]-0.5) <= 1e-6) ||
		!strings.Contains(repaired.Warnings[0], "largest change") {
		t.Errorf("got %v with %q", rows, repaired.Warnings)
	}
}

func TestAKeyFromElsewhereIsTranslated(t *testing.T) {
	ExpectRefusal(t, Example(t, "heston", "model.sigma=0.2"), "here that is model.xi")
	ExpectRefusal(t, GBM(t, "model.sigma=0.2"), "here that is model.volatility")
}
