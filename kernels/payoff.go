package kernels

// payoff is what a contract pays at maturity.
type payoff interface {
	outputs() []Output

	// trace starts a program, and returns output k as a function of how a path ends.
	trace(b *builder) func(k index, end ending) num

	// direction is +1 if the payoff grows without bound as the underlying rises, and −1 if
	// it does as the underlying falls.
	direction() float64

	// byParity returns a payoff of the opposite direction that has the same mean, given the
	// mean of the underlying.
	byParity(forward float64) payoff
}

// ending is what a path tells of the underlying at maturity.
type ending struct {
	// underlying is its value, or under a conditional scheme its mean.
	underlying num

	// variance is that of its logarithm under a conditional scheme, and otherwise nil.
	variance *num

	// holdings is Σ weight × price, or its mean. Its expectation is known.
	holdings num
}

// forward pays the underlying.
type forward struct{}

func (forward) outputs() []Output  { return []Output{{Name: "underlying"}} }
func (forward) direction() float64 { return 1 }

func (f forward) byParity(float64) payoff { return f }

func (forward) trace(*builder) func(index, ending) num {
	return func(_ index, end ending) num { return end.underlying }
}
