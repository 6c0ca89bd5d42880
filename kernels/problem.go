package kernels

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gpumlmc/internal/elliptic"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/payoff/hedge"
)

// models and payoffs read the keys of each type.
var (
	models = map[string]func(job.Section, *market) model{
		"gbm":       readGBM,
		"heston":    readHeston,
		"merton":    withJumps(readGBM),
		"bates":     withJumps(readHeston),
		"vg":        readVG,
		"nig":       readNIG,
		"cgmy":      readCGMY,
		"sde":       readSDE,
		"reactions": readReactions,
	}
	payoffs = map[string]func(contract) payoff{
		"european":   readEuropean,
		"digital":    readDigital,
		"asian":      readAsian,
		"lookback":   readLookback,
		"barrier":    readBarrier,
		"bermudan":   readBermudan,
		"expression": readExpression,
		"exit":       readExit,
	}
)

// Types returns the names of the models and of the payoffs.
func Types() (modelNames, payoffNames []string) {
	return append(slices.Sorted(maps.Keys(models)), "elliptic"), slices.Sorted(maps.Keys(payoffs))
}

// Limits on a job.
const (
	maxAssets  = 500
	maxOutputs = 1000
	maxSteps   = 1 << 20

	// maxWork bounds steps × assets on one path, so that one sample stays a short task.
	maxWork = 1 << 24
)

// Problem is a model, a payoff and a scheme, with the hierarchy of time grids.
type Problem struct {
	Outputs  []Output
	Assets   int
	Maturity float64

	// Level l has BaseSteps·Refinement^l steps, and no level has more than MaxSteps.
	BaseSteps, Refinement, MaxSteps int

	// Exact says that level 0 has no bias. Otherwise the bias falls as step^WeakOrder.
	Exact     bool
	WeakOrder float64

	// Leap is the most levels over which the bias may be taken to go on falling, untested.
	Leap int

	// Notional is the size of the numbers that the payoff is computed from, and Scale
	// is the size of a typical move in it. If GuessedScale is set, the caller should measure it.
	Notional, Scale float64
	GuessedScale    bool

	// Unseen is the size of a payment that a measurement could miss.
	Unseen float64

	// Control holds, for each output, the multiple of the forward that is subtracted as a
	// control variate. It is nil if there is to be none; otherwise it starts at zero, and
	// the caller may fit it.
	Control []float64

	// Fitted holds what the caller is to have fitted: a policy, a quantile's place, the Greeks' widths
	// or a hedge's multiples.
	Fitted []float64

	// Axes is the number that mimc refines, and 0 under any other estimator.
	Axes int

	// Doubt, if not empty, says why no number of samples can vouch for the error.
	Doubt string

	// Unsteady says that the coarsest grids may blow up, so the caller should try some.
	Unsteady bool

	// Quantiles are the probabilities at which the caller is to invert the first curve.
	Quantiles []float64

	// Elliptic, if set, draws the samples in Go, and nothing is traced.
	Elliptic *elliptic.Problem

	// Rivals are the same problem under the other schemes that the job leaves open.
	Rivals []*Problem

	market   *market
	basket   basket
	payoff   payoff
	timeline timeline
	curves   []Curve
	sweep    *sweep
	spread   float64 // the liveliest asset's standard deviation in the logarithm, up to 1

	// The outputs may be made from those of a plain problem, by Greeks or by a nest.
	plain  *Problem
	greeks []greek
	reader *job.Reader // which reads the job again with a key moved
	nest   nest

	hedged         bool // a bermudan has a control variate
	differentiated bool // the job asks for Greeks
	timeless       bool // the levels differ in something else than their time steps

	scheme      scheme
	sampling    sampling
	geometric   *geometric    // if set, it is a further control variate
	hedge       *hedge.Option // if set, so may a hedge of it be
	conditional bool          // the scheme's conditional law is used, and not its steps
	smoothing   string        // of the last step
	antithetic  bool          // there is a twin with the increments swapped
	mirrored    bool          // there is a twin with the increments negated
}

// Output names one of the quantities that a problem estimates.
type Output struct {
	Name string
	At   map[string]float64

	greek  int  // its place among the Greeks, from 1
	chance bool // it is a probability
}

// ScaleOf is Scale for output k.
func (p *Problem) ScaleOf(k int) float64 {
	if p.Outputs[k].chance {
		return 1
	}
	size, _ := p.sizeOf(k)
	return p.Scale * size
}

// NotionalOf is Notional for output k.
func (p *Problem) NotionalOf(k int) float64 {
	if p.Outputs[k].chance {
		return 0
	}
	size, blur := p.sizeOf(k)
	return p.Notional * size * blur
}

// Read reads the model, payoff and outputs sections of a job, and the keys of the method section
// that concern the scheme. The problem is usable only if the reader finds no fault.
func Read(r *job.Reader) *Problem { return readOne(r).readNest(r).readSweep(r).readGreeks(r) }

// Plain returns the problem of the price alone. It shares the Control.
func (p *Problem) Plain() *Problem { return cmp.Or(p.plain, p) }

// Nested reports whether the samples have inner paths.
func (p *Problem) Nested() bool { return p.nest != nil && p.plain != nil }

// wrap keeps the problem as it stands as its Plain.
func (p *Problem) wrap() *Problem {
	plain := *p
	plain.Rivals, p.plain = nil, &plain
	return p.plain
}

// Tuning returns the numbers that pilots have fitted.
func (p *Problem) Tuning() []float64 { return slices.Concat(p.Control, p.Fitted) }

// Tune takes over the Tuning of the same job, and reports whether it fits.
func (p *Problem) Tune(numbers []float64) bool {
	copy(p.Fitted, numbers[copy(p.Control, numbers):])
	return len(numbers) == len(p.Control)+len(p.Fitted)
}

// Candidates returns the problem under each scheme that the job leaves open.
func (p *Problem) Candidates() []*Problem { return append([]*Problem{p}, p.Rivals...) }

func readOne(r *job.Reader) *Problem {
	p := &Problem{market: &market{constants: map[string]float64{}}, payoff: forward{}}
	m := p.readContract(r)
	if p.Elliptic != nil {
		return p
	}
	if _, exercised := p.payoff.(bermudan); exercised {
		p.nest = exercise{}
	}
	_, jumps := m.(reactions)
	keys := r.Section("outputs")
	p.readCurves(keys, jumps)
	p.readExposure(keys)
	p.differentiated, keys = keys.Has("greeks"), r.Section("method")
	if m == nil {
		keys.Excuse()
		return p
	}
	if control := keys.Bool("control_variate", true); !r.Failed() {
		if p.measure(m); p.spread == 0 && p.Confidence() > 0 {
			r.Section("outputs").Fault("exposure.confidence", "nothing in this job is random, so the value at risk is the price with interest; remove this key")
		}
		if p.curves != nil {
			p = p.WithCurves(p.curves)
		} else if !p.market.system && !p.payoff.about().exits {
			p.tameTails(m, control)
		}
	}
	return p.readScheme(keys, m)
}

// readContract reads the model and the payoff. The model is nil if it is faulty, or elliptic.
func (p *Problem) readContract(r *job.Reader) (m model) {
	keys := r.Section("model")
	modelNames, payoffNames := Types()
	kind := keys.Type(modelNames)
	if kind == "elliptic" {
		*p = *readElliptic(r)
		return nil
	}
	if keys.ReadValuationDate(); kind != "" {
		m = models[kind](keys, p.market)
		p.Assets = len(p.market.spot)
		p.MaxSteps = min(maxSteps, maxWork/p.Assets)
	}

	keys = r.Section("payoff")
	if read := payoffs[keys.Type(payoffNames)]; read != nil {
		if p.Maturity = keys.Time("maturity"); p.Maturity > 100 {
			keys.Warn("maturity", "%v is in years, not days", p.Maturity)
		}
		if p.basket = (basket{"sum", []float64{1}}); !p.market.system {
			p.basket = readBasket(keys, p.Assets)
		}
		p.payoff = read(contract{keys, p.market, p.Maturity, p.basket})
		p.Outputs = p.payoff.about().outputs
	}
	return m
}

// measure sets Notional and Scale.
func (p *Problem) measure(m model) {
	t, spread := p.payoff.about(), min(m.volatility()*math.Sqrt(p.Maturity), 1)
	p.spread = spread
	if j, jumps := m.(interface{ jumpSize() float64 }); jumps && spread > 0 {
		spread = min(max(spread, j.jumpSize()), 1) // however short the time, and rare a jump
	}
	if t.unit == underlyingUnit {
		p.Notional = p.basket.notional(p.market.spot)
	}
	if spread > 0 {
		p.Scale, p.GuessedScale = max(p.Notional*spread, t.cash), t.unit == unknownUnit || (p.market.system && t.unit != cashUnit)
	}
	if p.Unseen = t.cash; p.GuessedScale {
		p.Scale = max(p.Scale, p.basket.notional(p.market.spot)*spread, 1)
	}
}

// Underlying returns the problem whose one output is the underlying itself, on plain paths.
// The root mean square of its corrections is the scheme's strong error.
func (p Problem) Underlying() *Problem {
	if p.Elliptic != nil {
		return &p
	}
	p = *p.Plain()
	p.sampling, p.sweep, p.nest, p.timeless = sampling{}, nil, nil, false
	p.payoff, p.antithetic, p.mirrored, p.Control, p.curves = forward{}, false, false, nil, nil
	p.hedge = nil
	if p.Outputs = p.payoff.about().outputs; p.scheme.steps() {
		p.conditional, p.smoothing = false, unsmoothed
	}
	return &p
}
