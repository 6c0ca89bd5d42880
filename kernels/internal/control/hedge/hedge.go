package hedge

import "gpumlmc/internal/program"

// Option is a call or a put at each of some strikes, which must be positive.
type Option struct {
	Sign    float64 // +1 for a call, −1 for a put
	Strikes []float64

	// Extreme is 0 for an option on the sum of the holdings, +1 on the largest and −1 on the smallest.
	Extreme float64

	Assets      int
	Correlation float64 // the mean over the pairs of assets
}

// The legs of a hedge. Each has gains of its own, so that a regression can scale it.
const (
	delta = iota // in the forwards
	vega         // in the variances, for the spread of the underlying
	drift        // in the variances, for the mean of an extreme
)

// Legs returns the number of legs.
func (o Option) Legs() int {
	if o.Extreme == 0 {
		return vega + 1
	}
	return drift + 1
}

// Outlook is what is known of each holding at some time before the maturity.
type Outlook struct {
	Forward    func(i index) num // F, the holding's mean at the maturity
	LogForward func(i index) num
	Variance   func(i index) num // w, the mean of the variance that its logarithm has yet to gather
}

// Position is what the hedge holds for a time. The part that goes by the asset is the same for all
// strikes, and the part that goes by the strike is the same for all assets.
type Position struct {
	option Option
	b      *builder
	units  []program.Array // by leg, then by asset

	// The option is taken to end in the money with the chance Φ(±(centre − log K)/spread).
	centre, spread num
}

// tiny keeps denominators from 0 where no variance is left.
const tiny = 1e-12

// Open sets a hedge up.
func (o Option) Open(b *builder, outlook Outlook) Position {
	p := Position{option: o, b: b}
	for range o.Legs() {
		p.units = append(p.units, b.Array(o.Assets))
	}
	if o.Extreme == 0 {
		p.openSum(outlook)
	} else {
		p.openExtreme(outlook)
	}
	return p
}

// Close hands gain what each leg has made at strike k. It is given each forward's change, and the part
// of each variance's change that was not expected.
func (p Position) Close(forward, variance func(i index) num, gain func(leg int, k index, amount num)) {
	b, o := p.b, p.option
	moves := make([]num, o.Legs())
	for leg := range moves {
		change := variance
		if leg == delta {
			change = forward
		}
		moves[leg] = b.Total(o.Assets, func(i index) num { return p.units[leg].At(i).Mul(change(i)) })
	}

	// The logistic function of 1.7·d is within 0.01 of Φ(d), and its slope serves for φ(d).
	const steepness = 1.702
	sign, strikes := b.Param(o.Sign), b.Table(o.Strikes)
	slope := sign.Times(-steepness).Div(p.spread)
	b.Each(len(o.Strikes), func(k index) {
		exponent := p.centre.Sub(strikes.At(k).Log()).Mul(slope)
		cdf := exponent.Min(b.Const(40)).Exp().Plus(1).Inverse()
		pdf := cdf.Mul(cdf.OneMinus()).Times(steepness)
		for leg, move := range moves {
			if leg == vega {
				gain(leg, k, pdf.Mul(move))
			} else {
				gain(leg, k, sign.Mul(cdf).Mul(move))
			}
		}
	})
}
