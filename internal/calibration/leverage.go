package calibration

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"gpumlmc/internal/job"
	"gpumlmc/internal/surface"
)

// Leverage is that of one asset under a reading of a job, which may have bumped what it was fitted to.
type Leverage struct {
	surface.Asset
	fitted *fitted
}

// fitted is a fit, with what is known of its error.
type fitted struct {
	*surface.Fit
	digest   string
	gap      float64 // the root mean square by which the model's volatilities lie outside the quotes' spreads
	warnings []string
}

// Until returns the leverage up to each maturity. Those that start only after some time do not follow a bump.
func (l Leverage) Until(time float64) []surface.Leverage {
	var slicesNeeded int
	for slicesNeeded < len(l.Smiles) && l.Smiles[slicesNeeded].Maturity < time {
		slicesNeeded++
	}
	key := digestOf(fmt.Sprint("moved", l.fitted.digest, l.fitted.Coefficients[0], slicesNeeded, l.Elapsed), l.Asset, 0)
	all, _ := remembered(ofBumps, key, func() ([]surface.Leverage, error) { return l.fitted.LeveragesOf(l.Asset, time), nil })
	return all
}

// Unbumped returns the leverage as it was fitted.
func (l Leverage) Unbumped() []surface.Leverage {
	return Leverage{l.fitted.Asset, l.fitted}.Until(0)
}

// The keys by which Greeks raise all the quotes of an asset, and those of one of its maturities.
const (
	ParallelKey = "surface"
	BucketKey   = "surface.buckets"
)

const fittedKey = "fitted"

// Leverages returns that of each asset, given its variance or nil for local volatility. It returns nil after a fault.
func (q *Quoted) Leverages(keys job.Section, m Market, variances []*surface.Heston) (all []Leverage) {
	var assets []surface.Asset
	for i, rises := range q.readRises(keys) {
		assets = append(assets, q.asset(i, m, rises))
		assets[i].Variance = variances[i]
		if last := assets[i].Smiles[len(rises)-1]; !(last.Quotes[0].Strike > 0) || assets[i].Forward(last.Maturity) <= 0 {
			keys.Fault("surface", "the forward of %s to %.4g years is not above 0", m.nameOf(i), last.Maturity)
		}
	}
	var stored []storedFit
	if keys.Has(fittedKey) {
		stored = job.Reused(keys, "stored", func() []storedFit { return job.Value(keys, fittedKey, parseStoredFits) })
	}
	if keys.Failed() {
		return nil
	}
	fit := func() []*fitted {
		fits, err := q.fitAll(assets, stored, keys.Stopped)
		if err != nil {
			keys.Fault("surface", "%v", err)
			return nil
		}
		for i, f := range fits {
			for _, warning := range f.warnings {
				keys.Warn("surface", "%s", m.about(i, warning))
			}
		}
		keys.Record(fittedKey, fitsAsKeys(fits))
		keys.ByAsset(fittedKey, job.ItemsOf)
		return fits
	}
	fits := job.Reused(keys, fittedKey, fit)
	if keys.HasLargeBump() && !keys.IsSurvey() {
		fits = fit()
	}
	for i, f := range fits {
		all = append(all, Leverage{assets[i], f})
	}
	return all
}

// AskKeys asks for those that the reading of a surface did not get to, after a fault.
func AskKeys(keys job.Section, hasVariances bool) {
	keys.Has(fittedKey)
	if hasVariances {
		for _, key := range keysOf["heston"] {
			keys.Has(key.name)
		}
		keys.Has("mixing")
	}
}

// readRises returns what any bumps add to the volatilities of each asset, by maturity.
func (q *Quoted) readRises(keys job.Section) (rises [][]float64) {
	var lowest []float64
	buckets := 0
	for i, quotes := range q.quotes {
		lowest = append(lowest, slices.MinFunc(quotes, func(a, b Quote) int { return cmp.Compare(a.Market, b.Market) }).Market)
		buckets += len(q.Maturities(i))
	}
	raised := keys.Bumpable(ParallelKey, job.Positive, lowest...)
	ofBuckets := keys.Bumpable(BucketKey, job.Any, make([]float64, buckets)...)
	for i := range q.quotes {
		own := slices.Clone(ofBuckets[:len(q.Maturities(i))])
		for n := range own {
			own[n] += raised[i] - lowest[i]
		}
		rises, ofBuckets = append(rises, own), ofBuckets[len(own):]
	}
	return rises
}

// fitAll fits each asset, unless a stored fit is of just that.
func (q *Quoted) fitAll(assets []surface.Asset, stored []storedFit, stopped func() error) ([]*fitted, error) {
	const roundingBits = 24
	fits := make([]*fitted, len(assets))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, a := range assets {
		group.Go(func() (err error) {
			name := fmt.Sprintf("x%.8x", digestOf("", a, roundingBits)) // which no reader takes for a number
			create := func() (*fitted, error) { return newFitted(a, q.quotes[i], name, stopped) }
			key := digestOf("fitted", a, 0)
			if i < len(stored) && stored[i].digest == name {
				create, key = func() (*fitted, error) { return stored[i].restored(a) }, digestOf(fmt.Sprint(stored[i]), a, 0)
			}
			fits[i], err = remembered(ofFits, key, create)
			return err
		})
	}
	return fits, group.Wait()
}

// A gap is large from a tenth of a volatility point, and one quote's from half a point. A quote counts as repaired from a 20th.
const largeGap, largeMiss, repairedGap = 1e-3, 5e-3, 5e-4

// largeUnpaid is a share of the forward.
const largeUnpaid = 2e-4

// newFitted fits an asset, and reprices its quotes.
func newFitted(a surface.Asset, quotes []Quote, digest string, stopped func() error) (*fitted, error) {
	fit, err := surface.New(a, stopped)
	if err != nil {
		return nil, err
	}
	f, squares := &fitted{Fit: fit, digest: digest}, 0.0
	var repaired []string
	var worst Quote
	allowsArbitrage := slices.Concat(a.Arbitrage()...)
	repricing := fit.Repricing()
	var aimedAt []surface.Quote // which a ladder may have raised
	for _, smile := range a.Smiles {
		aimedAt = append(aimedAt, smile.Quotes...)
	}
	for i, volatility := range slices.Concat(repricing.Volatilities...) {
		q := quotes[i]
		q.Market, q.Model = aimedAt[i].Volatility, volatility
		squares += q.outside() * q.outside()
		if allowsArbitrage[i] && q.outside() > repairedGap {
			repaired = append(repaired, q.described())
		}
		if i == 0 || q.outside() > worst.outside() {
			worst = q
		}
	}
	if f.gap = rounded(math.Sqrt(squares / float64(len(quotes)))); math.IsNaN(f.gap) {
		return nil, errors.New("the fit has no price for some quote; check the quotes, and the model's keys")
	}
	if repaired != nil {
		f.warn("quotes that allow arbitrage are repaired: %s", strings.Join(job.FirstFew(repaired, "quotes"), "; "))
	}
	if f.gap > largeGap || worst.outside() > largeMiss {
		f.warn(missWarning+"; the worst is %s", 100*f.gap, worst.described())
	}
	if repricing.Unpaid > largeUnpaid {
		f.warn("cash dividends wipe out some prices, so the last forward is %.2g%% too high, and options in the money miss "+
			"their quotes by that; give late dividends as a share", 100*repricing.Unpaid)
	}
	return f, nil
}

const missWarning = "the model misses the quotes by %.2g volatility points, as a root mean square, which is not in the rmse"

func (f *fitted) warn(format string, values ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf(format, values...))
}

// outside returns how far the model's volatility lies outside a quote's spread.
func (q Quote) outside() float64 { return max(math.Abs(q.Model-q.Market)-q.Spread/2, 0) }

func (q Quote) described() string {
	return fmt.Sprintf("%s, from %.2f%% to %.2f%%", q.Place, 100*q.Market, 100*q.Model)
}
