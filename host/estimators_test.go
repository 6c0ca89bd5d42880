package host

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/reference"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

const (
	vanilla    = "type: european, " + call
	asianCall  = "type: asian, " + call
	asianPrice = 5.76308566 // give or take 0.0002
)

// estimators are the ways to estimate one price, each as an override.
var estimators = []string{
	"method.estimator=mc", "method.estimator=mlmc", "method.estimator=richardson", "method.estimator=ml2r", "method.estimator=unbiased",
	"method.sampling=sobol", "method.sampling=lattice", "run.precision=mixed",
}

func TestEveryEstimatorResumesToTheRightPrice(t *testing.T) {
	for _, set := range append(estimators, "method={sampling: sobol, estimator: richardson}") {
		t.Run(set, func(t *testing.T) {
			j := example(t, "heston", set)
			want := expect(t, j, 0, atTheMoney.Heston(mild))
			j.Set("run.checkpoint", filepath.Join(t.TempDir(), "saved"))
			stopAt(t, j, float64(want.Cost)/2)
			sameBits(t, price(t, j), want)
		})
	}
}

func TestQuasiRandomPointsServeEveryPayoff(t *testing.T) {
	ways := []string{
		"sampling: sobol", "sampling: lattice, construction: pca", "sampling: sobol, construction: incremental, scheme: milstein",
		"sampling: sobol, construction: ranked",
	}
	for i, c := range knownContracts {
		for _, precision := range []string{"double", "single"} {
			expect(t, contract(t, c.model, c.payoff, "method={"+ways[i%len(ways)]+"}", "run.precision="+precision), c.slack+1e-5, c.value)
		}
	}
	expect(t, example(t, "ball", "method.sampling=sobol"), 0, 0.096096)
	expect(t, example(t, "distribution", "method.sampling=lattice"), 0, curveOf(lognormal.CDF, 0, 2, 21)...)
	for _, n := range []int{20, 150} {
		weights := "payoff.basket.weights=" + list(n, func(i int) int { return i / (n - 1) })
		expect(t, gbm(t, append(manyAssets(n), weights, "method={sampling: sobol, eps: 0.05}")...), 0, atTheMoney.BlackScholes(0.2))
	}
}

func TestQuasiRandomPointsOnEveryBackEnd(t *testing.T) {
	g := kernels.Grid{Steps: 64, Replicate: 3}
	for _, other := range [][4]string{
		{"cpu", "MLMC_ISA", "go", "lattice"}, {"opencl", "MLMC_OPENCL_WIDTH", "1", "sobol"}, {"opencl", "MLMC_OPENCL_WIDTH", "4", "sobol"}, {"cuda", "STANDIN_ARCH", "80", "sobol"},
	} {
		t.Run(fmt.Sprint(other), func(t *testing.T) {
			method := "method={scheme: milstein, sampling: " + other[3] + "}"
			want := moments(t, gbm(t, method), 1024, 1024, g)[0]
			needBackend(t, other[0])
			t.Setenv(other[1], other[2])
			agree(t, moments(t, gbm(t, method, "run.backend="+other[0]), 1024, 1024, g)[0], want, 1e-8)
		})
	}
	for _, name := range []string{"heston", "heston-market"} {
		s, _ := example(t, name, "method.sampling=sobol", "run.precision=single").check(Options{})
		compile(t, loadNVRTC(t), cudaSource(t, s, mlmc.Level{Index: 1}), 80, program.Single)
	}
}

func TestQuasiRandomPointsPay(t *testing.T) {
	cost := func(payoff, sampling string, eps, want float64) float64 {
		return float64(expect(t, contract(t, oneAsset, payoff, fmt.Sprintf("method={scheme: milstein, sampling: %s, eps: %v}", sampling, eps)), 0.0002, want).Cost)
	}
	plain := cost(asianCall, "random", 5e-4, asianPrice)
	for _, sampling := range []string{"sobol", "lattice"} {
		saving := plain / cost(asianCall, sampling, 5e-4, asianPrice)
		exponent := math.Log(cost(vanilla, sampling, 2e-4, atTheMoney.BlackScholes(0.2))/cost(vanilla, sampling, 1e-2, atTheMoney.BlackScholes(0.2))) / math.Log(50)
		if t.Logf("%s: saves %.1f times on the Asian; the call's cost grows as ε^−%.2f", sampling, saving, exponent); saving < 10 || exponent > 1.6 {
			t.Error("want at least 10, and at most 1.6")
		}
	}
}

func TestQuasiRandomPointsDriveTheGammaExpansion(t *testing.T) {
	const series = "method={scheme: gamma-expansion, eps: 0.001}"
	plain := expect(t, example(t, "heston", series, "method.sampling=random"), 0, atTheMoney.Heston(mild)).Cost
	for _, sampling := range []string{"method.sampling=sobol", "method.sampling=lattice"} {
		if cost := expect(t, example(t, "heston", series, sampling), 0, atTheMoney.Heston(mild)).Cost; cost > plain/4 {
			t.Errorf("%s takes %v steps, and random numbers %v", sampling, cost, plain)
		}
		for _, name := range []string{"heston-market", "heston-long", "greeks"} {
			for _, precision := range []string{"run.precision=double", "run.precision=single"} {
				expect(t, example(t, name, "method.scheme=gamma-expansion", sampling, precision), 0, answers()[name].values...)
			}
		}
	}
}

func TestMultiIndex(t *testing.T) {
	for _, set := range []string{"method.index_set=adaptive", "method.index_set=total-degree", "model.field=kl"} {
		j := example(t, "darcy", "method.estimator=mimc", set)
		want := expect(t, j, 0, 0)
		j.Set("run.checkpoint", filepath.Join(t.TempDir(), "saved"))
		stopAt(t, j, float64(want.Cost)/2)
		sameBits(t, price(t, j), want)
	}
	expect(t, example(t, "boundary-data", "method={estimator: mimc, eps: 0.004}"), 0, answers()["boundary-data"].values...)
}

func TestSweeps(t *testing.T) {
	for _, scheme := range []string{"exact", "milstein"} {
		expect(t, example(t, "sweep", "method.scheme="+scheme), 0, curveOf(atTheMoney.BlackScholes, 0.1, 0.4, 31)...)
	}
	butterfly := func(k float64) (price float64) {
		for side, weight := range []float64{1, -2, 1} {
			price += weight * reference.Call{Spot: 100, Strike: k + 5*float64(side-1), Maturity: 1, Rate: 0.05}.BlackScholes(0.02)
		}
		return price
	}
	expect(t, contract(t, oneAsset, formula("max(5 - abs(s - k), 0)")+", parameters: {k: 100}", "model.volatility=0.02",
		"outputs.sweep={key: payoff.parameters.k, from: 20, to: 400, points: 39}"), 0, curveOf(butterfly, 20, 400, 39)...)
	byMaturity := func(t float64) float64 {
		return reference.Call{Spot: 100, Strike: 100, Maturity: t, Rate: 0.05}.Heston(mild)
	}
	for _, set := range []string{"method.scheme=auto", "method.scheme=milstein", "method.sampling=sobol"} {
		expect(t, example(t, "heston", set, "method.eps=0.02", "outputs.sweep={key: payoff.maturity, from: 0.1, to: 2, points: 6}"), 0, curveOf(byMaturity, 0.1, 2, 6)...)
	}
}

// A unit in the last place of single precision is far above this tolerance.
func TestMixedPrecisionLeavesNoRounding(t *testing.T) {
	j := gbm(t, "model={spot: 100.000003, volatility: 0.001, rate: 0}", "payoff.strike=0", "method={eps: 1e-4, control_variate: false}")
	batch := func(precision string) mlmc.Moments {
		j.Set("run.precision", precision)
		return moments(t, j, 0, 1<<20, kernels.Grid{Steps: 1, Base: true})[0].Term[0]
	}
	double, mixed, single := batch("double"), batch("mixed"), batch("single")
	if gap := math.Abs(mixed.Mean - double.Mean); gap == 0 || gap > math.Abs(single.Mean-double.Mean)/10 {
		t.Errorf("double %.10f, mixed %.10f, single %.10f", double.Mean, mixed.Mean, single.Mean)
	}
}

func TestBadMethodsAreRefused(t *testing.T) {
	for want, j := range map[string]*Job{
		"and γ is 1.00":               gbm(t, "method={estimator: unbiased, scheme: euler}"),
		"only an elliptic model":      gbm(t, "method.estimator=mimc"),
		"set method.sampling":         gbm(t, "method={sampling: random, construction: pca}"),
		"by rejection":                example(t, "heston-long", "method={scheme: exact-variance, sampling: sobol}"),
		"not one of this job's":       gbm(t, "outputs.sweep={key: model.kappa, from: 1, to: 2}"),
		"at -1, the sweep: model.vol": gbm(t, "outputs.sweep={key: model.volatility, from: -1, to: 2}"),
	} {
		expectRefusal(t, j, want)
	}
}
