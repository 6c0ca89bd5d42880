package acceptance

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

const (
	unitExit = "type: exit, domain: 1 - abs(x), value: t"
	meanExit = 0.69945453 // of that by time 1, from the eigenfunction series
	gbmAsSDE = "{type: sde, states: [S], initial: [100], rate: 0.05, parameters: {Sigma: 0.2}, drift: [0.05*s], diffusion: [[SIGMA*s]]}"
)

func hestonAsSDE(first string) string {
	return fmt.Sprintf(`{type: sde, states: [x, v], rate: 0.05, correlation: -0.7, %s, [0, "0.2*sqrt(max(v, 0))"]]}`,
		first)
}

var hestonsAsSDEs = map[string]string{
	hestonAsSDE(`initial: [0, 0.04], drift: ["0.05 - max(v, 0)/2", "2*(0.04 - max(v, 0))"], diffusion: [["sqrt(max(v, 0))", 0]`): Formula("max(100*exp(x) - 100, 0)"),
	hestonAsSDE(`initial: [100, 0.04], drift: [0.05*x, "2*(0.04 - max(v, 0))"], diffusion: [["x*sqrt(max(v, 0))", 0]`):           "type: european, " + Call,
}

func TestKnownEquations(t *testing.T) {
	for _, c := range []struct {
		model, payoff string
		eps, want     float64
	}{
		{Brownian, unitExit, 0.002, meanExit},
		{Brownian, "type: exit, domain: 1 - abs(x), value: 0, running: 1", 0.002, meanExit},
		{Brownian, "type: exit, domain: 1 - x, value: x >= 1", 0.004, math.Erfc(1 / math.Sqrt2)},
		{Brownian, "type: exit, domain: (x + 0.03)*(0.07 - x), value: sqrt(10*x + 0.3)", 0.01, 0.3},
		{OneAsset, "type: exit, domain: s - 85, value: 's > 85 ? max(s - 80, 0) - min(s, 100) + 80 : 0'", 0.05, 9.94927031},
		{"{type: elliptic, dimension: 1, variance: 1, correlation_length: 1e4}", Formula("max(flux - 10, 0)"), 0.005,
			math.Sqrt(math.E)*distuv.UnitNormal.CDF(1-math.Ln10) - 10*distuv.UnitNormal.CDF(-math.Ln10)},
		{Brownian, "type: exit, domain: x - 1, value: x + 7", 0.002, 7},
		{"{type: sde, states: x, initial: 0, drift: 0, diffusion: 1, reflect: {x: [0, inf]}}", Formula("x"), 0.003,
			math.Sqrt(2 / math.Pi)},
		{"{type: sde, states: x, initial: 0, drift: 0, diffusion: 3, reflect: {X: [-1, 0]}}", Formula("x^2"), 0.003, 1. / 3},
		{"{type: sde, states: x, initial: 0, drift: -10, diffusion: 1, reflect: {x: [0, 1]}}", Formula("x"), 0.001, 0.05},
		{"{type: sde, states: x, initial: 1, drift: -200*x, diffusion: 20}", Formula("x^2"), 0.05, 1}, // stiff
		{"{type: sde, states: x, initial: 0, drift: 't > 0.9 and t < 0.92', diffusion: 0}", Formula("x"), 0.001, 0.02},
		{Brownian, Formula("maximum(x)"), 0.003, math.Sqrt(2 / math.Pi)},
		{gbmAsSDE, DownAndOut, 0.03, 9.94927031},
		{gbmAsSDE, Digital, 0.1, 53.2324815},
		{gbmAsSDE, "type: asian, " + Call, 0.02, 5.76308566},
		{OneAsset, "type: exit, domain: s - 85, value: 't < 1 ? 0 : max(s - 100, 0)'", 0.05, 9.94927031},
		{BirthDeath, Formula("x"), 0.03, -50 * math.Expm1(-1)},
		{"{type: elliptic, dimension: 1, variance: 1, correlation_length: 0.3}", Formula("1/flux"), 0.01, math.Sqrt(math.E)},
		{"{type: elliptic, dimension: 1, variance: 1, correlation_length: 0.3, field: kl}", Formula("1/flux"), 0.02,
			math.Sqrt(math.E)},
		{"{type: elliptic, dimension: 2, variance: 0.5, correlation_length: 0.5, field: KL}", Formula("pressure"), 0.005,
			0.5},
	} {
		t.Run(c.model+c.payoff, func(t *testing.T) {
			j := Contract(t, c.model, c.payoff, fmt.Sprint("method.eps=", c.eps))
			if strings.Contains(c.model, "elliptic") {
				j.Set("payoff.maturity", "null")
			}
			Expect(t, j, 1e-8, c.want)
		})
	}
	for model, payoff := range hestonsAsSDEs {
		Expect(t, Contract(t, model, payoff, "method.scheme=milstein"), 0, AtTheMoney.Heston(Mild))
	}
}

func TestRatesOfEquations(t *testing.T) {
	for _, c := range []struct {
		example, set       string
		plan               host.StudyPlan
		alpha, beta, gamma float64
	}{
		{"clark-cameron", "method.antithetic=true", host.StudyPlan{Levels: 6, Samples: 1e5}, 1, 2, 1},
		{"clark-cameron", "method.antithetic=false", host.StudyPlan{Levels: 6, Samples: 1e5}, 1, 1, 1},
		{"coulomb", "method.base_steps=32", host.StudyPlan{Levels: 4, Samples: 2e4}, 1, 2, 1},
		{"ball", "method={scheme: euler, base_steps: 4}", host.StudyPlan{Levels: 4, Samples: 1e5}, 1, 1, 1},
		{"reactions", "method.base_steps=4", host.StudyPlan{Levels: 3, Samples: 2e4}, math.NaN(), 1, 1},
		{"boundary-data", "method={base_steps: 8, max_level: 2}", host.StudyPlan{Levels: 2, Samples: 100}, 2, 4, 3},
	} {
		c.plan.Tolerances = []float64{10}
		r := Study(t, Example(t, c.example, c.set), c.plan).Rates
		t.Logf("%s, %s: %+.2f", c.example, c.set, r)
		for i, pair := range [][2]float64{{float64(r.Alpha), c.alpha}, {float64(r.Beta), c.beta},
			{float64(r.Gamma), c.gamma}} {
			if !math.IsNaN(pair[1]) && !(math.Abs(pair[0]/pair[1]-1) < 0.3) {
				t.Errorf("%s, %s: rate %d is %.2f, want %v", c.example, c.set, i, pair[0], pair[1])
			}
		}
	}
}

func TestEquationsAgreeAcrossBackEnds(t *testing.T) {
	for name, set := range map[string]string{"ball": "method.scheme=euler", "af4": "payoff.maturity=0.2", "reactions": "method.refinement=2", "coulomb": "payoff.maturity=0.2"} {
		sets := []string{set, "method.base_steps=2", "payoff.value=s + t"}
		if name == "af4" {
			sets = append(sets, "outputs={cdf: {from: 0, to: 0.6, points: 3, width: 0.2}}", "payoff.domain=0.1 - x")
		}
		j := Example(t, name, sets...)
		g := GridOf(t, j, 1)
		NeedBackend(t, "opencl")
		t.Setenv("MLMC_OPENCL_WIDTH", "1")
		Agree(t, Moments(t, Example(t, name, append(sets, "run.backend=opencl")...), 0, 3001, g)[0],
			Moments(t, j, 0, 3001, g)[0], 1e-7)
	}
}

// Far from the inlet, each unit of length takes one over the classical retention ratio.
func TestRetentionRatio(t *testing.T) {
	const lambda = 0.2
	want := 1 / (6 * lambda * (1/math.Tanh(1/(2*lambda)) - 2*lambda))
	mean := func(length int) host.Output {
		return Price(t, Example(t, "af4", "outputs={cdf: {from: null, to: null, points: null}, quantiles: null}",
			"model.parameters.crossflow=5",
			fmt.Sprintf("payoff={maturity: 8, domain: %d - x}", length), "method.eps=0.005")).Outputs[0]
	}
	if short, long := mean(1), mean(2); !(math.Abs(float64(long.Value-short.Value)-want) <= 4*math.Hypot(float64(short.RMSE),
		float64(long.RMSE))) {
		t.Errorf("a unit of length takes %v, want %v", long.Value-short.Value, want)
	}
}

func TestTunedEquationsResume(t *testing.T) {
	for name, set := range map[string]string{"distribution": "method.eps=0.0007", "coulomb": "method.eps=0.004", "darcy": "method.eps=0.01"} {
		want := Price(t, Example(t, name, set))
		j := Example(t, name, set, "run.checkpoint="+filepath.Join(t.TempDir(), "saved"))
		StopAt(t, j, float64(want.Cost)/2)
		SameBits(t, Price(t, j), want)
	}
}

func TestBadEquationsAreRefused(t *testing.T) {
	x := Formula("x")
	for want, j := range map[string]*host.Job{
		"letter case makes no difference": Contract(t, Brownian, x, "model.states=[x, X]"),
		"already has a meaning":           Contract(t, Brownian, x, "model.parameters.X=1"),
		"has 2 items for 1 states":        Contract(t, Brownian, x, "model.drift=[0, 1]"),
		"for x: column 2: at character 1": Contract(t, Brownian, x, "model.diffusion=[[1, y]]"),
		"with the initial value":          Contract(t, Brownian, x, "model.reflect.x=[1, 2]"),
		"and not a condition":             Contract(t, Brownian, unitExit, "payoff.domain=x < 1"),
		"no Brownian path":                Contract(t, BirthDeath, unitExit),
		"item 1: change":                  Contract(t, BirthDeath, x, "model.reactions=[{rate: 1, change: [1, 1]}]"),
		"counts have no density":          Contract(t, BirthDeath, x, "outputs.density={from: 0, to: 1}"),
		"needs outputs.cdf":               Contract(t, Brownian, x, "outputs.quantiles=0.5"),
		"samples are chances":             Contract(t, OneAsset, DownAndOut, "outputs.cdf={from: 0, to: 1}"),
		"only on the CPU":                 Example(t, "darcy", "run.backend=opencl"),
		"a power of two":                  Example(t, "darcy", "method.base_steps=6"),
	} {
		ExpectRefusal(t, j, want)
	}
}

// The figures to compare are those of one scheme.
func BenchmarkFormulasAgainstBuiltIn(b *testing.B) {
	jobs := map[string]*host.Job{"gbm": GBM(b), "gbm as sde": Contract(b, gbmAsSDE, "type: european, "+Call),
		"heston": Example(b, "heston")}
	for model, payoff := range hestonsAsSDEs {
		jobs["heston as sde, "+payoff[:14]] = Contract(b, model, payoff)
	}
	for _, scheme := range []string{"euler", "milstein"} {
		for name, j := range jobs {
			b.Run(scheme+"/"+name, func(b *testing.B) {
				j.Set("method", "{base_steps: 1, scheme: "+scheme+"}")
				j.Set("run.threads", "1")
				timing, err := host.Bench(b.Context(), j, 64, uint64(max(b.N, 2)), host.Options{})
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(timing.NsPerStep, "ns/step")
			})
		}
	}
}

// The mean of log(flux) is 0 by symmetry, which a solver of nothing would meet too. But in a faint medium log(flux) is
// the mean of log a over the square, to first order, so its variance is the mean of the covariance over pairs
// of points.
func TestTheFluxThroughAFaintMedium(t *testing.T) {
	const variance, length = 0.001, 0.3
	alongOneAxis := 2 * length * (1 + length*math.Expm1(-1/length))
	for _, estimator := range []string{"mlmc", "mimc"} {
		j := Example(t, "darcy", fmt.Sprint("model.variance=", variance), fmt.Sprint("payoff.value=log(flux)^2 / ", variance),
			"method={eps: 0.003, estimator: "+estimator+"}")
		Expect(t, j, variance, alongOneAxis*alongOneAxis)
	}
}
