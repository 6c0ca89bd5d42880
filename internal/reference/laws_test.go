package reference

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// The VG and CGMY figures are from Fang and Oosterlee, "A novel pricing method for European options based on
// Fourier-cosine series expansions".
func TestTransforms(t *testing.T) {
	price := func(r Return, strike, rate, maturity float64) float64 {
		growth := math.Exp(rate * maturity)
		return call(strike).Mean(r.Law(100*growth)) / growth
	}
	rough := Heston{0.04, 0.5, 0.04, 1, -0.9}
	expect(t, []check{
		{"heston", price(rough.Return(10), 100, 0, 10), 13.0846701, 1e-7},
		{"vg", price(VarianceGamma(0.12, 0.2, -0.14, 0.1), 90, 0.1, 0.1), 10.993703187, 1e-8},
		{"cgmy, y = 0.5", price(CGMY(1, 5, 5, 0.5, 1), 100, 0.1, 1), 19.812948843, 1e-7},
		{"cgmy, y = 1.5", price(CGMY(1, 5, 5, 1.5, 1), 100, 0.1, 1), 49.790905469, 1e-7},
		{"nig, on a vertical path", price(NormalInverseGaussian(15, -5, 0.5, 1), 100, 0.05, 1), 10.2779143, 1e-7},
	})
}

// Given the number of jumps, or the time on the gamma clock, a price is lognormal.
func TestDigitalsOfAWeekAreMixtures(t *testing.T) {
	const week, sigma, nu, theta = 0.02, 0.12, 0.3, -0.14
	jumps := Jumps{3, -0.2, 0.1}
	for _, strike := range []float64{70, 99, 100.5, 104} {
		o := call(strike)
		merton := 0.0
		for n := 0.0; n < 10; n++ {
			drift := -sigma*sigma/2 - jumps.Intensity*math.Expm1(jumps.Mean+jumps.StdDev*jumps.StdDev/2)
			x := Normal{drift*week + n*jumps.Mean, sigma*sigma*week + n*jumps.StdDev*jumps.StdDev}
			merton += distuv.Poisson{Lambda: jumps.Intensity * week}.Prob(n) * o.Chance(Lognormal{100, x})
		}
		vg := Integral(func(logClock float64) float64 {
			clock := math.Exp(logClock)
			drift := math.Log(1-theta*nu-sigma*sigma*nu/2) / nu
			x := Normal{drift*week + theta*clock, sigma * sigma * clock}
			return clock * distuv.Gamma{Alpha: week / nu, Beta: 1 / nu}.Prob(clock) * o.Chance(Lognormal{100, x})
		}, -400, -20, 3)
		expect(t, []check{
			{"merton", o.Chance(Diffusion(sigma*sigma*week).With(jumps, week).Law(100)), merton, 1e-9},
			{"vg", o.Chance(VarianceGamma(sigma, nu, theta, week).Law(100)), vg, 1e-8},
		})
	}
}

// A claim's mean u(x, t) solves Kolmogorov's equation uₜ = drift·uₓ + ½·diffusion²·uₓₓ, and starts as the payoff.
func TestLawsSolveTheirEquations(t *testing.T) {
	const x, maturity, h = 0.8, 1.5, 1e-3
	for _, c := range []struct {
		name             string
		law              func(x, t float64) Law
		drift, diffusion float64
	}{
		{"ou", func(x, t float64) Law { return OrnsteinUhlenbeck{x, 2, 0.5, 0.7}.At(t) }, 2 * (0.5 - x), 0.7},
		{"cir", func(x, t float64) Law { return CIR{x, 0.5, 0.3, 1.2}.At(t) }, 0.5 * (0.3 - x), 1.2 * math.Sqrt(x)},
		{"3/2", func(x, t float64) Law { return ThreeHalves{x, 2, 0.5, 0.9}.At(t) }, 2 * x * (0.5 - x),
			0.9 * math.Pow(x, 1.5)},
		{"cev", func(x, t float64) Law { return CEV{x, 0.1, 0.6, 0.3}.At(t) }, 0.1 * x, 0.6 * math.Pow(x, 0.3)},
	} {
		for _, claim := range []func(Law) float64{call(0.7).Mean, put(0.9).Mean, put(0.6).Chance} {
			u := func(x, t float64) float64 { return claim(c.law(x, t)) }
			ut := (u(x, maturity+h) - u(x, maturity-h)) / (2 * h)
			ux := (u(x+h, maturity) - u(x-h, maturity)) / (2 * h)
			uxx := (u(x+h, maturity) - 2*u(x, maturity) + u(x-h, maturity)) / (h * h)
			expect(t, []check{
				{c.name, ut, c.drift*ux + c.diffusion*c.diffusion*uxx/2, 1e-6},
				{c.name + " at the start", u(x, 1e-4), claim(Normal{x, 1e-12}), 1e-4},
			})
		}
	}

	// Feller's diffusion dx = √x dW has died by t with the chance exp(−2x/t).
	expect(t, []check{{"absorption", put(1e-12).Chance(CEV{1, 0, 1, 0.5}.At(2)), math.Exp(-1), 1e-9}})
}

func TestExits(t *testing.T) {
	// With a drift, Wald's identity gives the mean time from the chance of leaving at the top.
	top := math.Expm1(1) / (math.Exp(1) - math.Exp(-2))
	expect(t, []check{
		{"the eigenfunction series", Exit{0, 1, -1, 1}.MeanTime(1), 0.69945453, 1e-8},
		{"one wall", Exit{0, 2, -50, 1}.Survival(1), math.Erf(0.5 / math.Sqrt2), 1e-12},
		{"a drift", Exit{0.5, 1, -1, 2}.MeanTime(40), (2*top - (1 - top)) / 0.5, 1e-7},
	})
}

func TestBirthsAndDeaths(t *testing.T) {
	arrivals := distuv.Poisson{Lambda: -50 * math.Expm1(-1)}

	// Kendall (1948) gives the chance that one individual's line has died out.
	extinct := 2 * math.Expm1(-1.5) / (0.5*math.Exp(-1.5) - 2)
	expect(t, []check{
		{"arrivals", call(50.5).Chance(BirthDeath{0, 50, 0, 1}.At(1)), arrivals.Survival(50), 1e-10},
		{"extinction", BirthDeath{5, 0, 0.5, 2}.At(1)[0], math.Pow(extinct, 5), 1e-10},
		{"mean", call(0).Mean(BirthDeath{40, 3, 1, 2}.At(2)), 3 + 37*math.Exp(-2), 1e-8},
	})
}
