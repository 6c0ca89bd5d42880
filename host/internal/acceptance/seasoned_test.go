package acceptance

import (
	"fmt"
	"strings"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/internal/reference"
)

// These are the Greeks of a note that is partway through its life, where some date or level is close by.

const day = 1. / 365

// seasonedJob is a note on OneAsset, whose lowest fixing so far is given.
func seasonedJob(t *testing.T, n reference.Note, low float64, sets ...string) *host.Job {
	t.Helper()
	payoff := fmt.Sprintf(`type: expression, observations: %s, state: {alive: 1, low: %v},
		cashflow: "alive * (%v * (s >= %v) + 100 * (s >= %[6]v))", update: {alive: alive and s < %[6]v, low: "min(low, s)"},
		value: "alive * 100 * (low > %[5]v ? 1 : min(s / %[7]v, 1))"`,
		List(len(n.Dates), func(i int) float64 { return n.Dates[i] }), low, n.Coupon, n.CouponLevel, n.KnockIn, n.Trigger, n.Initial)
	return Contract(t, OneAsset, payoff, append(sets, fmt.Sprint("payoff.maturity=", n.Dates[len(n.Dates)-1]))...)
}

// greeksOf returns a note's price, delta, gamma and theta on OneAsset.
func greeksOf(n reference.Note) (price, delta, gamma, theta float64) {
	bySpot := func(spot float64) float64 {
		g := oneAsset()
		g.Spot = spot
		return n.Value(g, 0)
	}
	const ds, dt = 0.02, day / 100
	price, up, down := bySpot(100), bySpot(100+ds), bySpot(100-ds)
	theta = (n.Value(oneAsset(), dt) - n.Value(oneAsset(), -dt)) / (2 * dt)
	return price, (up - down) / (2 * ds), (up - 2*price + down) / (ds * ds), theta
}

// The coupon is nearly all of the gamma and the theta, and the other dates are a year apart.
func TestGreeksSeeACouponThatIsObservedTomorrow(t *testing.T) {
	n := reference.Note{Dates: []float64{day, 1, 2}, Coupon: 2, Initial: 125, CouponLevel: 101, Trigger: 125, KnockIn: 75}
	price, delta, gamma, theta := greeksOf(n)
	for _, set := range []string{
		"method.scheme=exact", "method.scheme=exact-conditional", "run.backend=opencl", "run.backend=cuda", "run.precision=single",
	} {
		t.Run(set, func(t *testing.T) {
			NeedBackend(t, strings.TrimPrefix(set, "run.backend="))
			Expect(t, seasonedJob(t, n, 90, set, "outputs.greeks=[delta, gamma, theta]",
				"method={eps: 0.2, eps_for: {delta: 0.03, gamma: 0.04, theta: 8}}"), 0, price, delta, gamma, theta)
		})
	}
}

func TestDeltaWhereAStateRestsBesideItsLevel(t *testing.T) {
	n := reference.Note{Dates: []float64{0.1, 0.2, 0.3}, Coupon: 1, Initial: 140, CouponLevel: 120, Trigger: 140, KnockIn: 88}
	price, delta, _, _ := greeksOf(n)
	for _, low := range []float64{88 + 1e-9, 88.0003, 88.02, 88.5, 95} {
		Expect(t, seasonedJob(t, n, low, "outputs.greeks=[delta]", "method={eps: 0.1, eps_for: {delta: 0.03}, scheme: exact}"),
			0, price, delta)
	}
}

// Differences of a payoff that jumps would take some hundred times the steps.
func TestTheGammaOfANoteUnderGBMIsByTheLikelihoodRatio(t *testing.T) {
	n := reference.Note{Dates: []float64{day, 0.4, 0.9}, Coupon: 1.5, Initial: 98, CouponLevel: 70, Trigger: 100, KnockIn: 64}
	price, _, gamma, _ := greeksOf(n)
	r := Expect(t, seasonedJob(t, n, 90, "outputs.greeks=[gamma]", "method={eps: 0.1, eps_for: {gamma: 0.005}}"), 0, price, gamma)
	if scheme := MethodOf(r)["scheme"]; scheme != "exact-conditional" {
		t.Errorf("the gamma took %v", scheme)
	}
	if scheme := MethodOf(Price(t, seasonedJob(t, n, 90)))["scheme"]; scheme != "exact" {
		t.Errorf("the price alone took %v", scheme)
	}
}

func TestAnOldRevisionDoesNotPassOffWhatItGetsWrong(t *testing.T) {
	n := reference.Note{Dates: []float64{day, 1, 2}, Coupon: 2, Initial: 125, CouponLevel: 101, Trigger: 125, KnockIn: 75}
	for want, j := range map[string]*host.Job{
		"could hide an early condition": seasonedJob(t, n, 90, "outputs.greeks=[delta]"),
		"does not move the drift":       GBM(t, "model.quanto={rate: 0.05, volatility: 0, correlation: 0}", "outputs.greeks=[rho]"),
		"that a dividend wipes out":     Contract(t, OneAsset, Formula("s > 0"), "model.dividends=[{time: 6M, cash: 80}]"),
	} {
		j.Set("method", "{revision: 2, eps: 1}")
		if r := Price(t, j); r.Converged || !strings.Contains(strings.Join(r.Warnings, "\n"), want) {
			t.Errorf("converged %v with the warnings %q; want %q", r.Converged, r.Warnings, want)
		}
	}
}
