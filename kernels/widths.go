package kernels

import (
	"math"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// Pilot adds up some samples of a program on the CPU.
type Pilot func(sample *program.Program, count uint64) (sums []float64, err error)

// widthOf returns a first guess at a Greek's width, or 0 if the key cannot move both ways.
func (p *Problem) widthOf(r *job.Reader, g greek, value float64) float64 {
	width := max(math.Abs(value)/4, 1e-3)
	switch {
	case g.key == "rate" || g.key == "dividend":
		width = 0.02 / max(math.Sqrt(p.Maturity), 1)
	case g.key == "rho" || g.key == "correlation":
		width = 0.1
	case value == 0:
		width = 0.05
	case g.key == "spot" || g.key == "initial":
		width = math.Abs(value) / 4 * max(min(p.spread, 0.5), 1e-3)
	}
	for range 24 {
		if p.moved(r, g, width) != nil && p.moved(r, g, -width) != nil {
			return width
		}
		width /= 2
	}
	return 0
}

// FitWidths narrows each difference until a move by its width leaves most of a sample's payoff as
// it was. A wider one could step over a narrow range or a barrier, on all of the first levels alike.
func (p *Problem) FitWidths(run Pilot) error {
	const samples, most = 2048, 0.75
	g, pending := Grid{Steps: p.BaseSteps, Base: true}, p.differenced()
	if !p.Plain().Exact {
		g.Steps = min(8*g.Steps, max(g.Steps, 64/p.Pieces()*p.Pieces()))
	}
	for round := 0; round < 16 && len(pending) > 0; round++ {
		sample, err := p.traceMoves(g, pending)
		if err != nil {
			return err
		}
		sums, err := run(sample, samples)
		if err != nil {
			return err
		}

		// A closed form has next to no variance, and is smooth over the moves of the underlying.
		strikes, floor := float64(len(p.plain.Outputs)), math.Pow(1e-3*p.Scale, 2)
		if p.smoothing == byExpectation {
			floor *= 1e4
		}
		variance := sums[0]/samples + strikes*floor
		for _, total := range sums[1+len(pending):] {
			variance -= (1 - 1e-6) * math.Pow(total/samples, 2)
		}
		var wide []int
		for n, i := range pending {
			if excess := sums[1+n] / samples / variance / most; excess > 1 {
				p.Fitted[i], wide = p.Fitted[i]*math.Exp2(-min(math.Ceil(math.Log2(excess)/2), 4)), append(wide, i)
			}
		}
		pending = wide
	}
	return nil
}

// traceMoves returns a program whose sums are the squared payoffs, the squared changes in them from
// each of some Greeks' moves, and each payoff.
func (p *Problem) traceMoves(g Grid, greeks []int) (*program.Program, error) {
	plain := *p.plain
	plain.Control, plain.sampling = nil, sampling{}
	problems := []*Problem{&plain}
	for _, i := range greeks {
		problems = append(problems, plain.moved(p.reader, p.greeks[i], p.Fitted[i]), plain.moved(p.reader, p.greeks[i], -p.Fitted[i]))
	}
	b := program.NewBuilder(program.Double)
	paid, err := callEach(b, problems, g, 0)
	if err != nil {
		return nil, err
	}
	squares, payoffs := b.Sums(1+len(greeks)), b.Sums(len(plain.Outputs))
	b.Each(len(plain.Outputs), func(k index) {
		payoffs.Add(k, paid(0, k))
		squares.Add(b.Index(0), paid(0, k).Square())
		for n := 1; n < len(problems); n++ {
			squares.Add(b.Index((n+1)/2), paid(n, k).Sub(paid(0, k)).Square())
		}
	})
	return b.Build()
}
