package matched

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/program"
	"gpumlmc/internal/reference"
	"gpumlmc/internal/tracetest"
)

// start is an asset, with a variance and the length of a step from it.
type start struct{ kappa, theta, xi, rho, v, h float64 }

// starts has both laws of the step, the border between them, and the edges of the parameters.
var starts = []start{
	{2, 0.04, 0.2, -0.7, 0.04, 0.25},
	{1.5, 0.05, 0.7, -0.7, 0.04, 0.125},
	{1, 0.07, 0.9, -0.6, 0.002, 0.125},
	{1, 0.07, 0.9, 0.5, 0, 0.25},
	{15.7, 0.075, 3.36, -0.51, 0.2, 0.03},
	{0, 0.04, 0.5, -1, 0.04, 0.1},
	{2, 0, 0.5, -0.3, 0.01, 0.5},
	{2, 0.09, 0, -0.7, 0.04, 0.5},
}

const drift = 0.03

func (s start) asset(b *builder) Asset {
	return Asset{
		Mu: b.Param(drift), Kappa: b.Param(s.kappa), Theta: b.Param(s.theta), Xi: b.Param(s.xi), Rho: b.Param(s.rho),
		AlwaysQuadratic: AlwaysQuadratic(s.kappa, s.theta, s.xi),
	}
}

// brownian returns three independent increments over the step.
func (s start) brownian(b *builder) (dW, dZ, dE num) {
	z := b.Normals(b.Index(1), b.Index(0), b.Param(s.h))
	return z[0], z[1], z[2]
}

func TestAStepHasTheModelsMoments(t *testing.T) {
	for _, s := range starts {
		decay := math.Exp(-s.kappa * s.h)
		memory := s.h
		if s.kappa > 0 {
			memory = (1 - decay) / s.kappa
		}
		mean := s.theta + (s.v-s.theta)*decay
		variance := s.xi * s.xi * memory * (s.v*decay + s.theta*(1-decay)/2)

		for precision, rounding := range map[program.Precision]float64{program.Double: 0, program.Single: 1e-6} {
			got := tracetest.Run(t, precision, 1<<21, func(b *builder) []num {
				dW, dZ, dE := s.brownian(b)
				a, v, h := s.asset(b), tracetest.Varying(b, s.v), b.Param(s.h)
				dilute := NewDilution([]float64{s.kappa}, []float64{s.theta}, []float64{s.xi}, []float64{s.rho}).Trace(b)
				x, vNext := a.Step(b.Const(0), v, h, dilute(a, b.Index(0))(v, h).Of(dW, dE), dZ)
				return []num{x.Exp().Plus(-math.Exp(drift * s.h)), vNext.Plus(-mean), vNext.Plus(-mean).Square().Plus(-variance)}
			})
			for i, name := range []string{"the price's mean", "the variance's mean", "the variance's variance"} {
				if !got[i].Holds(0) && !(math.Abs(got[i].Mean) < rounding) {
					t.Errorf("%v in %v precision: %s is off by %v", s, precision, name, got[i])
				}
			}
		}
	}
}

// exactRoot estimates E[√v_s] from the noncentral χ² law of the variance.
func (s start) exactRoot(time float64, random *rand.Rand) tracetest.Estimate {
	const n = 200_000
	scale := s.xi * s.xi * (1 - math.Exp(-s.kappa*time)) / (2 * s.kappa)
	arrivals := distuv.Poisson{Lambda: s.v * math.Exp(-s.kappa*time) / scale, Src: random}
	var total, squares float64
	for range n {
		v := scale * distuv.Gamma{Alpha: 2*s.kappa*s.theta/(s.xi*s.xi) + arrivals.Rand(), Beta: 1, Src: random}.Rand()
		total, squares = total+math.Sqrt(v), squares+v
	}
	return tracetest.Estimate{Mean: total / n, StdError: math.Sqrt((squares/n - total*total/n/n) / n)}
}

// unit returns the step in units of h.
func (s start) unit() (u unitStep, v float64) {
	return unitStep{s.kappa * s.h, s.kappa * s.theta * s.h * s.h, s.xi * s.h, s.rho}, s.v * s.h
}

func TestMeanRoot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, s := range starts[:5] {
		u, v := s.unit()
		for _, share := range []float64{0.05, 1} {
			got := u.meanRoot(v, share) / math.Sqrt(s.h)
			if want := s.exactRoot(share*s.h, random); !want.Holds(got) {
				t.Errorf("%v after %v of the step: got %v, want %v", s, share, got, want)
			}
		}
	}
}

// The martingale part of log S has the covariance ∫E[√v_s] ds with ΔW. Plain QE has up to a quarter more.
// Where it has less, no dilution can help.
func TestDilutionMatchesTheCovarianceWithTheDriver(t *testing.T) {
	const fitError = 0.025 // of λ's polynomial
	worstPlain := 0.0
	for _, s := range starts[:5] {
		t.Run(fmt.Sprint(s), func(t *testing.T) {
			u, v := s.unit()
			want := math.Sqrt(s.h) * legendre.integrate(func(x float64) float64 { return 2 * x * u.meanRoot(v, x*x) })
			got := tracetest.Run(t, program.Double, 1<<21, func(b *builder) (products []num) {
				dW, dZ, dE := s.brownian(b)
				a, v, h := s.asset(b), tracetest.Varying(b, s.v), b.Param(s.h)
				dilute := NewDilution([]float64{s.kappa}, []float64{s.theta}, []float64{s.xi}, []float64{s.rho}).Trace(b)
				for _, driver := range []num{dilute(a, b.Index(0))(v, h).Of(dW, dE), dW} {
					x, vNext := a.Step(b.Const(0), v, h, driver, dZ)
					martingale := x.Add(v.Add(vNext).Mul(h).Times(0.25))
					products = append(products, martingale.Mul(dW).Times(1/want))
				}
				return products
			})
			diluted, plain := got[0], got[1]
			if !(math.Abs(diluted.Mean-min(plain.Mean, 1)) <= fitError+4*diluted.StdError) {
				t.Errorf("the covariance is %v of the model's, and that of plain QE is %v", diluted, plain)
			}
			worstPlain = max(worstPlain, plain.Mean)
		})
	}
	if !(worstPlain >= 1+4*fitError) {
		t.Errorf("no case needs the dilution: plain QE has at most %v of the covariance", worstPlain)
	}
}

func TestAStepHasTheModelsMeanVolatility(t *testing.T) {
	const fitError = 0.025 // as for λ
	for _, s := range starts[:5] {
		got := tracetest.Run(t, program.Double, 1<<18, func(b *builder) []num {
			dW, dZ, _ := s.brownian(b)
			a, v, h := s.asset(b), tracetest.Varying(b, s.v), b.Param(s.h)
			_, vNext := a.Step(b.Const(0), v, h, dW, dZ)
			mean := TraceMeanVolatility(func(of func(kappa, theta, xi float64) float64) func(_, _ index) num {
				return func(_, _ index) num { return b.Param(of(s.kappa, s.theta, s.xi)) }
			})
			return []num{mean(a, b.Index(0), b.Index(0), v, vNext, h)}
		})[0]
		want := reference.CIR{Start: s.v, Kappa: s.kappa, Theta: s.theta, Xi: s.xi}.MeanRootUntil(s.h) / s.h
		if !(math.Abs(got.Mean-want) <= fitError*want+4*got.StdError) {
			t.Errorf("%v: got %v, want %v", s, got, want)
		}
	}
}

func TestEveryShapeHasAFiniteFit(t *testing.T) {
	for _, kappaTheta := range []float64{0, 1e-12, 0.05, 1e6} {
		for _, xi := range []float64{0, 1e-200, 1e-6, 1, 1e3} {
			for _, rho := range []float64{-1, 0, 1} {
				for _, row := range tangents.fitted(shapeOf(1, kappaTheta, xi, rho)) {
					if total := row[0] + row[1] + row[2]; !(math.Abs(total) < 1e4) {
						t.Errorf("κθ = %v, ξ = %v, ρ = %v: the coefficients %v", kappaTheta, xi, rho, row)
					}
				}
			}
		}
	}
}
