package acceptance

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/reference"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

const (
	vanilla    = "type: european, " + Call
	asianCall  = "type: asian, " + Call
	asianPrice = 5.76308566 // give or take 0.0002
)

// estimators are the ways to estimate one price, each as an override.
var estimators = []string{
	"method.estimator=mc", "method.estimator=mlmc", "method.estimator=richardson", "method.estimator=ml2r",
	"method.estimator=unbiased",
	"method.sampling=sobol", "method.sampling=lattice", "run.precision=mixed",
}

func TestEveryEstimatorResumesToTheRightPrice(t *testing.T) {
	for _, set := range append(estimators, "method={sampling: sobol, estimator: richardson}") {
		t.Run(set, func(t *testing.T) {
			j := Example(t, "heston", set)
			want := Expect(t, j, 0, AtTheMoney.Heston(Mild))
			j.Set("run.checkpoint", filepath.Join(t.TempDir(), "saved"))
			StopAt(t, j, float64(want.Cost)/2)
			SameBits(t, Price(t, j), want)
		})
	}
}

func TestQuasiRandomPointsServeEveryPayoff(t *testing.T) {
	ways := []string{
		"sampling: sobol", "sampling: lattice, construction: pca",
		"sampling: sobol, construction: incremental, scheme: milstein",
		"sampling: sobol, construction: ranked",
	}
	for i, c := range knownContracts {
		for _, precision := range []string{"double", "single"} {
			Expect(t, Contract(t, c.model, c.payoff, "method={"+ways[i%len(ways)]+"}", "run.precision="+precision), c.slack+1e-5,
				c.value)
		}
	}
	Expect(t, Example(t, "ball", "method.sampling=sobol"), 0, 0.096096)
	Expect(t, Example(t, "distribution", "method.sampling=lattice"), 0, CurveOf(Lognormal.CDF, 0, 2, 21)...)
	for _, n := range []int{20, 150} {
		weights := "payoff.basket.weights=" + List(n, func(i int) int { return i / (n - 1) })
		Expect(t, GBM(t, append(ManyAssets(n), weights, "method={sampling: sobol, eps: 0.05}")...), 0,
			AtTheMoney.BlackScholes(0.2))
	}
}

func TestQuasiRandomPointsOnEveryBackEnd(t *testing.T) {
	g := kernels.Grid{Steps: 64, Replicate: 3}
	for _, other := range [][4]string{
		{"cpu", "MLMC_ISA", "go", "lattice"}, {"opencl", "MLMC_OPENCL_WIDTH", "1", "sobol"},
		{"opencl", "MLMC_OPENCL_WIDTH", "4", "sobol"}, {"cuda", "STANDIN_ARCH", "80", "sobol"},
	} {
		t.Run(fmt.Sprint(other), func(t *testing.T) {
			method := "method={scheme: milstein, sampling: " + other[3] + "}"
			want := Moments(t, GBM(t, method), 1024, 1024, g)[0]
			NeedBackend(t, other[0])
			t.Setenv(other[1], other[2])
			Agree(t, Moments(t, GBM(t, method, "run.backend="+other[0]), 1024, 1024, g)[0], want, 1e-8)
		})
	}
	for _, name := range []string{"heston", "heston-market"} {
		s := SetupOf(t, Example(t, name, "method.sampling=sobol", "run.precision=single"))
		compile(t, loadNVRTC(t), cudaSource(t, s, mlmc.Level{Index: 1}), 80, program.Single)
	}
}

func TestQuasiRandomPointsPay(t *testing.T) {
	cost := func(payoff, sampling string, eps, want float64) float64 {
		return float64(Expect(t, Contract(t, OneAsset, payoff,
			fmt.Sprintf("method={scheme: milstein, sampling: %s, eps: %v}", sampling, eps)), 0.0002, want).Cost)
	}
	plain := cost(asianCall, "random", 5e-4, asianPrice)
	for _, sampling := range []string{"sobol", "lattice"} {
		saving := plain / cost(asianCall, sampling, 5e-4, asianPrice)
		exponent := math.Log(cost(vanilla, sampling, 2e-4, AtTheMoney.BlackScholes(0.2))/cost(vanilla, sampling, 1e-2,
			AtTheMoney.BlackScholes(0.2))) / math.Log(50)
		if t.Logf("%s: saves %.1f times on the Asian; the call's cost grows as ε^−%.2f", sampling, saving,
			exponent); !(saving >= 10) || !(exponent <= 1.6) {
			t.Error("want at least 10, and at most 1.6")
		}
	}
}

func TestQuasiRandomPointsDriveTheGammaExpansion(t *testing.T) {
	const series = "method={scheme: gamma-expansion, eps: 0.001}"
	plain := Expect(t, Example(t, "heston", series, "method.sampling=random"), 0, AtTheMoney.Heston(Mild)).Cost
	for _, sampling := range []string{"method.sampling=sobol", "method.sampling=lattice"} {
		if cost := Expect(t, Example(t, "heston", series, sampling), 0, AtTheMoney.Heston(Mild)).Cost; !(cost <= plain/4) {
			t.Errorf("%s takes %v steps, and random numbers %v", sampling, cost, plain)
		}
		for _, name := range []string{"heston-market", "heston-long", "greeks"} {
			for _, precision := range []string{"run.precision=double", "run.precision=single"} {
				Expect(t, Example(t, name, "method.scheme=gamma-expansion", sampling, precision), 0, Answers()[name].Values...)
			}
		}
	}
}

func TestMultiIndex(t *testing.T) {
	for _, set := range []string{"method.index_set=adaptive", "method.index_set=total-degree", "model.field=kl"} {
		j := Example(t, "darcy", "method.estimator=mimc", set)
		want := Expect(t, j, 0, 0)
		j.Set("run.checkpoint", filepath.Join(t.TempDir(), "saved"))
		StopAt(t, j, float64(want.Cost)/2)
		SameBits(t, Price(t, j), want)
	}
	Expect(t, Example(t, "boundary-data", "method={estimator: mimc, eps: 0.004}"), 0, Answers()["boundary-data"].Values...)
}

func TestSweeps(t *testing.T) {
	for _, scheme := range []string{"exact", "milstein"} {
		Expect(t, Example(t, "sweep", "method.scheme="+scheme), 0, CurveOf(AtTheMoney.BlackScholes, 0.1, 0.4, 31)...)
	}
	butterfly := func(k float64) (price float64) {
		for side, weight := range []float64{1, -2, 1} {
			price += weight * reference.Call{Spot: 100, Strike: k + 5*float64(side-1), Maturity: 1,
				Rate: 0.05}.BlackScholes(0.02)
		}
		return price
	}
	Expect(t, Contract(t, OneAsset, Formula("max(5 - abs(s - k), 0)")+", parameters: {k: 100}", "model.volatility=0.02",
		"outputs.sweep={key: payoff.parameters.k, from: 20, to: 400, points: 39}"), 0, CurveOf(butterfly, 20, 400, 39)...)
	byMaturity := func(t float64) float64 {
		return reference.Call{Spot: 100, Strike: 100, Maturity: t, Rate: 0.05}.Heston(Mild)
	}
	for _, set := range []string{"method.scheme=auto", "method.scheme=milstein", "method.sampling=sobol"} {
		Expect(t, Example(t, "heston", set, "method.eps=0.02",
			"outputs.sweep={key: payoff.maturity, from: 0.1, to: 2, points: 6}"), 0, CurveOf(byMaturity, 0.1, 2, 6)...)
	}
}

// A unit in the last place of single precision is far above this tolerance.
func TestMixedPrecisionLeavesNoRounding(t *testing.T) {
	j := GBM(t, "model={spot: 100.000003, volatility: 0.001, rate: 0}", "payoff.strike=0",
		"method={eps: 1e-4, control_variate: false}")
	batch := func(precision string) mlmc.Moments {
		j.Set("run.precision", precision)
		return Moments(t, j, 0, 1<<20, kernels.Grid{Steps: 1, Base: true})[0].Term[0]
	}
	double, mixed, single := batch("double"), batch("mixed"), batch("single")
	if gap := math.Abs(mixed.Mean - double.Mean); gap == 0 || !(gap <= math.Abs(single.Mean-double.Mean)/10) {
		t.Errorf("double %.10f, mixed %.10f, single %.10f", double.Mean, mixed.Mean, single.Mean)
	}
}

func TestBadMethodsAreRefused(t *testing.T) {
	for want, j := range map[string]*host.Job{
		"and γ is 1.00":                                   GBM(t, "method={estimator: unbiased, scheme: euler}"),
		"only an elliptic model":                          GBM(t, "method.estimator=mimc"),
		"set method.sampling":                             GBM(t, "method={sampling: random, construction: pca}"),
		"the exact-variance scheme takes no quasi-random": Example(t, "heston-long", "method={scheme: exact-variance, sampling: sobol}"),
		"not one of this job's":                           GBM(t, "outputs.sweep={key: model.kappa, from: 1, to: 2}"),
		"at -1, the sweep: model.vol":                     GBM(t, "outputs.sweep={key: model.volatility, from: -1, to: 2}"),
	} {
		ExpectRefusal(t, j, want)
	}
}
