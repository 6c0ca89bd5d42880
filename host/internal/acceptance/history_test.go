package acceptance

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

// echoed returns the job that a result says was run.
func echoed(t *testing.T, r *host.Result) *host.Job {
	t.Helper()
	text, err := json.Marshal(r.Job)
	if err != nil {
		t.Fatal(err)
	}
	return Parse(t, string(text))
}

// Today is a Wednesday, and the Monday was a holiday in New York.
const (
	withHistory = `{type: gbm, valuation_date: 2027-01-20, spot: 100, rate: 0.05, volatility: 0.2,
		history: {dates: [2027-01-13, 2027-01-14, 2027-01-15, 2027-01-19], closes: [104, 88, 110, 97]}}`
	sinceLastWeek = "start: 2027-01-13, calendar: NYSE, "
)

func seasonedOption(t *testing.T, payoff string, sets ...string) *host.Job {
	t.Helper()
	return Contract(t, withHistory, sinceLastWeek+payoff, append([]string{"payoff.maturity=2027-02-19"}, sets...)...)
}

// Each payoff on the left has its past from the history, and that on the right has it typed in.
func TestPayoffsTakeTheirPastFromTheHistory(t *testing.T) {
	days := []int{0, 1, 2, 5, 6, 7, 8, 9, 12, 13, 14, 15, 16, 19, 20, 21, 22, 23, 27, 28, 29, 30}
	ahead := ", fixings: " + List(len(days), func(i int) string { return fmt.Sprint(days[i], "D") })
	const upAndOut = "type: barrier, kind: up-and-out, barrier: 111, " + Call
	const running = `type: expression, value: 0, update: {last: s}, cashflow: "bonus * max(s - last, 0)", `
	for _, c := range [][2]string{
		{"type: asian, fixings: daily, " + Call, "type: asian, past_fixings: [88, 110, 97], " + Call + ahead},
		{Formula("max(average(s) - 100, 0)") + ", fixings: daily", "type: asian, past_fixings: [88, 110, 97], " + Call + ahead},
		{"type: lookback, option: call", "type: lookback, option: call, past_fixings: [88]"},
		{Formula("s - minimum(s)") + ", fixings: daily", "type: lookback, option: call, past_fixings: [88]" + ahead},
		{"type: barrier, kind: down-and-in, barrier: 90, " + Call, "type: european, " + Call},
		{"type: barrier, kind: down-and-out, barrier: 90, rebate: 3, fixings: daily, " + Call, Formula("3")},
		{upAndOut + ", fixings: daily", upAndOut + ahead},
		{Formula("(minimum(s) < 85) + (maximum(s) > 105)") + ", fixings: daily", Formula("(minimum(s) < 85) + 1") + ahead},
		{Formula("(minimum(s) < 85) + (minimum(s) < 95)"), Formula("(minimum(s) < 85) + 1")},
		{Formula("s / first") + ", observations: 1, state: {first: s}, update: {first: first}", Formula("s / 104")},
		{Formula(`s / at(s, "1D") + (t > end)`) + ", parameters: {end: 5W}", Formula("s / 88 + 1")},
		{"type: european, option: put, strike: 100%", "type: european, option: put, strike: 104"},
		{Formula(`max(s - at(s, 2027-01-19), 0)`), "type: european, option: call, strike: 97"},
		{
			running + "state: {last: s}, observations: [2027-01-15, 2027-02-01], parameters: {bonus: [1, 0]}, " +
				"payments: [2027-02-19, 2027-02-19]",
			Formula("6"),
		},
	} {
		got := Price(t, seasonedOption(t, c[0]))
		want := Price(t, Contract(t, withHistory, c[1], "payoff.maturity=30D", "model.history=null", "run.seed=2"))
		if !got.Converged || !agree(got.Outputs[0], want.Outputs[0]) {
			t.Errorf("%s: got %v, want %v", c[0], got.Outputs[0], want.Outputs[0])
		}
		SameBits(t, Price(t, echoed(t, got)), got)
	}
}

// They matured on the Friday, at 110, and are paid on this Thursday. The closes since then do not count.
func TestAPayoffThatHasMaturedIsWorthWhatItHasYetToPay(t *testing.T) {
	const downAndOut = "type: barrier, kind: down-and-out, rebate: 3, " + Call
	for payoff, want := range map[string][]float64{
		"type: european, option: call, strike: [100, 108, 120]":                       {10, 2, 0},
		"type: digital, cash: 7, " + Call:                                             {7},
		"type: asian, fixings: daily, option: put, strike: 100":                       {1},
		"type: asian, fixings: 2, average: geometric, option: call":                   {110 - math.Sqrt(88*110)},
		"type: lookback, option: call":                                                {22},
		downAndOut + ", barrier: 90":                                                  {3},
		downAndOut + ", barrier: 98, fixings: [2027-01-15]":                           {10},
		"type: barrier, kind: up-and-in, barrier: 110, " + Call:                       {10},
		"type: barrier, kind: up-and-out, barrier: 111, " + Call:                      {10},
		Formula(`maximum(s) - minimum(s) + at(s, "2D") / at(s, "1D")`):                {23.25},
		Formula("average(s) + (minimum(s) < 85)") + ", fixings: daily":                {99},
		Formula("n + s") + ", observations: daily, state: {n: 0}, update: {n: n + 1}": {112},
		Formula("1") + ", observations: daily, cashflow: s":                           {111},
	} {
		floats.Scale(math.Exp(-0.05/365), want)
		j := seasonedOption(t, payoff, "payoff={maturity: 2027-01-15, settlement: 3}", "model.spot=120")
		r := Expect(t, j, 1e-9, want...)
		if past := strings.Join(r.Past, "; "); !strings.Contains(past, "matured on 2027-01-15") {
			t.Errorf("%s: the past is %s", payoff, past)
		}
		SameBits(t, Price(t, echoed(t, r)), r)
		j.Set("payoff.settlement", "2")
		Expect(t, j, 0, make([]float64, len(want))...)
	}

	const european = "type: european, payment: 2028-01-20, " + Call
	Expect(t, Contract(t, withHistory, european, "payoff.maturity=2027-01-15", "outputs.greeks=[delta, rho]"), 1e-6,
		10*math.Exp(-0.05), 0, -10*math.Exp(-0.05))
	for want, sets := range map[string][]string{
		"it lies in the past":                    {"model.history=null"},
		"has no close of asset 1 for 2027-01-12": {"payoff.maturity=2027-01-12"},
		"add the day from which its dates":       {"payoff={type: asian, fixings: 3}"},
		"and percentages count":                  {"payoff.strike=90%"},
	} {
		ExpectRefusal(t, Contract(t, withHistory, european, append([]string{"payoff.maturity=2027-01-15"}, sets...)...), want)
	}
}

func TestAFormulaHasListsByDateAndALag(t *testing.T) {
	j := Contract(t, withHistory, Formula("amount")+", observations: {every: 1W}, cashflow: amount, parameters: {amount: [1, 2, 4]}",
		"payoff={maturity: 3W, settlement: 3}")
	discount := func(days float64) float64 { return math.Exp(-0.05 * days / 365) }
	Expect(t, j, 0, discount(12)+2*discount(19)+8*discount(26))
}

// Every exercise is on a Wednesday, and is paid two weeks later.
func TestABermudanSettlesEachExercise(t *testing.T) {
	const put = "type: bermudan, option: put, strike: 110, exercises: {every: 4W}"
	prompt := Price(t, Contract(t, withHistory, put, "payoff.maturity=24W", "model.rate=20%", "method.eps=0.005")).Outputs
	lagged := Contract(t, withHistory, put, "payoff={maturity: 24W, settlement: 10}", "model.rate=20%", "method.eps=0.005")
	discount := math.Exp(-0.2 * 14 / 365)
	Expect(t, lagged, 4*float64(prompt[0].RMSE), discount*float64(prompt[0].Value), discount*float64(prompt[1].Value))
}

func TestACountOfBusinessDaysKeepsThemAll(t *testing.T) {
	j := Contract(t, withHistory, Formula("0")+", calendar: NYSE, observations: 200, cashflow: 1", "model.rate=0")
	Expect(t, j, 0, 200)
	j.Set("payoff.observations", "300")
	ExpectRefusal(t, j, "more than the 252 business days")
}

// The coupons are fixed on Wednesdays, and paid on Fridays. The horizon is a Thursday.
func TestAnExposureHasWhatIsFixedButNotPaid(t *testing.T) {
	j := seasonedOption(t, "type: note, observations: {every: 1W}, settlement: 2, coupon: {amount: 1%}", "model.rate=0",
		"outputs.exposure={horizon: 2027-01-28, threshold: 0}")
	Expect(t, j, 0, 1, 105)
}

func TestAFormulasValueIsPaidWithItsLastObservation(t *testing.T) {
	j := seasonedOption(t, Formula("100")+", observations: [2027-01-14, 2027-01-15], cashflow: s, payments: [2027-01-21, 2028-01-20]",
		"payoff.maturity=2027-01-15")
	r := Expect(t, j, 1e-9, 88*math.Exp(-0.05/365)+210*math.Exp(-0.05))
	const want = "88 is to be paid on 2027-01-21; 110 is to be paid on 2028-01-20; matured on 2027-01-15; 100 is to be paid on 2028-01-20"
	if past := strings.Join(r.Past, "; "); past != want {
		t.Errorf("the past is %s", past)
	}
}

func TestTheTimeSinceAPastStart(t *testing.T) {
	r := Expect(t, seasonedOption(t, Formula("365 * (t - begun)")+", parameters: {begun: 0D}", "model.rate=0"), 1e-9, 37)
	bare := Price(t, seasonedOption(t, Formula("365 * t")))
	if len(r.Warnings) > 0 || !strings.Contains(strings.Join(bare.Warnings, ""), "t counts from today") {
		t.Errorf("the warnings are %q and %q", r.Warnings, bare.Warnings)
	}
}

func TestSkippedObservationsAreWarnedOf(t *testing.T) {
	r := Price(t, seasonedOption(t, Formula("0")+", observations: daily, cashflow: 1", "model.history=null"))
	if warnings := strings.Join(r.Warnings, "\n"); !strings.Contains(warnings, "those up to 2027-01-19 are skipped") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestAHistoryInAFile(t *testing.T) {
	want := Price(t, seasonedOption(t, "type: asian, fixings: daily, "+Call))
	for names, text := range map[string]string{
		"null": "Date,Open,Close\n01/21/2027,1,5\n01/19/2027,1,97\n01/15/2027,1,110\n01/14/2027,1,88\n",
		"[B]":  "date;A;b\n14.01.2027;;88,0\n15.01.2027;1;110\n19.01.2027;1;97\n",
	} {
		file := saved(t, "closes.csv", text)
		got := Price(t, seasonedOption(t, "type: asian, fixings: daily, "+Call, "model.history="+file, "model.names="+names))
		SameBits(t, got, want)
		SameBits(t, Price(t, echoed(t, got)), want)
	}
}

const weeklyNote = `type: note, observations: {every: 1W}, settlement: 2, coupon: {amount: 1%, level: 100%, memory: true},
	autocall: {level: 105%}, knock_in: {level: 85%, monitoring: daily}`

func TestANoteSaysWhatHasHappened(t *testing.T) {
	for sets, want := range map[string]string{
		"model.spot=100": `^knocked in on 2027-01-14; missed coupons of 1 are remembered$`,
		"model.spot=104": `^knocked in on 2027-01-14; 1 is to be paid on 2027-01-22$`,
		"model.spot=110": `; called on 2027-01-20; 101 is to be paid on 2027-01-22$`,
	} {
		r := Price(t, seasonedOption(t, weeklyNote, sets))
		if got := strings.Join(r.Past, "; "); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("%s: got %s", sets, got)
		}
		SameBits(t, Price(t, echoed(t, r)), r)
	}
}

func TestAStatusStandsForAHistory(t *testing.T) {
	stated := seasonedOption(t, weeklyNote, "model.history=null", "payoff={initial: 104, status: {knocked_in: true}}")
	SameBits(t, Price(t, stated), Price(t, seasonedOption(t, weeklyNote)))
}

// A note's delta holds its initial levels, even on the day that fixes them.
func TestANoteHasTheGreeksOfItsFormulas(t *testing.T) {
	const (
		note = `type: note, observations: 4, coupon: {amount: 2%, level: 80%}, autocall: {level: 105%}, knock_in: {level: 70%}`
		same = `type: expression, observations: 4, state: {alive: 1}, update: {alive: alive and s < 1.05},
			cashflow: alive * (2 * (s >= 0.8) + 100 * (s >= 1.05)), value: "alive * 100 * (s < 0.7 ? s : 1)",
			basket: {type: min, weights: [0.01, 0.010526315789, 0.009523809524]}`
	)
	sets := []string{"outputs.greeks=[delta, vega, theta]", "method={eps: 0.1, eps_for: {delta: 0.01, vega: 1, theta: 0.5}}"}
	want := Price(t, Contract(t, HestonTrio, same, append(sets, "run.seed=2")...))
	expectAlike(t, Price(t, Contract(t, HestonTrio, note, sets...)), want)
}

func expectAlike(t *testing.T, got, want *host.Result) {
	t.Helper()
	for k, o := range want.Outputs {
		if !agree(got.Outputs[k], o) {
			t.Errorf("got %+v, want %+v", got.Outputs[k], o)
		}
	}
}

func TestANoteAndItsEventsOnEveryBackEnd(t *testing.T) {
	sets := []string{
		"outputs.events=[call_probability, loss_probability, expected_life, cashflow]", "payoff.knock_in.level=80%",
		"method={eps: 0.1, eps_for: {call_probability: 0.003, loss_probability: 0.003, expected_life: 0.001}}",
	}
	want := Price(t, seasonedOption(t, weeklyNote, append(sets, "run.seed=2")...))
	for _, set := range []string{"run.backend=opencl", "run.backend=cuda", "run.precision=single", "method.scheme=milstein"} {
		t.Run(set, func(t *testing.T) {
			NeedBackend(t, strings.TrimPrefix(set, "run.backend="))
			expectAlike(t, Price(t, seasonedOption(t, weeklyNote, append(sets, set)...)), want)
		})
	}
}

// Some of their numbers coincide, as a notional of 1 does with the strike.
func TestNotesWithOtherNumbersAndDatesShareAKernel(t *testing.T) {
	sources := map[string]bool{}
	for _, terms := range []string{
		"{maturity: 2Y}",
		"{maturity: 5Y, observations: {every: 1M}, settlement: 0, autocall: {step_down: 0.1%}}",
		"{maturity: 18M, calendar: LSE, notional: 1, knock_in: {level: 70%, strike: 70%}}",
	} {
		j := Example(t, "phoenix", "payoff="+terms, "model.rate={times: [1Y, 9Y], zero_rates: [2%, 3%]}",
			"method={scheme: qe, sampling: random, antithetic: false, control_variate: false, thin_fixings: true}")
		source, err := host.KernelSource(t.Context(), j, "cuda")
		if err != nil {
			t.Fatal(err)
		}
		sources[source] = true
	}
	if len(sources) != 1 {
		t.Errorf("they have %d kernels", len(sources))
	}
}

func TestNotesInABookAndInAPortfolio(t *testing.T) {
	j := Contract(t, withHistory, weeklyNote, "payoff={calendar: NYSE, maturity: 6W}", "method.eps=0.05")
	book := Book(t, "start,coupon.amount,notional", "2027-01-13,1%,100", "2027-01-19,2%,100", "2027-01-22,3%,50")
	alone, together := asABook(t, j, book), PriceAll(t, j, book)
	for n, trade := range together.Trades {
		if !agree(trade.Outputs[0], alone[n].Outputs[0]) {
			t.Errorf("trade %d is %v, and alone %v", n+1, trade.Outputs[0], alone[n].Outputs[0])
		}
	}
	if len(together.Past) == 0 || together.Past[0] != "trade 1: knocked in on 2027-01-14" {
		t.Errorf("the past is %q", together.Past)
	}
}

func TestFaultyTermSheetsAreRefused(t *testing.T) {
	for want, sets := range map[string][]string{
		"has 2 values, but applies to 6":                    {"payoff.coupon.amount=[1%, 2%]"},
		"2027-02-15 is no business day of NYSE":             {"payoff.maturity=2027-02-15"},
		"has no close of asset 1 for 2027-01-18":            {"payoff.calendar=TARGET", "payoff.knock_in.level=50%"},
		`"NYSX" is unknown; did you mean NYSE?`:             {"payoff.calendar=NYSX"},
		"known from 2000 to 2099":                           {"payoff.maturity=80Y"},
		"add model.history; or else give payoff.initial":    {"model.history=null"},
		"or say how it stands with payoff.status":           {"model.history=null", "payoff.initial=104"},
		"70 would be 7000%":                                 {"payoff.knock_in.level=70"},
		"needs model.valuation_date":                        {"model={history: null, valuation_date: null}"},
		`"calls" is not one of call_probability, cashflow,`: {"outputs.events=[calls]"},
	} {
		ExpectRefusal(t, seasonedOption(t, weeklyNote, sets...), want)
	}
	ExpectRefusal(t, GBM(t, "outputs.events=[cashflow]"), "this european payoff has no events")
}
