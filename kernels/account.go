package kernels

import "gpumlmc/internal/program"

// account adds up what a sample's paths are worth, for each output.
type account struct {
	b *builder

	// term is the level's term of the telescoping sum. fine is the part of it that a base
	// level would have.
	term, fine program.Array

	// outputs hands emit each output of a path that has ended.
	outputs func(pay payment, end moment, emit func(k index, value num))
}

func (p *Problem) openAccount(b *builder) account {
	n, control, forward, spread := len(p.Outputs), b.Table(p.Control), b.Param(p.forward()), p.knotted(b)
	a := account{b, b.Array(n), b.Array(n), func(pay payment, end moment, emit func(index, num)) {
		switch {
		case p.curves != nil:
			spread(pay(b.Index(0), end), emit)
		case p.Control != nil && p.geometric != nil:
			point, law := p.geometric.at(b, end, forward)
			b.Each(n, func(k index) {
				gap := pay(k, end).Sub(pay(k, point)).Sub(control.At(k).Mul(end.holdings.Sub(point.underlying)))
				emit(k, gap.Add(pay(k, law)))
			})
		case p.Control != nil:
			b.Each(n, func(k index) { emit(k, pay(k, end).Sub(control.At(k).Mul(end.holdings.Sub(forward)))) })
		default:
			b.Each(n, func(k index) { emit(k, pay(k, end)) })
		}
	}}
	b.Each(n, func(k index) {
		a.term.Set(k, b.Const(0))
		a.fine.Set(k, b.Const(0))
	})
	return a
}

// role is the weight of a path's payoff in the two totals of an account.
type role struct{ term, fine float64 }

// enter adds a share of a path's payoff.
func (a account) enter(r role, share num, pay payment, end moment) {
	var fine *num
	if r.fine != 0 {
		fine = new(share.Times(r.fine))
	}
	a.add(share.Times(r.term), fine, pay, end)
}

// add adds a path's payoff with a weight in each total. That in fine may be nil.
func (a account) add(term num, fine *num, pay payment, end moment) {
	a.outputs(pay, end, func(k index, value num) {
		if a.term.Set(k, a.term.At(k).Add(value.Mul(term))); fine != nil {
			a.fine.Set(k, a.fine.At(k).Add(value.Mul(*fine)))
		}
	})
}
