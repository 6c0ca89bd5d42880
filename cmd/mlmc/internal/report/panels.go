package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"gpumlmc/host"
)

// panel is a chart, and what it shows for this job.
type panel struct {
	chart
	reading string
}

var levelAxis = axis{label: "level", whole: true}

// byLevel returns one figure of each level from the given one on.
func byLevel(levels []host.Level, from int, of func(host.Level) host.Figure) (points plotter.XYs) {
	for l := from; l < len(levels); l++ {
		points = append(points, plotter.XY{X: float64(l), Y: math.Abs(float64(of(levels[l])))})
	}
	return points
}

func highest(points plotter.XYs) plotter.XY {
	return slices.MaxFunc(append(plotter.XYs{{Y: math.NaN()}}, points...),
		func(a, b plotter.XY) int { return cmp.Compare(a.Y, b.Y) })
}

const noCorrections = "There are no corrections to show: one level was enough, or the scheme is exact."

func panels(s *host.Study) []panel {
	all := []panel{variances(s), means(s), samples(s), costs(s), kurtoses(s), consistencies(s)}
	if s.Orders != nil {
		all = append(all, orders(s.Orders))
	}
	return all
}

func payoffAndCorrection(title string, levels []host.Level, payoff, correction func(host.Level) host.Figure) chart {
	return chart{title, levelAxis, axis{log: true}, []curve{
		{name: "payoff", points: byLevel(levels, 0, payoff)},
		{name: "correction", points: byLevel(levels, 1, correction), colour: 1, dashes: dashed},
	}}
}

func variances(s *host.Study) panel {
	p := panel{chart: payoffAndCorrection("Variance", s.Levels,
		func(l host.Level) host.Figure { return l.FineVariance }, func(l host.Level) host.Figure { return l.Variance })}
	beta, gamma := float64(s.Rates.Beta), float64(s.Rates.Gamma)
	p.reading = fmt.Sprintf("Halving the step divides a correction's variance by %.2g (β = %.2f) and multiplies its cost by %.2g, ",
		math.Exp2(beta), beta, math.Exp2(gamma))
	switch {
	case math.IsNaN(beta):
		p.reading = "The corrections are too few or too small to show a rate."
	case beta > gamma+0.15:
		p.reading += "so the coarse levels take most of the work, and the cost grows as ε⁻²."
	case beta > gamma-0.15:
		p.reading += "so every level takes about the same work, and the cost grows as ε⁻²(log ε)²."
	default:
		p.reading += "so the fine levels take most of the work, and the cost grows faster than ε⁻²."
	}
	return p
}

func means(s *host.Study) panel {
	p := panel{chart: payoffAndCorrection("Size of the mean", s.Levels,
		func(l host.Level) host.Figure { return l.FineMean }, func(l host.Level) host.Figure { return l.Mean })}
	p.curves = append(p.curves, curve{name: "its noise", colour: 2, dashes: dotted, bare: true,
		points: byLevel(s.Levels, 1, func(l host.Level) host.Figure {
			return host.Figure(math.Sqrt(float64(l.Variance) / float64(l.Samples)))
		})})
	if alpha := float64(s.Rates.Alpha); math.IsNaN(alpha) {
		p.reading = "Too few corrections stand out from their noise to show a rate: the bias is smaller than these samples can see."
	} else {
		p.reading = fmt.Sprintf("Halving the step divides the mean correction, and so the bias, by %.2g (α = %.2f). "+
			"A point near the dotted line is mostly noise.", math.Exp2(alpha), alpha)
	}
	return p
}

const noTolerances = "No tolerance was run."

func samples(s *host.Study) panel {
	p := panel{chart{title: "Samples", x: levelAxis, y: axis{log: true}}, noTolerances}
	for i, c := range s.Complexity {
		var points plotter.XYs
		for l, n := range c.Samples {
			if n > 0 {
				points = append(points, plotter.XY{X: float64(l), Y: float64(n)})
			}
		}
		p.curves = append(p.curves, curve{name: fmt.Sprintf("ε = %.3g", c.Eps), points: points, colour: i})
		if first, last := points[0], points[len(points)-1]; first == last {
			p.reading = fmt.Sprintf("At ε = %.3g one level is enough, with %s samples.", c.Eps, grouped(uint64(first.Y)))
		} else {
			p.reading = fmt.Sprintf("At ε = %.3g the base, level %.0f, takes %s samples, and the finest, level %.0f, takes %s.",
				c.Eps, first.X, grouped(uint64(first.Y)), last.X, grouped(uint64(last.Y)))
		}
	}
	return p
}

func costs(s *host.Study) panel {
	multilevel, plain := curve{name: "multilevel"}, curve{name: "plain", colour: 1, dashes: dashed}
	reading := noTolerances
	for _, c := range s.Complexity {
		multilevel.points = append(multilevel.points, plotter.XY{X: c.Eps, Y: c.Eps * c.Eps * float64(c.Cost)})
		plain.points = append(plain.points, plotter.XY{X: c.Eps, Y: c.Eps * c.Eps * float64(c.SingleLevelCost)})
		reading = fmt.Sprintf("At ε = %.3g plain Monte Carlo on the finest level would take %.3g times the steps. "+
			"A flat curve means a cost that grows as ε⁻².", c.Eps, c.SingleLevelCost/c.Cost)
	}
	return panel{chart{"ε² × cost", axis{label: "tolerance ε", log: true}, axis{log: true}, []curve{multilevel, plain}},
		reading}
}

func kurtoses(s *host.Study) panel {
	points := byLevel(s.Levels, 1, func(l host.Level) host.Figure { return l.Kurtosis })
	p := panel{chart{"Kurtosis of the correction", levelAxis, axis{log: true}, []curve{{points: points}}}, noCorrections}
	worst := highest(points)
	if !math.IsNaN(worst.Y) {
		p.reading = fmt.Sprintf("The kurtosis peaks at %.0f on level %.0f, where a normal law has 3, so the variance there is known to about %.0f%%.",
			worst.Y, worst.X, 100*math.Sqrt((worst.Y-1)/float64(s.Levels[int(worst.X)].Samples)))
	}
	return p
}

func consistencies(s *host.Study) panel {
	points := byLevel(s.Levels, 1, func(l host.Level) host.Figure { return l.Consistency })
	p := panel{chart{title: "Consistency", x: levelAxis}, noCorrections}
	if len(points) == 0 {
		return p
	}
	limit := plotter.XYs{{X: 0, Y: 1}, {X: float64(len(points)), Y: 1}}
	p.curves = []curve{{name: "check", points: points},
		{name: "limit", points: limit, colour: 1, dashes: dashed, bare: true}}
	if worst := highest(points); worst.Y > 1 {
		p.reading = fmt.Sprintf("Level %.0f is over the limit: its coarse path does not have the mean of the level before, or there are too few samples to tell.", worst.X)
	} else {
		p.reading = fmt.Sprintf("Every level is under the limit, the highest at %.2f: each correction matches the change in the mean payoff, so the sum telescopes.", worst.Y)
	}
	return p
}

func orders(o *host.Orders) panel {
	strong, weak := curve{name: "strong"}, curve{name: "weak", colour: 1, dashes: dashed}
	noise := curve{name: "its noise", colour: 2, dashes: dotted, bare: true}
	for _, e := range o.Errors {
		strong.points = append(strong.points, plotter.XY{X: float64(e.Steps), Y: float64(e.Strong)})
		weak.points = append(weak.points, plotter.XY{X: float64(e.Steps), Y: float64(e.Weak)})
		noise.points = append(noise.points, plotter.XY{X: float64(e.Steps), Y: float64(e.WeakNoise)})
	}
	power := func(order host.Figure) string {
		if math.IsNaN(float64(order)) {
			return "at no rate that these samples show"
		}
		return fmt.Sprintf("as the step to the power %.2f", order)
	}
	return panel{
		chart{"Errors of the scheme", axis{label: "steps", log: true}, axis{log: true}, []curve{strong, weak, noise}},
		fmt.Sprintf("The error of one path falls %s, and that of the mean payoff %s.", power(o.Strong), power(o.Weak)),
	}
}

// terms is panels for a multi-index run, whose terms have no order of fineness and so no rates.
func terms(s *host.Study) []panel {
	counts := curve{points: byLevel(s.Levels, 0, func(l host.Level) host.Figure { return host.Figure(l.Samples) })}
	all := []panel{
		{variances(s).chart, "A mixed difference should vary less with each step along any axis."},
		{means(s).chart, "The terms at the edge of the index set give the bias. A point near the dotted line is mostly noise."},
		{chart{title: "Samples", y: axis{log: true}, curves: []curve{counts}},
			"Terms that vary little or cost much take few samples."},
	}
	for i := range all {
		all[i].x = axis{label: "row of the table, from 0", whole: true}
	}
	return all
}
