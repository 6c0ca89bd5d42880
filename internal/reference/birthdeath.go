package reference

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// BirthDeath is a count x that rises by one at the rate Arrival + Birth·x, and falls by one at the rate Death·x.
// Birth is under Death.
type BirthDeath struct {
	Start                 int
	Arrival, Birth, Death float64
}

// At returns the law at a time. It solves the master equation by Jensen's (1953) uniformisation: the count may move
// at each tick of one Poisson clock that is faster than any of its rates.
func (b BirthDeath) At(t float64) Counts {
	// The mean lies between the start and the steady state, where the variance is dispersion times the mean.
	mean := max(float64(b.Start), b.Arrival/(b.Death-b.Birth))
	dispersion := b.Death / (b.Death - b.Birth)
	top := int(mean + reach*math.Sqrt(dispersion*mean) + 30*dispersion)
	clock := b.Arrival + (b.Birth+b.Death)*float64(top)
	ticks := distuv.Poisson{Lambda: clock * t}

	law, now := make(Counts, top+1), make(Counts, top+1)
	now[b.Start] = 1
	for n := 0.0; n < ticks.Mean()+reach*(ticks.StdDev()+2); n++ {
		floats.AddScaled(law, ticks.Prob(n), now)
		next := make(Counts, top+1)
		for x, chance := range now {
			up := chance * (b.Arrival + b.Birth*float64(x)) / clock
			down := chance * b.Death * float64(x) / clock
			next[min(x+1, top)] += up
			next[max(x-1, 0)] += down
			next[x] += chance - up - down
		}
		now = next
	}
	return law
}

// Counts has the chances of 0, 1, 2, ….
type Counts []float64

// Between implements Law.
func (c Counts) Between(low, high float64) (e Event) {
	for n, chance := range c {
		if x := float64(n); low <= x && x < high {
			e.Chance += chance
			e.Mean += chance * x
		}
	}
	return e
}
