package payoff

import (
	"math"
	"slices"
)

// Option is a call or a put, at each of some strikes or at one that the path sets.
type Option struct {
	Sign    float64   // ω: +1 for a call, −1 for a put
	Strikes []float64 // nil if the strike floats

	// least is what the underlying, or whatever the option is on, cannot go under.
	least float64
}

// option reads one with fixed strikes.
func (t Terms) option() Option {
	strikes := t.levels("strike", MaxOutputs)
	return Option{t.sign(), strikes, t.leastUnderlying()}
}

// floatingOption reads one whose strike floats if it is left out.
func (t Terms) floatingOption() Option {
	if t.Has("strike") {
		return t.option()
	}
	return Option{Sign: t.sign()}
}

func (t Terms) leastUnderlying() float64 {
	switch {
	case t.Market.IsSystem():
		return t.Market.States[0].Walls.Low
	case slices.ContainsFunc(t.Basket.Weights, func(weight float64) bool { return weight < 0 }):
		return math.Inf(-1)
	}
	return 0
}

func (t Terms) sign() float64 {
	if t.Choice("option", []string{"call", "put"}) == "put" {
		return -1
	}
	return 1
}

func (o Option) traits() Traits {
	t := Traits{Allows: onDates}
	if o.Strikes == nil {
		t.Outputs = []Output{{Name: "price"}}
		t.Rising, t.Falling = true, true
		return t
	}
	for _, strike := range o.Strikes {
		t.Outputs = append(t.Outputs, Output{Name: "price", At: map[string]float64{"strike": strike}})
		t.Certain = append(t.Certain, o.Sign < 0 && strike <= o.least)
	}
	t.Rising, t.Falling = o.Sign > 0, o.Sign < 0
	return t
}

// intrinsic starts a program, and returns the option's value on a quantity X that the path has fixed.
// That is max(ω·(X − K), 0), or max(ω·(S − X), 0) if the strike floats.
func (o Option) intrinsic(b *builder) func(k index, x num, end Observation) num {
	omega, strikes := b.Param(o.Sign), b.Table(o.Strikes)
	return func(k index, x num, end Observation) num {
		if o.Strikes == nil {
			return omega.Mul(end.Underlying.Sub(x)).AtLeast(0)
		}
		return omega.Mul(x).Sub(omega.Mul(strikes.At(k))).AtLeast(0)
	}
}
