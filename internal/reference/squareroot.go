package reference

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// CIR is dx = κ(θ − x) dt + ξ√x dW, of Cox, Ingersoll and Ross (1985).
type CIR struct{ Start, Kappa, Theta, Xi float64 }

// At returns the law at a time, whether or not the Feller condition holds.
func (c CIR) At(t float64) Law {
	x, scale := c.chiSquared(t)
	return byTail{scale * (x.shape + x.poisson), func(level float64) Event {
		y := level / scale
		partialMean := func(a float64) float64 { return a * mathext.GammaIncRegComp(a+1, y) }
		return Event{x.above(y), scale * x.mix(partialMean)}
	}}
}

// MeanRoot returns E√x at a time.
func (c CIR) MeanRoot(t float64) float64 {
	x, scale := c.chiSquared(t)
	return math.Sqrt(scale) * x.mix(func(a float64) float64 {
		above, _ := math.Lgamma(a + 0.5)
		below, _ := math.Lgamma(a)
		return math.Exp(above - below)
	})
}

// MeanRootUntil returns the integral of that, by Gauss's rule in √t.
func (c CIR) MeanRootUntil(t float64) (sum float64) {
	const panels = 4
	byRoot := func(root float64) float64 { return 2 * root * c.MeanRoot(root*root) }
	for n := range panels {
		sum += panel(byRoot, math.Sqrt(t)*float64(n)/panels, math.Sqrt(t)*float64(n+1)/panels)
	}
	return sum
}

// chiSquared returns the law of x/scale at a time.
func (c CIR) chiSquared(t float64) (_ gammaMixture, scale float64) {
	scale = -c.Xi * c.Xi * math.Expm1(-c.Kappa*t) / (2 * c.Kappa)
	return gammaMixture{2 * c.Kappa * c.Theta / (c.Xi * c.Xi), c.Start * math.Exp(-c.Kappa*t) / scale}, scale
}

// ThreeHalves is dx = κx(θ − x) dt + ξ·x^(3/2) dW.
type ThreeHalves struct{ Start, Kappa, Theta, Xi float64 }

// At returns the law at a time. By Itô's lemma y = 1/x has dy = (κ + ξ² − κθy) dt − ξ√y dW.
func (h ThreeHalves) At(t float64) Law {
	speed := h.Kappa * h.Theta
	y, scale := CIR{1 / h.Start, speed, (h.Kappa + h.Xi*h.Xi) / speed, h.Xi}.chiSquared(t)
	mean := y.mix(func(a float64) float64 { return 1 / (a - 1) }) / scale
	return byTail{mean, func(level float64) Event {
		bound := 1 / (level * scale)
		partialMean := func(a float64) float64 { return mathext.GammaIncReg(a-1, bound) / (a - 1) }
		return Event{1 - y.above(bound), y.mix(partialMean) / scale}
	}}
}

// CEV is dx = μx dt + σ·x^β dW for β < 1, absorbed at zero.
type CEV struct{ Start, Mu, Sigma, Beta float64 }

// At returns the law at a time, from Schroder (1989).
func (c CEV) At(t float64) Law {
	power := 2 * (1 - c.Beta)
	clock := t // ∫exp(μ·power·u) du
	if c.Mu != 0 {
		clock = math.Expm1(c.Mu*power*t) / (c.Mu * power)
	}
	k := 2 / (c.Sigma * c.Sigma * power * power * clock)
	forward := c.Start * math.Exp(c.Mu*t)
	x := k * math.Pow(forward, power)
	return byTail{forward, func(level float64) Event {
		y := k * math.Pow(level, power)
		return Event{1 - gammaMixture{1 / power, y}.above(x), forward * gammaMixture{1 + 1/power, x}.above(y)}
	}}
}

// gammaMixture is a gamma law whose shape is raised by a Poisson count with some mean. That is half of a noncentral χ²,
// whose degrees of freedom and noncentrality are twice the two numbers.
type gammaMixture struct{ shape, poisson float64 }

// mix returns the mean of a function of the shape.
func (g gammaMixture) mix(f func(shape float64) float64) (sum float64) {
	if g.poisson == 0 {
		return f(g.shape)
	}
	radius := reach * (math.Sqrt(g.poisson) + 2)
	for n := math.Floor(max(g.poisson-radius, 0)); n < g.poisson+radius; n++ {
		sum += distuv.Poisson{Lambda: g.poisson}.Prob(n) * f(g.shape+n)
	}
	return sum
}

func (g gammaMixture) above(level float64) float64 {
	return g.mix(func(a float64) float64 { return mathext.GammaIncRegComp(a, level) })
}
