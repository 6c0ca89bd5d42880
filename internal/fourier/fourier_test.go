package fourier

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gpumlmc/internal/job"
	"gpumlmc/internal/reference"
)

func flat(x float64) job.Curve { return job.Curve{Values: []float64{x}} }

func modelOf(h reference.Heston, j reference.Jumps) Model {
	return Model{h.V0, flat(h.Kappa), flat(h.Theta), flat(h.Xi), flat(h.Rho), j.Intensity, j.Mean, j.StdDev}
}

func volatility(m Model, maturity, strike float64) float64 {
	return NewSmile(Expiry{Maturity: maturity, Forward: 1}, []float64{strike}).Volatilities(m)[0]
}

func logUniform(random *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, random.Float64())
}

func randomModel(random *rand.Rand) (h reference.Heston, j reference.Jumps) {
	h = reference.Heston{
		V0: logUniform(random, 0.005, 0.5), Kappa: logUniform(random, 0.05, 20), Theta: logUniform(random, 0.01, 0.3),
		Xi: logUniform(random, 0.05, 3), Rho: 1.9*random.Float64() - 0.95,
	}
	if random.IntN(2) == 0 {
		j = reference.Jumps{Intensity: logUniform(random, 0.02, 3), Mean: 0.5*random.Float64() - 0.4, StdDev: 0.3 * random.Float64()}
	}
	return h, j
}

func TestPricesMatchTheReferenceFromAWeekToThirtyYears(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		h, j := randomModel(random)
		maturity := logUniform(random, 1.0/52, 30)
		strike := math.Exp((6*random.Float64() - 3) * math.Sqrt(min(h.V0, h.Theta)*maturity))
		want := reference.Option{Strike: strike}.Mean(h.Return(maturity).With(j, maturity).Law(1))
		got := reference.Call{Spot: 1, Strike: strike, Maturity: maturity}.BlackScholes(volatility(modelOf(h, j), maturity, strike))
		if !(math.Abs(got-want) < 1e-9) {
			t.Errorf("%+v %+v at %v years and %v: got %v, want %v", h, j, maturity, strike, got, want)
		}
	}
}

func TestTheTwoLinesAgreeWhereBothCanBeUsed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	for range 300 {
		psi := modelOf(randomModel(random)).at(logUniform(random, 1.0/52, 5))
		deviation := math.Sqrt(psi.variance())
		for k := deviation * float64(2*random.IntN(2)-1); math.Abs(k) < 10; k *= 1.2 {
			price := psi.lewis(newWaves(k))[0]
			if math.IsNaN(price) {
				t.Fatalf("%+v at k = %v: there is no price", psi, k)
			}
			if price < 10*smallPrice*deviation {
				if gap := psi.atSaddle(k) - math.Log(price); price > smallPrice*deviation && !(math.Abs(gap) < 1e-4) {
					t.Errorf("%+v at k = %v: the logarithms differ by %v", psi, k, gap)
				}
				break
			}
		}
	}
}

// Without ξ the law is a Poisson mixture of lognormals, whose prices keep their digits however small they are.
func TestPricesFarFromTheMoney(t *testing.T) {
	const week, variance = 1.0 / 52, 0.04
	for _, j := range []reference.Jumps{{}, {Intensity: 0.5, Mean: -0.05, StdDev: 0.04}} {
		m := modelOf(reference.Heston{V0: variance, Theta: variance}, j)
		for _, strike := range []float64{0.5, 0.8, 1.2, 2} {
			growth, count := j.Mean+j.StdDev*j.StdDev/2, j.Intensity*week
			price, chance := 0.0, math.Exp(-count)
			for n := 0.0; n < 40; n++ {
				forward := math.Exp(n*growth - count*math.Expm1(growth))
				logPrice, _ := logBlack(math.Log(strike/forward), math.Sqrt(variance*week+n*j.StdDev*j.StdDev))
				price += chance * (math.Exp(logPrice)*math.Sqrt(forward*strike) + max((forward-strike)*math.Copysign(1, strike-1), 0))
				chance *= count / (n + 1)
			}
			if got, want := volatility(m, week, strike), ImpliedVolatility(1, strike, week, price); !(math.Abs(got-want) < 1e-6) {
				t.Errorf("%+v at %v: got %v, want %v", j, strike, got, want)
			}
		}
	}
}

func TestParametersThatChange(t *testing.T) {
	first := reference.Heston{V0: 0.04, Kappa: 3, Theta: 0.09, Xi: 0.3, Rho: -0.8}
	second := reference.Heston{Kappa: 1, Theta: 0.03, Xi: 0.9, Rho: 0.3}
	curve := func(a, b float64) job.Curve { return job.Curve{Times: []float64{0.4, 1}, Values: []float64{a, b}} }
	m := Model{V0: 0.04, Kappa: curve(3, 1), Theta: curve(0.09, 0.03), Xi: curve(0.3, 0.9), Rho: curve(-0.8, 0.3)}
	call := reference.Call{Spot: 1, Strike: 1.1, Maturity: 2}
	want := call.HestonPieces(reference.Piece{Heston: first, Length: 0.4}, reference.Piece{Heston: second, Length: 1.6})
	if got := call.BlackScholes(volatility(m, 2, 1.1)); !(math.Abs(got-want) < 1e-7) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The variance is spent early, so that a weight by time alone would be far off.
func TestADividendInCash(t *testing.T) {
	m := Model{V0: 0.25, Kappa: flat(3), Theta: flat(0.01), Xi: flat(0), Rho: flat(0)}
	meanVariance := func(from float64) float64 { return 0.01 + 0.24*(math.Exp(-3*from)-math.Exp(-3*from-3))/3 }
	over := func(from, spot float64) reference.GBM {
		market := reference.Market{Spot: spot, Rate: reference.Flat(0), Dividend: reference.Flat(0)}
		return reference.GBM{Market: market, Volatility: reference.Flat(math.Sqrt(meanVariance(from)))}
	}
	dividend := reference.Dividend{Time: 1, Cash: 3}
	for _, strike := range []float64{70, 97, 130} {
		price := over(0, 100).Across(dividend, func(before float64) float64 {
			return reference.Option{Strike: strike}.Mean(over(1, dividend.After(before)).At(1))
		})
		want := ImpliedVolatility(97, strike, 2, price-max(97-strike, 0))
		got := NewSmile(Expiry{2, 97, []Dividend{{1, 3}}}, []float64{strike}).Volatilities(m)[0]
		if !(math.Abs(got-want) < 5e-5) {
			t.Errorf("at %v: got %v, want %v", strike, got, want)
		}
	}
}

func TestImpliedVolatilityInvertsBlack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 4))
	for range 1000 {
		s, k := logUniform(random, 0.001, 5), 4*random.Float64()-2
		logPrice, _ := logBlack(k, s)
		if got := impliedDeviation(k, logPrice, 0.5); !(math.Abs(got/s-1) < 1e-9) {
			t.Errorf("at k = %v: got %v, want %v", k, got, s)
		}
	}
}

func TestFilonsRuleFollowsAnyWave(t *testing.T) {
	k := []float64{0, 0.01, -3, 15.9, 16.1, 5000}
	integrals := newWaves(k...).integrate(func(u float64) complex128 { return cmplx.Exp(complex(-u, 0)) }, 1, 1e-12)
	for i, got := range integrals {
		if want := 1 / (math.Pi * (1 + k[i]*k[i])); !(math.Abs(got-want) < 1e-13) {
			t.Errorf("at k = %v: got %v, want %v", k[i], got, want)
		}
	}
}

// Many paths cannot pay the dividend, and end at 0.
func TestAPutUnderADividendThatMayExceedThePrice(t *testing.T) {
	const sigma = 0.5
	over := func(spot float64) reference.GBM {
		market := reference.Market{Spot: spot, Rate: reference.Flat(0), Dividend: reference.Flat(0)}
		return reference.GBM{Market: market, Volatility: reference.Flat(sigma)}
	}
	dividend := reference.Dividend{Time: 3.9, Cash: 20}
	m := modelOf(reference.Heston{V0: sigma * sigma, Theta: sigma * sigma}, reference.Jumps{})
	for _, o := range []reference.Option{{Strike: 20, Put: true}, {Strike: 120, Put: true}, {Strike: 50}} {
		price := over(100).Across(dividend, func(before float64) float64 {
			return o.Mean(over(max(dividend.After(before), 1e-100)).At(0.1))
		})
		smile := NewSmile(Expiry{4, 80, []Dividend{{3.9, 20}}}, []float64{o.Strike})
		smile.Puts[0] = o.Put
		got := smile.Volatilities(m)[0]
		if want := ImpliedVolatility(80, o.Strike, 4, price-o.Payoff(80)); !(math.Abs(got-want) < 0.002) {
			t.Errorf("%+v: got %v, want %v", o, got, want)
		}
	}
}
