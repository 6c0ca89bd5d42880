package acceptance

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

func TestSolvingForAKey(t *testing.T) {
	solve := func(key string, price float64) string {
		return fmt.Sprintf("outputs.solve={key: %s, price: %v}", key, price)
	}
	struck := AtTheMoney
	struck.Strike = 125
	bond := 100 * math.Exp(-0.05)
	for _, c := range []struct {
		job  *host.Job
		want float64
	}{
		{GBM(t, solve("model.volatility", AtTheMoney.BlackScholes(0.45)), "method.eps_for.solution=0.0003"), 0.45},
		{GBM(t, solve("payoff.strike", struck.BlackScholes(0.2))), 125},
		{Contract(t, OneAsset, "type: note, coupon: {amount: 0}", solve("payoff.coupon.amount", 100)), 100/bond - 1},
	} {
		r := Price(t, c.job)
		if got := r.Outputs[1]; !r.Converged || got.Name != "solution" || !agree(got, host.Output{Value: host.Figure(c.want)}) {
			t.Errorf("got %+v, want %v; %q", got, c.want, r.Warnings)
		}
	}

	rows := asABook(t, GBM(t, solve("payoff.strike", struck.BlackScholes(0.2))), Book(t, "strike", "90", "140"))
	for _, row := range rows {
		if !agree(row.Outputs[1], host.Output{Value: 125}) {
			t.Errorf("a row has %+v", row.Outputs)
		}
	}

	r := Price(t, GBM(t, solve("model.volatility", 2)))
	if r.Converged || !math.IsNaN(float64(r.Outputs[1].Value)) || !strings.Contains(strings.Join(r.Warnings, ""), "not solved for") {
		t.Errorf("a price under the call's least value has %+v; %q", r.Outputs, r.Warnings)
	}
	ExpectRefusal(t, GBM(t, solve("payoff.option", 1)), "not one of this job's numbers")
	ExpectRefusal(t, GBM(t, solve("payoff.strike", 1), "outputs.greeks=[delta]"), "only output is one price")
}
