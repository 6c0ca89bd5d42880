//go:build validate

package validation

import (
	"math"
	"math/rand/v2"
	"strconv"

	"gpumlmc/internal/reference"
)

// draw makes the random choices of one job. Each job has its own stream, so a change to one kind leaves the rest alone.
type draw struct{ *rand.Rand }

func newDraw(family, job int) draw { return draw{rand.New(rand.NewPCG(uint64(family), uint64(job)))} }

// round keeps four digits, so that a logged job can be read.
func round(x float64) float64 { return roundTo(4, x) }

func roundTo(digits int, x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return rounded
}

// level rounds a strike or a barrier, which may have to be very near the spot.
func level(x float64) float64 { return roundTo(6, x) }

func oneOf[T any](d draw, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d draw) chance(p float64) bool { return d.Float64() < p }

func (d draw) between(low, high float64) float64 { return round(low + (high-low)*d.Float64()) }

// spread is between on a logarithmic scale.
func (d draw) spread(low, high float64) float64 { return round(low * math.Pow(high/low, d.Float64())) }

func (d draw) maturity() float64   { return d.spread(7./365, 10) }
func (d draw) volatility() float64 { return d.spread(0.05, 0.8) }
func (d draw) rate() float64       { return d.between(-0.02, 0.08) }
func (d draw) dividend() float64   { return oneOf(d, 0, d.between(0, 0.06)) }
func (d draw) notional() float64   { return d.spread(1e-3, 1e9) }

// curve returns two to four values, with changes before the maturity.
func (d draw) curve(maturity float64, value func() float64) (c reference.Curve) {
	c.Times = d.unevenly(2+d.IntN(3), maturity)
	for range c.Times {
		c.Values = append(c.Values, value())
	}
	return c
}

// schedule returns n dates that end at the maturity, and the key for them: a count, or else an uneven list.
func (d draw) schedule(n int, maturity float64) (dates []float64, key any) {
	if d.chance(0.3) {
		dates = d.unevenly(n, maturity)
		return dates, dates
	}
	for i := 1; i < n; i++ {
		dates = append(dates, maturity*float64(i)/float64(n))
	}
	return append(dates, maturity), n
}

func (d draw) unevenly(n int, maturity float64) (dates []float64) {
	for i := 1; i < n; i++ {
		dates = append(dates, round(maturity*(float64(i)+d.between(-0.35, 0.35))/float64(n)))
	}
	return append(dates, maturity)
}

// option returns a call or a put that is struck within one and a half deviations of a price.
func (d draw) option(price, deviation float64) reference.Option {
	strike := price * math.Exp(d.between(-1.5, 1.5)*min(deviation, 1))
	return reference.Option{Strike: level(strike), Put: d.chance(0.5)}
}

func optionKeys(kind string, o reference.Option, maturity float64) keys {
	side := "call"
	if o.Put {
		side = "put"
	}
	return keys{"type": kind, "option": side, "strike": o.Strike, "maturity": maturity}
}
