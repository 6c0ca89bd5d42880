package grouping

import "slices"

// Costs are in the steps of one asset.
const (
	// setUp is a group's reading, pilots and kernels. Those take a core some 5 ms, and a step some 5 ns.
	setUp = 1e6

	// fewestSamples are those of a run's first rounds, on all its levels.
	fewestSamples = 2000

	// A scheme with a bias takes about two steps between dates, and at least 16 a year, over all its levels.
	stepsPerDate, stepsPerYear = 2, 16

	// sharingLoss is for the inner paths, the hedge and the smoothing that a trade has only by itself. Inner paths leave a
	// note a third of its variance.
	sharingLoss = 3
)

// costs counts those of any set of some trades.
type costs struct {
	trades  []Trade
	samples []float64
	labels  [][traits]string

	// days numbers each trade's dates and fixings. lastSeen has, for each number, the latest count that has met it.
	days     [][]int32
	lastSeen []int
	counts   int
}

func newCosts(trades []Trade, samplesFor func(scale float64) float64) *costs {
	c, numbers := &costs{trades: trades}, map[float64]int32{}
	for _, t := range trades {
		samples := max(samplesFor(t.Scale), fewestSamples)
		c.samples, c.labels = append(c.samples, samples), append(c.labels, labelsOf(t, samples))

		var days []int32
		for _, time := range slices.Concat(t.Dates, t.Fixings) {
			if _, isKnown := numbers[time]; !isKnown {
				numbers[time] = int32(len(numbers))
			}
			days = append(days, numbers[time])
		}
		c.days = append(c.days, days)
	}
	c.lastSeen = make([]int, len(numbers))
	return c
}

// together returns the cost of a set on the same paths.
func (c *costs) together(set []int) float64 {
	if c.agree(byTerms, set) {
		t := c.trades[set[0]]
		return setUp + c.samples[set[0]]*float64(len(t.Assets))*stepsThrough(len(t.Dates), t.maturity(), t.IsExact)
	}

	samples, maturity, isExact := 0.0, 0.0, true
	for _, n := range set {
		t := c.trades[n]
		samples, maturity, isExact = max(samples, c.samples[n]), max(maturity, t.maturity()), isExact && t.IsExact
	}
	steps := stepsThrough(c.datesOf(set), maturity, isExact)
	work := steps * float64(len(c.assetsOf(set)))
	for _, n := range set {
		work += c.trades[n].payoffWork(steps)
	}
	if !c.shareOneLaw(set) {
		work *= sharingLoss
	}
	return setUp + samples*work
}

func stepsThrough(dates int, maturity float64, isExact bool) float64 {
	if isExact {
		return float64(dates)
	}
	return max(stepsPerDate*float64(dates), stepsPerYear*maturity)
}

func (t Trade) maturity() float64 { return t.Dates[len(t.Dates)-1] }

// payoffWork returns what a trade adds to a shared path of some steps. A look at its assets takes about a 16th of a step
// for each, and a bridge four times that.
func (t Trade) payoffWork(steps float64) float64 {
	look := float64(2+len(t.Assets)) / 16
	if t.Kind == Watched && t.Fixings == nil {
		return 4 * look * steps
	}
	return look * float64(len(t.Dates)+len(t.Fixings))
}

func (c *costs) shareOneLaw(set []int) bool {
	return c.trades[set[0]].Kind == Vanilla && c.agree(byKind, set) && c.agree(byAssets, set)
}

// datesOf returns how many different ones a set has.
func (c *costs) datesOf(set []int) (dates int) {
	c.counts++
	for _, n := range set {
		for _, day := range c.days[n] {
			if c.lastSeen[day] != c.counts {
				c.lastSeen[day] = c.counts
				dates++
			}
		}
	}
	return dates
}

func (c *costs) assetsOf(set []int) (assets []int) {
	for _, n := range set {
		assets = append(assets, c.trades[n].Assets...)
	}
	slices.Sort(assets)
	return slices.Clone(slices.Compact(assets))
}
