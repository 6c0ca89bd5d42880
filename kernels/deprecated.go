package kernels

// Tune takes over the Tuning of the same job, and reports whether it fits.
//
// Deprecated: use WithTuning.
func (p *Problem) Tune(numbers []float64) bool {
	tuned, fits := p.WithTuning(numbers)
	p.become(tuned)
	return fits
}

// FitWidths fits the widths of the Greeks' differences.
//
// Deprecated: use WithWidths.
func (p *Problem) FitWidths(run Pilot) error {
	fitted, err := p.WithWidths(run)
	p.become(fitted)
	return err
}

// FitPolicy fits a Bermudan's exercise policy.
//
// Deprecated: use WithPolicy.
func (p *Problem) FitPolicy(run Pilot) error {
	fitted, err := p.WithPolicy(run)
	p.become(fitted)
	return err
}

// Candidates returns the problem and its Rivals.
//
// Deprecated: use Schemes and Under.
func (p *Problem) Candidates() []*Problem { return append([]*Problem{p}, p.Rivals...) }

// The places in the Fitted numbers of a problem with a confidence.
//
// Deprecated: use Tail.
const (
	FittedCentre = iota
	FittedWidth
	FittedDensity
)

// become makes p the same as q, if there is one, but for its rivals.
func (p *Problem) become(q *Problem) {
	if q != nil {
		rivals := p.Rivals
		*p = *q
		p.Rivals = rivals
	}
}
