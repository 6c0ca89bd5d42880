package control

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/control/hedge"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// BasketHedge runs the hedge of package hedge along paths of one interval, under a scheme that gives martingales.
type BasketHedge struct {
	option hedge.Option

	// multiples are those of the gains, by leg and then by strike.
	multiples []float64
}

// NewBasketHedge returns the hedge of an option on a long basket, with every multiple 0.
func NewBasketHedge(o payoff.Option, p coupling.Paths) BasketHedge {
	assets := p.Market.Assets()
	n := float64(assets)
	pairs := p.Market.Correlation.Variance(slices.Repeat([]float64{1}, assets)) - n
	option := hedge.Option{
		Sign: o.Sign, Strikes: o.Strikes, Extreme: p.Basket.Kind.Side(),
		Assets: assets, Correlation: pairs / (n * (n - 1)),
	}
	return BasketHedge{option, make([]float64, option.Legs()*len(o.Strikes))}
}

// Multiples returns the number of those.
func (h BasketHedge) Multiples() int { return len(h.multiples) }

// With returns the hedge with some multiples. If they are all 0, nothing is traded.
func (h BasketHedge) With(multiples []float64) coupling.Hedge {
	if !slices.ContainsFunc(multiples, func(multiple float64) bool { return multiple != 0 }) {
		return coupling.Unhedged{}
	}
	return BasketHedge{h.option, multiples}
}

// Follow implements coupling.Hedge.
func (h BasketHedge) Follow(s *coupling.Sample, t *coupling.Track) coupling.Hedger {
	return h.follow(s, t)
}

// hedger is a BasketHedge on one track.
type hedger struct {
	BasketHedge
	b      *builder
	sample *coupling.Sample
	track  *coupling.Track

	logHolding program.Table // at the start
	forwards   program.Array // as of the latest pass
	gains      program.Array // as the multiples
}

func (h BasketHedge) follow(s *coupling.Sample, t *coupling.Track) hedger {
	b := s.Builder()
	var logs []float64
	for i, weight := range s.Basket.Weights {
		logs = append(logs, math.Log(weight*s.Market.Spot[i]))
	}
	gains := b.Array(len(h.multiples))
	b.Each(len(h.multiples), func(n index) { gains.Set(n, b.Const(0)) })
	return hedger{h, b, s, t, b.Table(logs), b.Array(h.option.Assets), gains}
}

func (h hedger) asset(i index) model.Dynamics { return h.sample.Asset(h.b.Index(0), i) }

func (h hedger) variance(i index, t num) num { return h.asset(i).Variance(h.track.State(i), t) }

func (h hedger) reversion(i index) reversion { return reversion{h.asset(i).Kappa, h.asset(i).Theta} }

// logForward is at a time tau before the maturity. Any jumps have come already, and the scheme's own
// drift pays for them, so with that drift the forward is a martingale from here on.
func (h hedger) logForward(i index, tau num) num {
	return h.logHolding.At(i).Add(h.asset(i).Carry.Mul(tau)).Add(h.track.Coordinate(i))
}

func (h hedger) Start() {
	maturity := h.b.Param(h.sample.Maturity())
	h.b.Each(h.option.Assets, func(i index) { h.forwards.Set(i, h.logForward(i, maturity).Exp()) })
}

func (h hedger) During(p coupling.Pass, move func()) {
	b, n := h.b, h.option.Assets
	length := p.Length()
	tau := b.Param(h.sample.Maturity()).Sub(p.Time(0))

	// surprise starts as minus the mean of the variance after the pass.
	remaining, surprise := b.Array(n), b.Array(n)
	b.Each(n, func(i index) {
		reversion, v := h.reversion(i), h.variance(i, p.Time(0))
		remaining.Set(i, reversion.integral(v, tau))
		surprise.Set(i, reversion.mean(v, length).Neg())
	})
	position := h.option.Open(b, hedge.Outlook{
		Forward:    h.forwards.At,
		LogForward: func(i index) num { return h.logForward(i, tau) },
		Variance:   remaining.At,
	})

	move()

	change := b.Array(n)
	b.Each(n, func(i index) {
		forward := h.logForward(i, tau.Sub(length)).Exp()
		change.Set(i, forward.Sub(h.forwards.At(i)))
		h.forwards.Set(i, forward)

		// A move in the variance counts for the time that is left at the middle of the pass.
		memory := h.reversion(i).memory(tau.Sub(length.Times(0.5)))
		v := h.variance(i, p.Time(0).Add(length))
		surprise.Set(i, surprise.At(i).Add(v).Mul(memory))
	})
	position.Close(change.At, surprise.At, func(leg int, k index, amount num) {
		h.gains.Set(h.place(leg, k), h.gain(leg, k).Add(amount))
	})
}

// place returns that of a leg and strike k, among the gains and among their multiples.
func (h hedger) place(leg int, k index) index { return k.Plus(leg * len(h.option.Strikes)) }

// gain returns what a leg has made at strike k.
func (h hedger) gain(leg int, k index) num { return h.gains.At(h.place(leg, k)) }

func (h hedger) Less(pay payoff.Payment) payoff.Payment {
	multiples := h.b.Table(h.multiples)
	return func(k index, end payoff.Observation) num {
		value := pay(k, end)
		for leg := range h.option.Legs() {
			value = value.Sub(multiples.At(h.place(leg, k)).Mul(h.gain(leg, k)))
		}
		return value
	}
}

// reversion is the drift κ(θ − v) of a variance.
type reversion struct{ kappa, theta num }

// mean returns that of the variance, a time h after it was v. It must be exact.
func (r reversion) mean(v, h num) num {
	kappaH := r.kappa.Mul(h)
	reverted := kappaH.Mul(kappaH.DecayAverage()) // 1 − exp(−κh)
	return v.Add(reverted.Mul(r.theta.Sub(v)))
}

// memory is (1 − exp(−κτ))/κ, to within 5%.
func (r reversion) memory(tau num) num {
	x := r.kappa.Mul(tau)
	return tau.Mul(x.Plus(4)).Div(x.Polynomial(4, 3, 1))
}

// integral returns about the mean of ∫v dt over a time τ from v.
func (r reversion) integral(v, tau num) num {
	return r.theta.Mul(tau).Add(v.Sub(r.theta).Mul(r.memory(tau)))
}
