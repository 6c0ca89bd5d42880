package host_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/setup"
)

// replayed returns the result of the job that another echoes.
func replayed(t *testing.T, r *host.Result) *host.Result {
	t.Helper()
	text, err := json.Marshal(r.Job)
	if err != nil {
		t.Fatal(err)
	}
	return Price(t, Parse(t, string(text)))
}

func TestTheEchoedJobOfEveryExampleRunsTheSameWay(t *testing.T) {
	for name, a := range Answers() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			first := Expect(t, Loosen(t, Example(t, name), 3), a.Slack, a.Values...)
			SameBits(t, replayed(t, first), first)
		})
	}
}

// choicesOf returns those of a result, as the keys that would name them.
func choicesOf(r *host.Result) map[string]any {
	choices := map[string]any{"run.precision": setup.Section(r.Job, "run")["precision"]}
	for _, key := range []string{"scheme", "sampling", "antithetic", "control_variate", "extrapolated_base"} {
		choices["method."+key] = MethodOf(r)[key]
	}
	return choices
}

// These are large enough for the planner to try rivals, Sobol points, the twin and mixed precision.
func TestNamingOneChoiceChangesNothing(t *testing.T) {
	for name, sets := range map[string][]string{
		"index-note":    {"method.eps=0.1"},
		"heston":        {"method={scheme: auto, eps: 0.001}"},
		"heston-market": {"method.eps=0.002"},
		"cliquet":       nil,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			planned := Price(t, Example(t, name, sets...))
			SameBits(t, replayed(t, planned), planned)
			for key, value := range choicesOf(planned) {
				named := Price(t, Example(t, name, append(sets, fmt.Sprint(key, "=", value))...))
				if SameBits(t, named, planned); !maps.Equal(choicesOf(named), choicesOf(planned)) {
					t.Errorf("with %s named, it goes from %v to %v", key, choicesOf(planned), choicesOf(named))
				}
			}
		})
	}
}

// The Bermudan could not run under the scheme of the trades that share paths.
func TestAPortfolioWithATradeOfItsOwnRunsTheSameWay(t *testing.T) {
	first := Price(t, Example(t, "heston-market", "payoff.strike=100", "method.eps=0.1",
		"portfolio.trades=[{id: plain}, {strike: 110}, {id: early, type: bermudan, option: put, exercises: 2, bounds: lower}]"))
	again := replayed(t, first)
	SameBits(t, again, first)
	if MethodOf(first)["scheme"] != "gamma-expansion" || !reflect.DeepEqual(again.Trades, first.Trades) {
		t.Errorf("under %v the trades go from %v to %v", MethodOf(first), first.Trades, again.Trades)
	}
}

func TestABaseIsFixedUnlessItIsSearchedFor(t *testing.T) {
	for set, want := range map[string]struct{ fixed, extrapolated bool }{
		"method.base_steps=24":                     {true, false},
		"method={base_steps: 48, search_below: 2}": {false, true},
		"method.extrapolated_base=0":               {false, false},
	} {
		r := Price(t, Example(t, "index-note", "method.eps=0.3", set))
		method := MethodOf(r)
		if fixed := method["search_below"] == nil; fixed != want.fixed || method["base_steps"] != r.Levels[0].Steps ||
			(method["extrapolated_base"] == 2) != want.extrapolated || (fixed && r.Levels[0].Steps != 24) {
			t.Errorf("%s gives %v, from %d steps", set, method, r.Levels[0].Steps)
		}
	}
}
