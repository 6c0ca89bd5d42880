package host

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

const (
	brownian   = "{type: sde, states: x, initial: 0, drift: 0, diffusion: 1}"
	unitExit   = "type: exit, domain: 1 - abs(x), value: t"
	meanExit   = 0.69945453 // of that by time 1, from the eigenfunction series
	gbmAsSDE   = "{type: sde, states: [S], initial: [100], rate: 0.05, parameters: {Sigma: 0.2}, drift: [0.05*s], diffusion: [[SIGMA*s]]}"
	birthDeath = "{type: reactions, states: x, initial: 0, reactions: [{rate: 50, change: 1}, {rate: x, change: -1}]}"
)

func hestonAsSDE(first string) string {
	return fmt.Sprintf(`{type: sde, states: [x, v], rate: 0.05, correlation: -0.7, %s, [0, "0.2*sqrt(max(v, 0))"]]}`, first)
}

var hestonsAsSDEs = map[string]string{
	hestonAsSDE(`initial: [0, 0.04], drift: ["0.05 - max(v, 0)/2", "2*(0.04 - max(v, 0))"], diffusion: [["sqrt(max(v, 0))", 0]`): formula("max(100*exp(x) - 100, 0)"),
	hestonAsSDE(`initial: [100, 0.04], drift: [0.05*x, "2*(0.04 - max(v, 0))"], diffusion: [["x*sqrt(max(v, 0))", 0]`):           "type: european, " + call,
}

var lognormal = distuv.LogNormal{Mu: 0.03, Sigma: 0.2}

func TestKnownEquations(t *testing.T) {
	for _, c := range []struct {
		model, payoff string
		eps, want     float64
	}{
		{brownian, unitExit, 0.002, meanExit},
		{brownian, "type: exit, domain: 1 - abs(x), value: 0, running: 1", 0.002, meanExit},
		{brownian, "type: exit, domain: 1 - x, value: x >= 1", 0.004, math.Erfc(1 / math.Sqrt2)},
		{brownian, "type: exit, domain: (x + 0.03)*(0.07 - x), value: sqrt(10*x + 0.3)", 0.01, 0.3},
		{oneAsset, "type: exit, domain: s - 85, value: 's > 85 ? max(s - 80, 0) - min(s, 100) + 80 : 0'", 0.05, 9.94927031},
		{"{type: elliptic, dimension: 1, variance: 1, correlation_length: 1e4}", formula("max(flux - 10, 0)"), 0.005,
			math.Sqrt(math.E)*distuv.UnitNormal.CDF(1-math.Ln10) - 10*distuv.UnitNormal.CDF(-math.Ln10)},
		{brownian, "type: exit, domain: x - 1, value: x + 7", 0.002, 7},
		{"{type: sde, states: x, initial: 0, drift: 0, diffusion: 1, reflect: {x: [0, inf]}}", formula("x"), 0.003, math.Sqrt(2 / math.Pi)},
		{"{type: sde, states: x, initial: 0, drift: 0, diffusion: 3, reflect: {X: [-1, 0]}}", formula("x^2"), 0.003, 1. / 3},
		{"{type: sde, states: x, initial: 0, drift: -10, diffusion: 1, reflect: {x: [0, 1]}}", formula("x"), 0.001, 0.05},
		{"{type: sde, states: x, initial: 1, drift: -200*x, diffusion: 20}", formula("x^2"), 0.05, 1}, // stiff
		{"{type: sde, states: x, initial: 0, drift: 't > 0.9 and t < 0.92', diffusion: 0}", formula("x"), 0.001, 0.02},
		{brownian, formula("maximum(x)"), 0.003, math.Sqrt(2 / math.Pi)},
		{gbmAsSDE, downAndOut, 0.03, 9.94927031},
		{gbmAsSDE, digital, 0.1, 53.2324815},
		{gbmAsSDE, "type: asian, " + call, 0.02, 5.76308566},
		{oneAsset, "type: exit, domain: s - 85, value: 't < 1 ? 0 : max(s - 100, 0)'", 0.05, 9.94927031},
		{birthDeath, formula("x"), 0.03, -50 * math.Expm1(-1)},
		{"{type: elliptic, dimension: 1, variance: 1, correlation_length: 0.3}", formula("1/flux"), 0.01, math.Sqrt(math.E)},
		{"{type: elliptic, dimension: 1, variance: 1, correlation_length: 0.3, field: kl}", formula("1/flux"), 0.02, math.Sqrt(math.E)},
		{"{type: elliptic, dimension: 2, variance: 0.5, correlation_length: 0.5, field: KL}", formula("pressure"), 0.005, 0.5},
	} {
		t.Run(c.model+c.payoff, func(t *testing.T) {
			j := contract(t, c.model, c.payoff, fmt.Sprint("method.eps=", c.eps))
			if strings.Contains(c.model, "elliptic") {
				j.Set("payoff.maturity", "null")
			}
			expect(t, j, 1e-8, c.want)
		})
	}
	for model, payoff := range hestonsAsSDEs {
		expect(t, contract(t, model, payoff, "method.scheme=milstein"), 0, atTheMoney.Heston(mild))
	}
}

// Counts of a constant rate are Poisson, whichever way they are drawn.
func TestPoissonNumbers(t *testing.T) {
	for _, mean := range []float64{0.3, 9.9, 10, 37, 1e5} {
		law, spread := distuv.Poisson{Lambda: mean}, math.Ceil(math.Sqrt(mean))
		from := max(math.Round(mean)-3*spread, 0)
		j := contract(t, fmt.Sprintf("{type: reactions, states: x, initial: 0, reactions: [{rate: %v, change: 1}]}", mean), formula("x"),
			fmt.Sprintf("outputs.cdf={from: %v, to: %v, points: 7}", from, from+6*spread), "method={eps: 0.0007, base_steps: 1}")
		var want []float64
		for i := range 7 {
			want = append(want, law.CDF(from+float64(i)*spread))
		}
		expect(t, j, 0, want...)
	}
}

func TestRatesOfEquations(t *testing.T) {
	for _, c := range []struct {
		example, set       string
		plan               StudyPlan
		alpha, beta, gamma float64
	}{
		{"clark-cameron", "method.antithetic=true", StudyPlan{Levels: 6, Samples: 1e5}, 1, 2, 1},
		{"clark-cameron", "method.antithetic=false", StudyPlan{Levels: 6, Samples: 1e5}, 1, 1, 1},
		{"coulomb", "method.base_steps=32", StudyPlan{Levels: 4, Samples: 2e4}, 1, 2, 1},
		{"ball", "method={scheme: euler, base_steps: 4}", StudyPlan{Levels: 4, Samples: 1e5}, 1, 1, 1},
		{"reactions", "method.base_steps=4", StudyPlan{Levels: 3, Samples: 2e4}, math.NaN(), 1, 1},
		{"boundary-data", "method={base_steps: 8, max_level: 2}", StudyPlan{Levels: 2, Samples: 100}, 2, 4, 3},
	} {
		c.plan.Tolerances = []float64{10}
		r := study(t, example(t, c.example, c.set), c.plan).Rates
		t.Logf("%s, %s: %+.2f", c.example, c.set, r)
		for i, pair := range [][2]float64{{float64(r.Alpha), c.alpha}, {float64(r.Beta), c.beta}, {float64(r.Gamma), c.gamma}} {
			if !math.IsNaN(pair[1]) && !(math.Abs(pair[0]/pair[1]-1) < 0.3) {
				t.Errorf("%s, %s: rate %d is %.2f, want %v", c.example, c.set, i, pair[0], pair[1])
			}
		}
	}
}

func TestEquationsTelescopeAndAgreeAcrossBackEnds(t *testing.T) {
	for name, set := range map[string]string{"ball": "method.scheme=euler", "af4": "payoff.maturity=0.2", "reactions": "method.refinement=2", "coulomb": "payoff.maturity=0.2"} {
		sets := []string{set, "method.base_steps=2", "payoff.value=s + t"}
		if name == "af4" {
			sets = append(sets, "outputs={cdf: {from: 0, to: 0.6, points: 3, width: 0.2}}", "payoff.domain=0.1 - x")
		}
		j := example(t, name, sets...)
		s, err := j.check(Options{})
		if err != nil {
			t.Fatal(err)
		}
		g := grid(s.problem, mlmc.Level{Index: 1})
		expectTelescoping(t, j, g.Steps, 2)

		needBackend(t, "opencl")
		t.Setenv("MLMC_OPENCL_WIDTH", "1")
		agree(t, moments(t, example(t, name, append(sets, "run.backend=opencl")...), 0, 3001, g)[0], moments(t, j, 0, 3001, g)[0], 1e-7)
	}
}

func expectTelescoping(t *testing.T, j *Job, many, few int) {
	t.Helper()
	m := moments(t, j, 0, 1<<18, kernels.Grid{Steps: many}, kernels.Grid{Steps: many, Base: true}, kernels.Grid{Steps: few, Base: true})
	correction, fine, coarse := m[0].Term[0], m[1].Term[0], m[2].Term[0]
	noise := math.Hypot(stdError(correction), math.Hypot(stdError(fine), stdError(coarse)))
	if gap := correction.Mean - (fine.Mean - coarse.Mean); !(math.Abs(gap) <= 4*noise+1e-9) {
		s, _ := j.check(Options{})
		t.Errorf("%s: the correction is off by %.3g, with a standard error of %.3g", s.identity(), gap, noise)
	}
}

// Far from the inlet, each unit of length takes one over the classical retention ratio.
func TestRetentionRatio(t *testing.T) {
	const lambda = 0.2
	want := 1 / (6 * lambda * (1/math.Tanh(1/(2*lambda)) - 2*lambda))
	mean := func(length int) Output {
		return price(t, example(t, "af4", "outputs={cdf: {from: null, to: null, points: null}, quantiles: null}", "model.parameters.crossflow=5",
			fmt.Sprintf("payoff={maturity: 8, domain: %d - x}", length), "method.eps=0.005")).Outputs[0]
	}
	if short, long := mean(1), mean(2); math.Abs(float64(long.Value-short.Value)-want) > 4*math.Hypot(float64(short.RMSE), float64(long.RMSE)) {
		t.Errorf("a unit of length takes %v, want %v", long.Value-short.Value, want)
	}
}

func curveOf(f func(float64) float64, from, to float64, points int) (values []float64) {
	for i := range points {
		values = append(values, f(from+(to-from)*float64(i)/float64(points-1)))
	}
	return values
}

func TestDistributions(t *testing.T) {
	expect(t, example(t, "distribution", "outputs.cdf.points=1001", "method.eps=0.002"), 0, curveOf(lognormal.CDF, 0, 2, 1001)...)

	want := append(append(curveOf(lognormal.CDF, 0, 2, 21), curveOf(lognormal.Prob, 0.5, 1.5, 11)...), lognormal.Quantile(0.05), lognormal.Quantile(0.5))
	expect(t, example(t, "distribution", "outputs={density: {from: 0.5, to: 1.5, points: 11}, quantiles: [0.05, 0.5]}", "method.eps=0.01"), 0, want...)

	// Few points, or a range far wider than the payoff, hide nothing.
	normal := distuv.UnitNormal
	expect(t, contract(t, brownian, formula("x"), "outputs={cdf: {from: -4, to: 4, points: 3}, quantiles: 0.05}", "method.eps=0.002"), 0,
		append(curveOf(normal.CDF, -4, 4, 3), normal.Quantile(0.05))...)
	expect(t, contract(t, brownian, formula("x"), "outputs.density={from: -200, to: 200, points: 3}"), 0, curveOf(normal.Prob, -200, 200, 3)...)
	counts := distuv.Poisson{Lambda: -50 * math.Expm1(-1)}
	expect(t, contract(t, birthDeath, formula("x/10"), "outputs={cdf: {from: 2.9, to: 3.9, points: 2}, quantiles: 0.73}", "run.precision=single", "method.eps=0.005"), 0,
		counts.CDF(29), counts.CDF(39), 3.5)

	// A call is 0 with a positive chance, and is not discounted here.
	ofCall := gbm(t, "outputs.cdf={from: 0, to: 40, points: 5}", "method.eps=0.003")
	expect(t, ofCall, 0, curveOf(lognormal.CDF, 1, 1.4, 5)...)

	for _, c := range [][3]string{
		{"outputs.density={from: 0, to: 1}", "method.eps=0.5", "point mass"},
		{"outputs={cdf: {from: 5, to: 9}, quantiles: 0.99}", "method.eps=0.05", "outside the range"},
		{"outputs.cdf={from: 0, to: 40, width: 30}", "method.eps=0.002", "width is too large"},
	} {
		if r := price(t, gbm(t, c[0], c[1])); r.Converged || !strings.Contains(strings.Join(r.Warnings, ""), c[2]) {
			t.Errorf("%s: converged %v with warnings %q", c[0], r.Converged, r.Warnings)
		}
	}
}

func TestTunedEquationsResume(t *testing.T) {
	for name, set := range map[string]string{"distribution": "method.eps=0.0007", "coulomb": "method.eps=0.004", "darcy": "method.eps=0.01"} {
		want := price(t, example(t, name, set))
		j := example(t, name, set, "run.checkpoint="+filepath.Join(t.TempDir(), "saved"))
		stopAt(t, j, float64(want.Cost)/2)
		sameBits(t, price(t, j), want)
	}
}

func TestABlowUpNamesItsTime(t *testing.T) {
	_, err := Run(t.Context(), contract(t, "{type: sde, states: x, initial: 2, drift: x^2, diffusion: 0.01}", formula("x")), Options{})
	if !errors.Is(err, mlmc.ErrNotFinite) || !regexp.MustCompile(`at t = 0\.5\d*\. Raise`).MatchString(err.Error()) {
		t.Errorf("got %v", err)
	}
}

func TestBadEquationsAreRefused(t *testing.T) {
	x := formula("x")
	for want, j := range map[string]*Job{
		"letter case makes no difference": contract(t, brownian, x, "model.states=[x, X]"),
		"already has a meaning":           contract(t, brownian, x, "model.parameters.X=1"),
		"has 2 items for 1 states":        contract(t, brownian, x, "model.drift=[0, 1]"),
		"for x: column 2: at character 1": contract(t, brownian, x, "model.diffusion=[[1, y]]"),
		"with the initial value":          contract(t, brownian, x, "model.reflect.x=[1, 2]"),
		"and not a condition":             contract(t, brownian, unitExit, "payoff.domain=x < 1"),
		"no Brownian path":                contract(t, birthDeath, unitExit),
		"item 1: change":                  contract(t, birthDeath, x, "model.reactions=[{rate: 1, change: [1, 1]}]"),
		"counts have no density":          contract(t, birthDeath, x, "outputs.density={from: 0, to: 1}"),
		"needs outputs.cdf":               contract(t, brownian, x, "outputs.quantiles=0.5"),
		"samples are chances":             contract(t, oneAsset, downAndOut, "outputs.cdf={from: 0, to: 1}"),
		"only on the CPU":                 example(t, "darcy", "run.backend=opencl"),
		"a power of two":                  example(t, "darcy", "method.base_steps=6"),
	} {
		expectRefusal(t, j, want)
	}
}

// The figures to compare are those of one scheme.
func BenchmarkFormulasAgainstBuiltIn(b *testing.B) {
	jobs := map[string]*Job{"gbm": gbm(b), "gbm as sde": contract(b, gbmAsSDE, "type: european, "+call), "heston": example(b, "heston")}
	for model, payoff := range hestonsAsSDEs {
		jobs["heston as sde, "+payoff[:14]] = contract(b, model, payoff)
	}
	for _, scheme := range []string{"euler", "milstein"} {
		for name, j := range jobs {
			b.Run(scheme+"/"+name, func(b *testing.B) {
				j.Set("method", "{base_steps: 1, scheme: "+scheme+"}")
				j.Set("run.threads", "1")
				timing, err := Bench(b.Context(), j, 64, uint64(max(b.N, 2)), Options{})
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(timing.NsPerStep, "ns/step")
			})
		}
	}
}
