package kernels

import (
	"maps"
	"math"
	"slices"

	"gpumlmc/internal/job"
)

// models and payoffs read the keys of each type.
var (
	models = map[string]func(job.Section, *market) model{
		"gbm":    readGBM,
		"heston": readHeston,
	}
	payoffs = map[string]func(job.Section) payoff{
		"european": readEuropean,
	}
)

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
	Outputs []Output
	Assets  int

	// Level l has BaseSteps·Refinement^l steps, and no level has more than MaxSteps.
	BaseSteps, Refinement, MaxSteps int

	// Exact says that level 0 has no bias. Otherwise the bias falls as step^WeakOrder.
	Exact     bool
	WeakOrder float64

	// Notional is the size of the numbers that the payoff is computed from, and Scale
	// is the size of a typical move in it.
	Notional, Scale float64

	market     *market
	scheme     scheme
	antithetic bool
	maturity   float64
	basket     basket
	payoff     payoff
}

// Output names one of the quantities that a problem estimates.
type Output struct {
	Name string
	At   map[string]float64
}

// Read reads the model and payoff sections of a job, and the keys of the method section
// that concern the scheme. The problem is usable only if the reader finds no fault.
func Read(r *job.Reader) *Problem {
	p := &Problem{}
	var m model
	keys := r.Section("model")
	if read := models[keys.Type(slices.Sorted(maps.Keys(models)))]; read != nil {
		p.market = readMarket(keys)
		p.Assets = len(p.market.spot)
		m = read(keys, p.market)
	}

	keys = r.Section("payoff")
	if read := payoffs[keys.Type(slices.Sorted(maps.Keys(payoffs)))]; read != nil {
		if p.maturity = keys.Number("maturity", job.NotNegative); p.maturity > 100 {
			keys.Warn("maturity", "%v is in years, not days", p.maturity)
		}
		p.basket = readBasket(keys, p.Assets)
		p.payoff = read(keys)
		p.Outputs = p.payoff.outputs()
	}

	p.readMethod(r.Section("method"), m)
	if !r.Failed() {
		p.Notional = p.basket.notional(p.market.spot)
		p.Scale = p.Notional * min(m.volatility()*math.Sqrt(p.maturity), 1)
	}
	return p
}

// readMethod chooses the scheme and the grids. The model is nil if it could not be read.
func (p *Problem) readMethod(keys job.Section, m model) {
	if m == nil {
		keys.Excuse()
		return
	}
	schemes, names := m.schemes(), []string{"auto"}
	for _, s := range schemes {
		names = append(names, s.name)
	}
	p.scheme = schemes[max(slices.Index(names, keys.Choice("scheme", names, "auto"))-1, 0)]
	keys.Record("scheme", p.scheme.name)

	p.antithetic = keys.Bool("antithetic", p.scheme.dropsLevyArea)
	p.Exact, p.WeakOrder = p.scheme.exact || p.maturity == 0, 1
	p.MaxSteps = min(maxSteps, maxWork/p.Assets)

	if p.Refinement = keys.Int("refinement", 2, 4, p.scheme.refinement); p.Refinement == 3 {
		keys.Fault("refinement", "must be 2 or 4")
	}

	fewest := 1
	for p.scheme.stable != nil && !p.scheme.stable(p.maturity/float64(fewest)) && fewest < p.MaxSteps {
		fewest *= 2
	}
	if p.BaseSteps = keys.Int("base_steps", 1, p.MaxSteps, fewest); p.BaseSteps < fewest {
		keys.Fault("base_steps", "the %s scheme breaks down on so long a step; use at least %d", p.scheme.name, fewest)
	}
}
