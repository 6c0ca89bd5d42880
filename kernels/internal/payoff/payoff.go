package payoff

import (
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// Contract is what the payoff section of a job describes: a Payoff, or an Exit.
type Contract interface{ About() Traits }

// Payoff is a contract that follows each path to the maturity.
type Payoff interface {
	Contract

	// Trace starts a program. The function that it returns is called once for each path, and asks
	// that path's statistics to keep what the payoff needs.
	Trace(b *builder) func(s *Statistics) Payment
}

// Payment returns output k, as of the time at which it is paid, once a path has ended.
type Payment func(k index, end Observation) num

// Reader reads the keys of one type of contract.
type Reader func(Terms) Contract

// Terms are a contract's keys, with what they are read against.
type Terms struct {
	job.Section
	Dates    job.Dates
	Market   *market.Market
	Basket   market.Basket
	Maturity float64
	Payment  float64 // the time at which the final amount is paid

	// Drawn says that each path must be paid what it would be, and not a mean over its bridges.
	Drawn bool

	// Horizon is that of an exposure, or 0. The contract is without any payments that lag up to then.
	Horizon float64

	// Events are the further outputs that the job asks a note for.
	Events []string
}

// mayWipeOut reports whether a cash dividend may take a price to 0.
func (t Terms) mayWipeOut() bool { return t.Market.PaysCash(t.Maturity) && !t.OldRules().PricesLinger }

// levels reads up to some levels of the underlying. One in percent stays where it is under Greeks and sweeps.
func (t Terms) levels(key string, limit int) []float64 {
	u := job.Unmoved(t.Section, "underlying", t.underlying())
	if !u.Performance && t.HasPercentage(key) {
		t.needsStart()
	}
	return t.Levels(key, u, limit)
}

// beforeLadder returns the underlying's value today if a cell of a ladder has moved it, and else nothing. What that value
// has reached stays reached.
func (t Terms) beforeLadder() []float64 {
	if t.Failed() {
		return nil
	}
	if today := job.Unmoved(t.Section, "today", t.Basket.Value(t.Market.Spot)); t.HasLargeBump() {
		return []float64{today}
	}
	return nil
}

// underlying describes it for the reading of levels. One near 1 is a performance if its weights have brought it there. If
// they only average the prices or pick one, it may as well be a low price, and is taken for that if none is near 1.
func (t Terms) underlying() (u job.Underlying) {
	m, k := t.Market, t.Basket
	if t.Failed() || m.Assets() == 0 || slices.Min(k.Weights) < 0 {
		return u
	}
	used := k.Used()
	prices, knowsStart := t.startingPrices()
	u.Level, u.Ambiguous = k.Value(prices), !knowsStart
	weighted := len(used) > 1 || k.Weights[used[0]] != 1 || (m.Assets() > 1 && k.Members == nil)
	if (weighted || m.IsSystem()) && u.Level > 0.1 && u.Level < 4 {
		u.Ambiguous = k.KeepsUnit()
		u.Performance = !u.Ambiguous || m.IsSystem() || slices.Min(market.Pick(m.Spot, used)) <= 2
	}
	return u
}

// startingPrices returns the closes on the contract's start, or else today's.
func (t Terms) startingPrices() (_ []float64, knowsStart bool) {
	if t.Dates.Start < 0 {
		if closes, err := t.Market.History.At(t.Dates.Start, t.Basket.Used()); err == nil {
			return closes[:t.Market.Assets()], true
		}
	}
	return t.Market.Spot, t.Dates.Start == 0
}

// MaxOutputs is the limit on a list of strikes.
const MaxOutputs = 1000

// Output names one of the quantities that a problem estimates.
type Output struct {
	Name string
	At   map[string]float64
}

// Traits are what the engine must know of a contract before it simulates anything.
type Traits struct {
	Outputs []Output

	// A payoff that allows feature.Expectation takes an Observation that is a law.
	Needs, Allows feature.Set
	Remedy        string // as a feature.Part's

	Monitoring
	Regularity
	Size

	// Named lists the assets that it looks at by themselves. IgnoresUnderlying says that it looks at nothing else.
	Named             []int
	IgnoresUnderlying bool

	// Past says what has happened to it so far, a sentence for each event.
	Past []string

	// Callable is set if the issuer may end it.
	Callable *Callable

	// Vanilla is set if the contract is just this option at the maturity.
	Vanilla *Option
}

// About implements Contract.
func (t Traits) About() Traits { return t }

// WithPast is a payoff to which some things have happened.
type WithPast struct {
	Payoff
	Events []string
}

// About implements Contract.
func (w WithPast) About() Traits {
	t := w.Payoff.About()
	t.Past = w.Events
	return t
}

// Total returns the traits of a sum of contracts, before it has any.
func Total() Traits {
	return Traits{Outputs: []Output{{Name: "total"}}, Allows: onDates | feature.Expectation}
}

// Include adds a contract to a Total. Its size and its conditions stay its own, and so does what is said of each bridge.
func (t *Traits) Include(c Traits, maturity float64) {
	t.Needs |= c.Needs
	t.Allows &= c.Allows

	t.Dates = append(append(t.Dates, c.EveryDate()...), maturity)
	t.Timing.Switches = append(t.Timing.Switches, c.Timing.Switches...)
	t.Timing.Bends = append(t.Timing.Bends, c.Timing.Bends...)
	t.Timing.Unresolved = t.Timing.Unresolved || c.Timing.Unresolved
	t.Windows = t.Windows || c.Windows
	t.Bridges = max(t.Bridges, c.Bridges)
	t.Survival = t.Survival || c.Survival
	t.HalfOrder = t.HalfOrder || c.HalfOrder

	t.JumpsAtMaturity = t.JumpsAtMaturity || c.JumpsAtMaturity
	t.JumpsBefore = t.JumpsBefore || c.JumpsBefore
	t.HasBarrier = t.HasBarrier || c.HasBarrier
	t.NonDifferentiable = t.NonDifferentiable || c.NonDifferentiable
	t.SeesZero = t.SeesZero || c.SeesZero
	t.Clearances = append(t.Clearances, c.Clearances...)
}

// onDates is what a payoff allows that looks at the path only on its dates.
const onDates = feature.Curves | feature.Dividends | feature.QuasiRandom | feature.Swap | feature.Negation |
	feature.InnerPaths | feature.Splitting | feature.ChangeOfMeasure |
	feature.Greeks | feature.Sweep | feature.Distribution | feature.Exposure

// Monitoring is when a contract looks at the path.
type Monitoring struct {
	// Dates are the times, apart from the maturity and the Fixings. Those are times that the levels may thin.
	Dates, Fixings []float64

	// Nearness, if set, returns how many typical moves today's prices lie from the nearest level that the Fixings watch.
	Nearness func(Prices) float64

	// Timing is what the formulas that it follows all the time do with the time. Windows says that one
	// of them has a condition on it, and so may jump on a date.
	Timing  formula.Timing
	Windows bool

	// Bridges is the number of quantities that it follows between dates too. LogBridge says that the
	// only one is followed exactly if the underlying is lognormal.
	Bridges   int
	LogBridge bool

	// Survival says that a sample is weighted by the chance that its bridges stayed clear of a barrier,
	// and so is not what any one path is paid.
	Survival bool

	// HalfOrder says that its bias falls only as √step, and FewestSteps that a coarser grid could miss
	// a part of it.
	HalfOrder   bool
	FewestSteps int
}

// EveryDate returns the Dates and the Fixings.
func (m Monitoring) EveryDate() []float64 { return slices.Concat(m.Dates, m.Fixings) }

// UsualIntervals returns how many lie between the contract's dates, or between those of a timeline that thins its fixings.
func (m Monitoring) UsualIntervals(maturity float64, timeline market.Timeline, thinned bool) float64 {
	if !thinned {
		timeline = market.NewTimeline(maturity, m.EveryDate())
	}
	return float64(timeline.Intervals())
}

// Regularity is how a contract's payment depends on the path.
type Regularity struct {
	JumpsAtMaturity   bool // it is discontinuous in the final prices
	JumpsBefore       bool // it is discontinuous in earlier ones
	HasBarrier        bool // at best a bridge's noise keeps it from being so
	NonDifferentiable bool // it may have no finite slope
	SeesZero          bool // it tells a price of 0 from one that is next to that

	// Rising and Falling say that it may grow without bound as the underlying does so.
	Rising, Falling bool

	Clearances Clearances

	// Reach, if set, returns how far today's prices may move before the contract's value bends sharply, in typical moves
	// to the maturity. That is little where an early date has a condition or a kink close by.
	Reach func(Prices) float64

	// ConditionWidths is set if it would be smooth once its conditions on dates were. It is given the usual time
	// between two dates and the prices' move in that, and returns a half-width for each condition, or nil if they have none.
	ConditionWidths func(prices Prices, gap float64) []float64
	ConditionCount  int
}

// Size is how large a contract's payments are.
type Size struct {
	Cash float64 // what it may pay apart from the moves of the underlying
	Unit Unit

	// Certain says, by output, that every path is paid the same. It may be nil.
	Certain []bool

	// Chances says, by output, that it is of the size of one, whatever is paid. It may be nil.
	Chances []bool

	// extent returns that of what a contract of an UnknownUnit pays.
	extent func(Prices) formula.Extent
}

// SizeUnder returns how far apart two paths may be paid, however rare one of them is.
func (s Size) SizeUnder(prices Prices) float64 {
	switch {
	case s.Certain != nil && !slices.Contains(s.Certain, false):
		return 0
	case s.Unit == CashUnit:
		return s.Cash
	case s.Unit == UnderlyingUnit:
		return max(s.Cash, prices.underlying.Move)
	}
	paid := s.extent(prices)
	if size := paid.Size(); paid.Certain() || (size > 0 && size < 1e150) {
		return size
	}
	return max(prices.underlying.Move, 1) // the formula does not tell
}

// SteepnessUnder returns how many times steeper a payment may be than its size over a typical move.
func (s Size) SteepnessUnder(prices Prices) float64 {
	if s.extent == nil {
		return 1
	}
	return max(s.extent(prices).Steepness, 1)
}

// Unit is what the size of a payment goes by.
type Unit int

// The units.
const (
	UnderlyingUnit Unit = iota
	CashUnit
	UnknownUnit // its formulas tell, and a pilot
)

// Underlying pays the underlying at the maturity.
type Underlying struct{}

// About implements Contract.
func (Underlying) About() Traits {
	return Traits{Outputs: []Output{{Name: "underlying"}}, Allows: onDates | feature.Expectation}
}

// Trace implements Payoff.
func (Underlying) Trace(*builder) func(*Statistics) Payment {
	return atMaturity(func(_ index, end Observation) num { return end.Underlying })
}

// atMaturity is the Trace of a payment that needs no statistics.
func atMaturity(pay Payment) func(*Statistics) Payment {
	return func(*Statistics) Payment { return pay }
}
