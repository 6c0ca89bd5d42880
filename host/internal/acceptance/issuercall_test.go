package acceptance

import (
	"math"
	"strings"
	"testing"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/internal/reference"
)

// ofPolicy is what a fitted policy may cost the issuer, on a notional of 100.
const ofPolicy = 0.02

var callable = reference.Note{
	Dates:  []float64{0.25, 0.5, 0.75, 1, 1.25, 1.5},
	Coupon: 3, Initial: 100, CouponLevel: 85, Trigger: 125, KnockIn: 80, FirstCall: 2,
}

const callableNote = `type: note, observations: 6, coupon: {amount: 3%, level: 85%}, autocall: {level: 125%},
	knock_in: {level: 80%, monitoring: observations}, issuer_call: {first: 2}`

func TestAnIssuersCall(t *testing.T) {
	want := callable.Value(oneAsset(), 0)
	plain := callable
	plain.FirstCall = 0
	if right := plain.Value(oneAsset(), 0) - want; right < 1 {
		t.Fatalf("the issuer's right is worth only %v", right)
	}
	for _, set := range []string{
		"run.backend=cpu", "run.backend=opencl", "run.backend=cuda", "run.precision=single", "method.scheme=milstein",
	} {
		t.Run(set, func(t *testing.T) {
			NeedBackend(t, strings.TrimPrefix(set, "run.backend="))
			Expect(t, Contract(t, OneAsset, callableNote, "payoff.maturity=1.5", "method.eps=0.03", set), ofPolicy, want)
		})
	}

	const asFormula = `type: expression, observations: 6, fixings: 6, state: {alive: 1}, update: {alive: alive and s < 125},
		cashflow: alive * (3 * (s >= 85) + 100 * (s >= 125)), value: "alive * (minimum(s) < 80 ? min(s, 100) : 100)",
		issuer_call: {first: 2, amount: 100 * alive * (s < 125)}`
	r := Expect(t, Contract(t, OneAsset, asFormula, "payoff.maturity=1.5"), ofPolicy, want)
	SameBits(t, Price(t, echoed(t, r)), r)

	// With a variance that all but stays put, Heston's model is the same.
	const steady = "{type: heston, spot: 100, rate: 0.05, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.001, rho: 0}"
	Expect(t, Contract(t, steady, callableNote, "payoff.maturity=1.5", "method.eps=0.03"), ofPolicy, want)
}

// The references are backward inductions in two dimensions, good to 0.003: by quadrature over both prices, and by Fourier
// series in the price with finite differences in the variance.
func TestAnIssuersCallWithASecondFactor(t *testing.T) {
	const note = "type: note, observations: 12, knock_in: {level: 60%}, issuer_call: {first: 2}, coupon: {level: 70%}"
	for _, c := range []struct {
		model, coupon string
		want          float64
	}{
		{"{type: gbm, spot: [100, 100], rate: 3%, volatility: [0.15, 0.4], correlation: 0.3}", "3.5%", 96.310},
		{"{type: heston, spot: 100, rate: 3%, v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.7, rho: -0.7}", "2%", 100.5075},
	} {
		Expect(t, Contract(t, c.model, note, "payoff.maturity=3", "payoff.coupon.amount="+c.coupon, "method.eps=0.03"), ofPolicy, c.want)
	}
}

func TestTheGreeksAndEventsOfACallableNote(t *testing.T) {
	price := func(spot float64) float64 {
		g := oneAsset()
		g.Spot = spot
		return callable.Value(g, 0)
	}
	Expect(t, Contract(t, OneAsset, callableNote, "payoff.maturity=1.5", "outputs.greeks=[delta]",
		"method={eps: 0.05, eps_for: {delta: 0.01}}"), ofPolicy, price(100), price(100.5)-price(99.5))

	// Nothing is random, and the coupon is dearer than the interest, so the issuer calls at once.
	r := Expect(t, Contract(t, OneAsset, callableNote, "payoff.maturity=1.5", "model.volatility=0",
		"outputs.events=[call_probability, expected_life]"), 0, 3*math.Exp(-0.0125)+103*math.Exp(-0.025), 0, 1, 0, 0, 0, 0, 0.5)
	if at := r.Outputs[2].At; at["observation"] != 2 {
		t.Errorf("the call is at %v", at)
	}
}

func TestANoteThatItsIssuerHasCalled(t *testing.T) {
	r := Expect(t, seasonedOption(t, weeklyNote, "payoff.issuer_call.called_on=2027-01-20"), 0, 100*math.Exp(-0.05*2/365))
	if past := strings.Join(r.Past, "; "); !strings.Contains(past, "called on 2027-01-20") {
		t.Errorf("the past is %s", past)
	}
	ExpectRefusal(t, seasonedOption(t, weeklyNote, "payoff.issuer_call.called_on=2027-01-19"), "no observation up to today")
}

func TestACallableNoteInAPortfolio(t *testing.T) {
	plain := callable
	plain.FirstCall = 0
	total := func(spot float64) float64 {
		g := oneAsset()
		g.Spot = spot
		return 2*callable.Value(g, 0) - plain.Value(g, 0)
	}
	terms := strings.Replace(callableNote, ", issuer_call: {first: 2}", "", 1)
	Expect(t, Contract(t, OneAsset, terms, "payoff.maturity=1.5", "outputs.greeks=[delta]", "method.eps_for.delta=0.03",
		"method.eps=0.05", "portfolio.trades=[{quantity: 2, issuer_call: {first: 2}}, {quantity: -1}]"),
		2*ofPolicy, total(100), total(100.5)-total(99.5))

	r := Price(t, seasonedOption(t, weeklyNote, "payoff.issuer_call.first=2", "portfolio.trades=[{}]", "method.eps=0.1"))
	if len(r.Past) == 0 || r.Past[0] != "trade 1: knocked in on 2027-01-14" {
		t.Errorf("the past is %q", r.Past)
	}
}
