package report

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/plotter"

	"gpumlmc/host"
)

// curves draws any distribution function, density, or price along a ladder or a sweep.
func curves(outputs []host.Output) (all []panel) {
	for _, kind := range []struct{ name, title, remark string }{
		{"cdf", "Distribution function", ", with the bias of smoothing"},
		{"density", "Density", ", with the bias of smoothing"}, {"price", "Price", ""},
	} {
		points := slices.DeleteFunc(slices.Clone(outputs), func(o host.Output) bool { return o.Name != kind.name })
		key := varying(points)
		if key == "" {
			continue
		}
		slices.SortStableFunc(points, func(a, b host.Output) int { return cmp.Compare(a.At[key], b.At[key]) })
		lines := []curve{{name: "estimate", bare: true}, {name: "95%", colour: 1, dashes: dotted, bare: true},
			{colour: 1, dashes: dotted, bare: true}}
		worst := host.Figure(0)
		for _, o := range points {
			for i, y := range []host.Figure{o.Value, o.Interval[0], o.Interval[1]} {
				lines[i].points = append(lines[i].points, plotter.XY{X: o.At[key], Y: float64(y)})
			}
			worst = max(worst, o.RMSE)
		}
		if kind.name != "price" {
			key = "payoff"
		}
		all = append(all, panel{
			chart{title: kind.title, x: axis{label: key}, curves: lines},
			fmt.Sprintf("The largest error among the %d points is %s%s.", len(points), figure("%.2g", worst), kind.remark),
		})
	}
	return all
}

// varying returns the coordinate in which some outputs differ, or "" if there is not just one.
func varying(outputs []host.Output) (key string) {
	for _, o := range outputs {
		for name, x := range o.At {
			if x == outputs[0].At[name] {
				continue
			}
			if key != "" && key != name {
				return ""
			}
			key = name
		}
	}
	return key
}
