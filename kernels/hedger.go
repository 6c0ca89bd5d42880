package kernels

import (
	"math"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/model/qe"
	"gpumlmc/kernels/internal/payoff/hedge"
)

// hedger runs a hedge along one path. It rebalances once in each pass of the time loop, so a fine path
// and its coarse one trade at the same times. A nil hedger does nothing.
type hedger struct {
	*coupling
	path *path

	logHolding program.Table // at the start
	forwards   program.Array // as of the latest pass
	gains      program.Array // by leg, then by strike
}

func (c *coupling) newHedger(along *path) *hedger {
	b, logs := c.b, make([]float64, c.Assets)
	for i, weight := range c.basket.weights {
		logs[i] = math.Log(weight * c.market.spot[i])
	}
	h := &hedger{c, along, b.Table(logs), b.Array(c.Assets), b.Array(len(c.Fitted))}
	b.Each(len(c.Fitted), func(n index) { h.gains.Set(n, b.Const(0)) })
	return h
}

func (h *hedger) asset(i index) dynamics { return h.path.asset(h.b.Index(0), i) }

func (h *hedger) variance(i index) num { return h.asset(i).variance(h.path.get(i)) }

// logForward is at a time tau before the maturity. Any jumps have come already, and the scheme's own
// drift pays for them, so with that drift the forward is a martingale from here on.
func (h *hedger) logForward(i index, tau num) num {
	return h.logHolding.At(i).Add(h.asset(i).carry.Mul(tau)).Add(h.path.state[0].At(i))
}

// start is called before the first pass.
func (h *hedger) start() {
	if h == nil {
		return
	}
	maturity := h.b.Param(h.Maturity)
	h.b.Each(h.Assets, func(i index) { h.forwards.Set(i, h.logForward(i, maturity).Exp()) })
}

// during holds a position while move takes the path through a pass.
func (h *hedger) during(p pass, move func()) {
	if h == nil {
		move()
		return
	}
	b := h.b
	length := h.h(p.piece).Times(float64(len(p.steps)))
	tau := b.Param(h.Maturity).Sub(h.time(p, 0))

	// surprise starts as minus the mean of the variance after the pass.
	remaining, surprise := b.Array(h.Assets), b.Array(h.Assets)
	b.Each(h.Assets, func(i index) {
		reversion, v := h.asset(i).reversion, h.variance(i)
		remaining.Set(i, reversion.integral(v, tau))
		surprise.Set(i, reversion.mean(v, length).Neg())
	})
	position := h.hedge.Open(b, hedge.Outlook{
		Forward:    h.forwards.At,
		LogForward: func(i index) num { return h.logForward(i, tau) },
		Variance:   remaining.At,
	})

	move()

	change := b.Array(h.Assets)
	b.Each(h.Assets, func(i index) {
		forward := h.logForward(i, tau.Sub(length)).Exp()
		change.Set(i, forward.Sub(h.forwards.At(i)))
		h.forwards.Set(i, forward)

		// A move in the variance counts for the time that is left at the middle of the pass.
		memory := h.asset(i).reversion.memory(tau.Sub(length.Times(0.5)))
		surprise.Set(i, surprise.At(i).Add(h.variance(i)).Mul(memory))
	})
	position.Close(change.At, surprise.At, func(leg int, k index, amount num) {
		h.gains.Set(h.place(leg, k), h.gain(leg, k).Add(amount))
	})
}

// place returns that of a leg and strike k, among the gains and among their multiples.
func (h *hedger) place(leg int, k index) index { return k.Plus(leg * len(h.Outputs)) }

// gain returns what a leg has made at strike k.
func (h *hedger) gain(leg int, k index) num { return h.gains.At(h.place(leg, k)) }

// less returns a payment with the fitted multiples of the gains taken off.
func (h *hedger) less(pay payment) payment {
	if h == nil {
		return pay
	}
	multiples := h.b.Table(h.Fitted)
	return func(k index, end moment) num {
		value := pay(k, end)
		for leg := range h.hedge.Legs() {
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
	reverted := kappaH.Mul(qe.DecayAverage(kappaH)) // 1 − exp(−κh)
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
