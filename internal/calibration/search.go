package calibration

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
)

// starts returns some points that are spread over the usual values, the best first.
func (p problem) starts(ctx context.Context, count int) []point {
	level := slices.Repeat([]float64{1}, len(p.parameters))
	level[v0] = p.varianceAtTheMoney(p.expiries[0])
	level[theta] = p.varianceAtTheMoney(p.expiries[len(p.expiries)-1])

	// They are a Latin hypercube, and a curve starts flat.
	random, price := rand.New(rand.NewPCG(1, 1)), p.pricer(ctx)
	var strata [][]int
	for range p.parameters {
		strata = append(strata, random.Perm(count))
	}
	points := make([]point, count)
	for n := range points {
		for _, u := range p.unknowns {
			share := (float64(strata[u.parameter][n]) + 0.5) / float64(count)
			points[n].x = append(points[n].x, u.coordinate(level[u.parameter]*u.between(u.from, u.to, share)))
		}
		points[n].squares = meanSquare(p.residuals(price, p.valuesAt(points[n].x)))
	}
	sortByError(points)
	return points
}

func sortByError(points []point) {
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.squares, b.squares) })
}

// ownStart returns a point with the values that the job gives, if it gives any.
func (p problem) ownStart(rest point) (start point, given bool) {
	start = point{slices.Clone(rest.x), math.Inf(1)}
	for j, u := range p.unknowns {
		if own := p.parameters[u.parameter]; own.given {
			start.x[j], given = u.coordinate(own.Values[u.piece]), true
		}
	}
	return start, given
}

// thinned returns the problem of a few of the expiries, which is enough to tell good starts from bad ones. A curve
// needs them all.
func (p problem) thinned() problem {
	const kept = 3
	hasCurve := slices.ContainsFunc(p.unknowns, func(u unknown) bool { return u.piece > 0 })
	if len(p.expiries) <= kept || hasCurve {
		return p
	}
	var few smiles
	for n := range kept {
		i := n * (len(p.expiries) - 1) / (kept - 1)
		few.expiries, few.strikes = append(few.expiries, p.expiries[i]), append(few.strikes, p.strikes[i])
		for _, q := range p.quotes {
			if q.Maturity == p.expiries[i].Maturity {
				few.quotes = append(few.quotes, q)
			}
		}
	}
	if len(few.quotes) < 2*len(p.unknowns) {
		return p
	}
	return newProblem(few, p.parameters)
}

// round takes the best few points some way further.
type round struct {
	points, iterations int
	share              float64
}

// solve returns the value of each unknown. Jumps bring many local minima, and Heston's model alone has few.
func (p problem) solve(ctx context.Context) []float64 {
	tried, rounds := 16, []round{{3, 5, 1e-2}, {2, 2, 1e-2}, {1, 300, 1e-7}}
	if slices.ContainsFunc(p.unknowns, func(u unknown) bool { return u.parameter >= intensity }) {
		tried, rounds = 64, []round{{12, 8, 1e-2}, {4, 25, 1e-3}, {2, 300, 1e-7}}
	}
	stage := p.thinned()
	points := stage.starts(ctx, tried)
	if own, given := p.ownStart(points[0]); given {
		points = slices.Insert(points, 0, own)
		rounds[0].points++
	}

	for _, r := range rounds {
		points = points[:r.points]
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for n := range points {
			group.Go(func() error {
				points[n] = stage.descend(ctx, points[n].x, r.iterations, r.share)
				return nil
			})
		}
		_ = group.Wait() // none fails
		sortByError(points)
		stage = p
	}
	return p.valuesAt(points[0].x)
}
