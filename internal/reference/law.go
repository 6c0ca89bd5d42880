package reference

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Law is the law of a quantity S on one date.
type Law interface {
	// Between describes the event low ≤ S < high. Either end may be infinite.
	Between(low, high float64) Event
}

// Event has the chance P(A) of an event A, and the partial mean E[S; A].
type Event struct{ Chance, Mean float64 }

var infinity = math.Inf(1)

// Option is a call or a put, apart from any date or market.
type Option struct {
	Strike float64
	Put    bool
}

// Sign is 1 for a call and −1 for a put.
func (o Option) Sign() float64 {
	if o.Put {
		return -1
	}
	return 1
}

// Payoff returns what the option pays at a price.
func (o Option) Payoff(price float64) float64 { return max(o.Sign()*(price-o.Strike), 0) }

// Mean returns the mean payoff, without discounting.
func (o Option) Mean(law Law) float64 { return o.meanBetween(law, -infinity, infinity) }

// Chance returns the chance of ending in the money.
func (o Option) Chance(law Law) float64 { return o.inTheMoney(law, -infinity, infinity).Chance }

func (o Option) meanBetween(law Law, low, high float64) float64 {
	e := o.inTheMoney(law, low, high)
	return o.Sign() * (e.Mean - o.Strike*e.Chance)
}

func (o Option) inTheMoney(law Law, low, high float64) Event {
	if o.Put {
		high = min(high, o.Strike)
	} else {
		low = max(low, o.Strike)
	}
	if low >= high {
		return Event{}
	}
	return law.Between(low, high)
}

// Normal is the normal law.
type Normal struct{ Mean, Variance float64 }

// Between implements Law.
func (n Normal) Between(low, high float64) Event {
	sigma := math.Sqrt(n.Variance)
	a := (low - n.Mean) / sigma
	b := (high - n.Mean) / sigma
	chance := normalMass(a, b)
	return Event{chance, n.Mean*chance + sigma*(distuv.UnitNormal.Prob(a)-distuv.UnitNormal.Prob(b))}
}

func (n Normal) density(x float64) float64 {
	return math.Exp(-(x-n.Mean)*(x-n.Mean)/(2*n.Variance)) / math.Sqrt(2*math.Pi*n.Variance)
}

// bounds returns a range that holds all of the mass, also when that is weighted by eˣ or e⁻ˣ.
func (n Normal) bounds() (low, high float64) {
	radius := reach*math.Sqrt(n.Variance) + n.Variance
	return n.Mean - radius, n.Mean + radius
}

// normalMass is Φ(b) − Φ(a). It keeps its relative precision in both tails.
func normalMass(a, b float64) float64 {
	if a > 0 {
		a, b = -b, -a
	}
	return (math.Erfc(-b/math.Sqrt2) - math.Erfc(-a/math.Sqrt2)) / 2
}

// Lognormal is the law of Scale·exp(X) for a normal X.
type Lognormal struct {
	Scale float64
	Log   Normal
}

// Mean returns the mean.
func (l Lognormal) Mean() float64 { return l.Scale * math.Exp(l.Log.Mean+l.Log.Variance/2) }

// Between implements Law.
func (l Lognormal) Between(low, high float64) Event {
	sigma := math.Sqrt(l.Log.Variance)
	a := (math.Log(max(low, 0)/l.Scale) - l.Log.Mean) / sigma
	b := (math.Log(max(high, 0)/l.Scale) - l.Log.Mean) / sigma
	return Event{normalMass(a, b), l.Mean() * normalMass(a-sigma, b-sigma)}
}

// byTail is the law of a quantity that is never negative, given its mean and the events S ≥ level for positive levels.
type byTail struct {
	mean  float64
	above func(level float64) Event
}

func (t byTail) Between(low, high float64) Event {
	from, to := t.from(low), t.from(high)
	return Event{from.Chance - to.Chance, from.Mean - to.Mean}
}

func (t byTail) from(level float64) Event {
	switch {
	case level <= 0:
		return Event{1, t.mean}
	case level == infinity:
		return Event{}
	default:
		return t.above(level)
	}
}
