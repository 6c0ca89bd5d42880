package acceptance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

// These properties need no reference. Each is tried on a few random markets.

// sketch is a random market and contract. A test writes its jobs with the sketch's $names in place of numbers.
type sketch struct {
	*strings.Replacer
	eps float64 // 0.5% of a typical move in the price
}

func newSketch(seed int) sketch {
	random := rand.New(rand.NewPCG(7, uint64(seed)))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	spot, volatility, maturity := math.Pow(10, between(0, 3.5)), between(0.1, 0.5), between(0.5, 3)
	away := func(deviations float64) float64 { return spot * math.Exp(deviations*volatility*math.Sqrt(maturity)) }
	opens, days := math.Round(365*maturity*between(0.2, 0.6)), math.Round(math.Pow(10, between(0, 1.7)))

	var pairs []string
	for name, value := range map[string]float64{
		"spot": spot, "rate": between(-0.01, 0.06), "sigma": volatility, "variance": volatility * volatility,
		"maturity": maturity, "strike": away(between(-0.5, 0.5)), "far": away(between(2.5, 3.5)),
		"low": away(between(-1, -0.3)), "high": away(between(0.3, 1)), "seed": float64(seed),
		"firstDay": opens, "lastDay": opens + days, "from": opens / 365, "to": (opens + days) / 365,
		"length": days / 365, "centre": (opens + days/2) / 365, "radius": days / 730,
	} {
		pairs = append(pairs, "$"+name, fmt.Sprint(value))
	}
	return sketch{strings.NewReplacer(pairs...), 0.005 * spot * volatility * math.Sqrt(maturity)}
}

const (
	sketchGBM    = "type: gbm, spot: $spot, volatility: $sigma"
	sketchHeston = "type: heston, spot: $spot, v0: $variance, kappa: 2, theta: $variance, xi: $sigma, rho: -0.6"
	sketchMerton = "type: merton, spot: $spot, volatility: $sigma, jumps: {intensity: 1, mean: -0.1, stddev: 0.1}"
	sketchNIG    = "type: nig, spot: $spot, alpha: 15, beta: -5, delta: 0.5"
	sketchSDE    = "type: sde, states: x, initial: $spot, drift: $rate*x, diffusion: $sigma*x"

	sketchCall = "option: call, strike: $strike"
)

// price runs a job, which must converge, given the keys of its model and its payoff.
func (s sketch) price(t *testing.T, model, payoff string, sets ...string) *host.Result {
	t.Helper()
	text := s.Replace(fmt.Sprintf(`{model: {rate: $rate, %s}, payoff: {maturity: $maturity, %s},
		method: {eps: %v}, run: {seed: $seed}}`, model, payoff, s.eps))
	r := Price(t, Parse(t, text, sets...))
	if !r.Converged {
		t.Fatalf("%s: %q", text, r.Warnings)
	}
	return r
}

// expectSum checks that a price is the sum of some others, within four of their errors. They may share their random
// numbers, so the errors add up.
func expectSum(t *testing.T, whole *host.Result, parts ...*host.Result) {
	t.Helper()
	gap, rmse := whole.Outputs[0].Value, whole.Outputs[0].RMSE
	for _, part := range parts {
		gap -= part.Outputs[0].Value
		rmse += part.Outputs[0].RMSE
	}
	if !(math.Abs(float64(gap)) <= 4*float64(rmse)) {
		t.Errorf("the gap is %v with an rmse of %v, between %v and %v", gap, rmse, whole.Job, parts[0].Job["payoff"])
	}
}

func TestANotionalOnlyScalesARun(t *testing.T) {
	const million = 1e6
	near := func(a, b host.Figure) bool { return math.Abs(float64(a-b)) <= 1e-6*math.Abs(float64(b)) }
	for i, payoff := range []string{
		Formula("N * max(s - $strike, 0)"),
		Formula("N * max(s - $far, 0)"),
		Formula("s > $far ? N * $spot : 0"),
		Formula("N * min(max(average(s) - $strike, 0), $spot/10)"),
		Formula("0") + ", observations: 3, cashflow: 'N * max(s - $far, 0)'",
		Formula("paid") + ", observations: 3, state: {paid: 0}, update: {paid: 'paid + N * max(s - $far, 0)'}",
	} {
		for k, model := range []string{sketchGBM, sketchHeston, sketchSDE} {
			s := newSketch(10*i + k)
			one := s.price(t, model, strings.ReplaceAll(payoff, "N", "1"))
			s.eps *= million
			many := s.price(t, model, strings.ReplaceAll(payoff, "N", fmt.Sprint(million)))
			got, want := many.Outputs[0].Value, million*one.Outputs[0].Value
			if !near(got, want) || !near(many.Cost, one.Cost) || len(many.Levels) != len(one.Levels) {
				t.Errorf("got %v at a cost of %v on %d levels, want %v at %v on %d: %v",
					got, many.Cost, len(many.Levels), want, one.Cost, len(one.Levels), many.Job)
			}
		}
	}
}

func TestAWindowIsTheSameHoweverItIsWritten(t *testing.T) {
	windows := []string{
		"t >= $from and t <= $to",
		"365*t > $firstDay and 365*t < $lastDay",
		"t >= $from and t - $from <= $length",
		"abs(t - $centre) < $radius",
	}
	for _, value := range []string{
		"max(average(%s ? s : 0) * $maturity / $length - $strike, 0)",
		"maximum(%s ? s : 0) < $high ? max(s - $low, 0) : 0",
	} {
		for seed := range 3 {
			s := newSketch(seed)
			plain := s.price(t, sketchGBM, Formula(fmt.Sprintf(value, windows[0])))
			for _, window := range windows[1:] {
				expectSum(t, s.price(t, sketchGBM, Formula(fmt.Sprintf(value, window))), plain)
			}
		}
	}
}

func TestRunningStateMatchesAFunctionOfThePath(t *testing.T) {
	for _, c := range []struct{ value, function, start, update string }{
		{"max(%s - $strike, 0)", "average(s)", "0", "y + s/6"},
		{"%s - s", "maximum(s)", "0", "max(y, s)"},
		{"%s ? max(s - $strike, 0) : 0", "minimum(s) > $low", "1", "y and s > $low"},
	} {
		for seed, model := range []string{sketchGBM, sketchHeston, sketchMerton} {
			s := newSketch(seed)
			state := fmt.Sprintf(", observations: 6, state: {y: %s}, update: {y: %q}", c.start, c.update)
			expectSum(t, s.price(t, model, Formula(fmt.Sprintf(c.value, "y"))+state),
				s.price(t, model, Formula(fmt.Sprintf(c.value, c.function))+", fixings: 6"))
		}
	}
}

func TestInAndOutMakeAVanilla(t *testing.T) {
	for i, barrier := range []string{
		"barrier: $low, kind: down", "barrier: $high, kind: up", "fixings: 8, barrier: $high, kind: up",
	} {
		for k, model := range []string{sketchGBM, sketchHeston, sketchMerton} {
			s, option := newSketch(10*i+k), "type: barrier, "+sketchCall+", "+barrier
			expectSum(t, s.price(t, model, "type: european, "+sketchCall),
				s.price(t, model, option+"-and-in"), s.price(t, model, option+"-and-out"))
		}
	}
}

func TestABuiltInPayoffMatchesItsFormula(t *testing.T) {
	for i, c := range []struct{ builtIn, formula, fixings string }{
		{"type: european, option: put, strike: $strike", "max($strike - s, 0)", "null"},
		{"type: digital, cash: $spot, " + sketchCall, "s > $strike ? $spot : 0", "null"},
		{"type: asian, " + sketchCall, "max(average(s) - $strike, 0)", "null"},
		{"type: asian, average: geometric, option: put", "max(exp(average(log(s))) - s, 0)", "5"},
		{"type: lookback, option: call", "s - minimum(s)", "null"},
		{"type: barrier, kind: down-and-out, barrier: $low, " + sketchCall,
			"minimum(s) > $low ? max(s - $strike, 0) : 0", "null"},
		{"type: barrier, kind: up-and-in, barrier: $high, rebate: 0.1, " + sketchCall,
			"maximum(s) >= $high ? max(s - $strike, 0) : 0.1", "5"},
	} {
		for k, model := range []string{sketchGBM, sketchHeston, sketchMerton, sketchNIG, sketchSDE} {
			s, fixings := newSketch(10*i+k), "payoff.fixings="+c.fixings
			expectSum(t, s.price(t, model, c.builtIn, fixings), s.price(t, model, Formula(c.formula), fixings))
		}
	}
}

func TestDatesAndTenorsGiveTheBitsOfYears(t *testing.T) {
	for i, payoff := range []string{
		"type: asian, fixings: [@3, @7, @18], " + sketchCall,
		"type: expression, value: 'max(s - at(s, @7), 0)'",
		"type: expression, value: 'maximum(t >= @3 and t <= @7 ? s : 0)'",
		"type: expression, parameters: {start: @7}, value: 'average(t > start ? s : 0)'",
		"type: expression, observations: [@3, @7, @18], cashflow: 't >= @7 ? max(s - $strike, 0) : 0', value: 0",
	} {
		today := time.Date(2027, time.Month(1+5*i), 1+6*i, 0, 0, 0, 0, time.UTC)
		price := func(write func(months int, date time.Time) string) *host.Result {
			var pairs []string
			for _, months := range []int{3, 7, 18} {
				pairs = append(pairs, fmt.Sprint("@", months), write(months, today.AddDate(0, months, 0)))
			}
			times := strings.NewReplacer(pairs...)
			maturity := strings.Trim(times.Replace("@18"), `"`)
			return newSketch(i).price(t, sketchGBM, times.Replace(payoff), "payoff.maturity="+maturity,
				"model.valuation_date="+today.Format(time.DateOnly))
		}
		years := price(func(_ int, date time.Time) string { return fmt.Sprint(date.Sub(today).Hours() / 24 / 365) })
		SameBits(t, price(func(_ int, date time.Time) string { return date.Format(`"2006-01-02"`) }), years)
		SameBits(t, price(func(months int, _ time.Time) string { return fmt.Sprintf(`"%dM"`, months) }), years)
	}
}
