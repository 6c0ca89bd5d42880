package output

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/regression"
)

// A policy only has to be near the best, since the price is flat there. So it is fitted on a coarse grid, with
// the paths that fill some 50 MB, or that a second's steps allow.
const (
	policySteps   = 32
	policyRecords = 1 << 21 // dates × paths
	policyWork    = 1 << 26 // steps × assets × paths
	fewestPaths   = 1 << 12
	mostPaths     = 1 << 17
)

// One path in earlyShare would stop before a policy that waits lets it. Each of those gains little by stopping.
const earlyShare = 500

// record is what a path shows on one date. Its few digits hide the last bits, which differ between processors.
type record struct {
	x     [mostFeatures]float32
	unit  float32
	value float32 // of exercising, with a minus sign where waiting is sure to be better
	gain  float32 // of the hedge, since the date before
}

const recordSize = mostFeatures + 3

// Fit finds the coefficients, by regression from the last date back.
func (o Policy) Fit(p coupling.Paths, baseSteps int, run regression.Pilot) (PolicyFit, error) {
	g := coupling.Grid{Steps: p.Timeline.Intervals(), Base: true}
	if !p.Scheme.About().Exact {
		g.Steps = max(baseSteps, g.Steps*(policySteps/g.Steps))
	}
	waits := o.FirstDate != nil
	o.PolicyFit = PolicyFit{Coefficients: make([]float64, o.Size(p))}
	records, err := o.records(p, g, run)
	if err != nil {
		return PolicyFit{}, err
	}

	f := fitting{terms: termsOf(p), records: records}
	rows := slices.Collect(slices.Chunk(o.Coefficients, len(f.terms)))
	stops := f.fitExercise(rows[:len(records)])
	if waits {
		slices.Sort(stops)
		o.FirstDate = new(float64(stops[len(stops)/earlyShare]))
	}
	if o.Valued {
		f.fitValue(rows[len(records):])
	}
	return o.PolicyFit, nil
}

// records simulates the paths, and returns what they show by date from 1 and then by path.
func (o Policy) records(p coupling.Paths, g coupling.Grid, run regression.Pilot) ([][]record, error) {
	dates := p.Timeline.Intervals()
	paths := min(policyRecords/dates, policyWork/(g.Steps*p.Market.Assets()))
	paths = min(max(paths, min(fewestPaths, 4*policyRecords/dates)), mostPaths)
	batch := min(paths, max(policyRecords/16/dates, 64))

	records := make([][]record, dates)
	for date := range records {
		records[date] = make([]record, 0, paths)
	}
	for stream := range uint32(paths / batch) {
		sample, err := o.traceRecords(p, coupling.Level{Grid: g, Stream: stream})
		if err != nil {
			return nil, err
		}
		numbers, err := run(sample.KeptApart(), uint64(batch))
		if err != nil {
			return nil, err
		}
		for n := range batch * dates {
			of := numbers[n*recordSize:]
			x := [mostFeatures]float32{float32(of[0]), float32(of[1]), float32(of[2])}
			records[n%dates] = append(records[n%dates], record{x, float32(of[3]), float32(of[4]), float32(of[5])})
		}
	}
	return records, nil
}

// traceRecords returns a program whose sums are the record of each date.
func (o Policy) traceRecords(p coupling.Paths, l coupling.Level) (*program.Program, error) {
	b := program.NewBuilder(program.Double)
	policy := o.on(p.Start(b, l, o.Option, coupling.Unhedged{}))
	sums, h := b.Sums(recordSize*p.Timeline.Intervals()), policy.hold(b.Index(0))[0]
	policy.Walk(b.Index(0), b.Index(0), policy.end, func(date index) {
		now := policy.Observe(h.Track, policy.Time(date))
		c := policy.face(h.Track, date, now)
		policy.sell(h, date.Plus(-1), now)
		shown := slices.Repeat([]num{b.Const(0)}, mostFeatures)
		copy(shown, c.x[:featureCount(p)])
		shown = append(shown, c.unit, c.mayStop.Select(c.value, c.value.Neg()), h.hedge.gains.Get())
		for i, x := range shown {
			sums.Add(date.Plus(-1).Times(recordSize).Plus(i), x)
		}
		h.hedge.gains.Set(b.Const(0))
		policy.buy(h, date, now, b.Always())
	})
	return b.Build()
}

// fitting is the regressions on some records.
type fitting struct {
	terms   [][mostFeatures]int
	records [][]record

	design []float64 // is used again by each regression
}

// fitExercise regresses what the later dates pay, less the hedge, on the paths that might stop. It returns the
// date on which each path does, or the last.
func (f *fitting) fitExercise(rows [][]float64) (stops []int) {
	last := len(f.records) - 1
	paid := make([]float64, len(f.records[last]))
	stops = slices.Repeat([]int{last + 1}, len(paid))
	for date := last; date >= 0; date-- {
		goingOn := make([]float64, len(paid))
		if date < last {
			goingOn = f.regress(rows[date], paid, f.records[date], func(r record) bool { return r.value > 0 })
		}
		for path, r := range f.records[date] {
			if float64(r.value) > max(goingOn[path], 0) {
				paid[path], stops[path] = float64(r.value), date+1
			}
			paid[path] -= float64(r.gain)
		}
	}
	return stops
}

// fitValue regresses the next date's fitted value, less the hedge, on all the paths (Tsitsiklis and Van Roy, 2001).
// That has little noise from one date to the next, which is what a dual bound needs.
func (f *fitting) fitValue(rows [][]float64) {
	last := len(f.records) - 1
	worth := make([]float64, len(f.records[last]))
	for date := last; date >= 0; date-- {
		if date < last {
			worth = f.regress(rows[date], worth, f.records[date], func(record) bool { return true })
		}
		for path, r := range f.records[date] {
			worth[path] = max(worth[path], float64(max(r.value, -r.value))) - float64(r.gain)
		}
	}
}

// regress sets the coefficients that fit some targets on the paths which count, and returns the fit on those.
func (f *fitting) regress(coefficients, targets []float64, records []record, counts func(record) bool) []float64 {
	var paths []int
	for path, r := range records {
		if counts(r) {
			paths = append(paths, path)
		}
	}
	fitted, n := make([]float64, len(records)), len(f.terms)
	if len(paths) == 0 {
		return fitted
	}

	// The design has a row for each term, and then one for the targets in units.
	f.design = slices.Grow(f.design[:0], (n+1)*len(paths))[:(n+1)*len(paths)]
	design := mat.NewDense(n+1, len(paths), f.design)
	f.fillTerms(design, records, paths)
	inUnits := design.RawRowView(n)
	for i, path := range paths {
		inUnits[i] = targets[path] / float64(records[path].unit)
	}
	var products mat.SymDense
	products.SymOuterK(1, design)
	copy(coefficients, regression.Solve(mat.DenseCopyOf(&products).Slice(0, n, 0, n+1).(*mat.Dense)))

	var fit mat.VecDense
	fit.MulVec(design.Slice(0, n, 0, len(paths)).T(), mat.NewVecDense(n, coefficients))
	for i, path := range paths {
		fitted[path] = fit.AtVec(i) * float64(records[path].unit)
	}
	return fitted
}

// fillTerms makes each term from an earlier one, times a feature.
func (f *fitting) fillTerms(design *mat.Dense, records []record, paths []int) {
	for n, powers := range f.terms {
		row, feature := design.RawRowView(n), slices.IndexFunc(powers[:], func(power int) bool { return power > 0 })
		if feature < 0 {
			for i := range row {
				row[i] = 1
			}
			continue
		}
		powers[feature]--
		lower := design.RawRowView(slices.Index(f.terms, powers))
		for i, path := range paths {
			row[i] = lower[i] * float64(records[path].x[feature])
		}
	}
}
