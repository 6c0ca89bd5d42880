package reference

import "math"

// OrnsteinUhlenbeck is dx = κ(θ − x) dt + σ dW.
type OrnsteinUhlenbeck struct{ Start, Kappa, Theta, Sigma float64 }

// At returns the law at a time.
func (o OrnsteinUhlenbeck) At(t float64) Normal {
	return Normal{
		Mean:     o.Theta + (o.Start-o.Theta)*math.Exp(-o.Kappa*t),
		Variance: -o.Sigma * o.Sigma * math.Expm1(-2*o.Kappa*t) / (2 * o.Kappa),
	}
}

// Exit is the time τ at which μt + σW first leaves a finite interval around 0.
type Exit struct{ Mu, Sigma, Low, High float64 }

// Survival returns P(τ > t), by the method of images. Reflecting the start in both walls again and again gives
// sources at 2n·width and sinks at 2·High + 2n·width, and the drift weighs one at y by exp(μy/σ²).
func (e Exit) Survival(t float64) (sum float64) {
	variance := e.Sigma * e.Sigma * t
	image := func(y float64) float64 {
		return math.Exp(e.Mu*t*y/variance) * Normal{y + e.Mu*t, variance}.Between(e.Low, e.High).Chance
	}
	period := 2 * (e.High - e.Low)
	last := math.Ceil(reach*math.Sqrt(variance)/period) + 1
	for n := -last; n <= last; n++ {
		sum += image(n*period) - image(2*e.High+n*period)
	}
	return sum
}

// MeanTime returns E[min(τ, t)].
func (e Exit) MeanTime(t float64) float64 { return Integral(e.Survival, 0, t) }
