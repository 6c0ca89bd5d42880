package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"gpumlmc/host"
)

func TestEachPanelHasItsPointsAndItsReading(t *testing.T) {
	ladder := []host.Output{
		output("price", 5, 0.5, map[string]float64{"strike": 110}), output("price", 9, 0.25, map[string]float64{"strike": 90}),
	}
	quoted := smile{
		{Strike: 90, Forward: 200, Market: 0.25, Model: 0.26},
		{Strike: 110, Forward: 200, Market: 0.22, Model: 0.2, Bid: 0.21, Ask: 0.23},
	}
	local := &host.Calibration{Leverage: []host.Leverage{{Maturity: 1, Levels: []float64{90, 110}, Values: []float64{0.3, 0.2}}}}
	for _, c := range []struct {
		panel
		points, reading string
	}{
		{variances(study), "[{0 200} {1 210} {2 220}][{1 4} {2 1}]", "by 4 (β = 2.00) and multiplies its cost by 2, so the coarse"},
		{means(study), "[{0 10} {1 9.5} {2 9.625}][{1 0.5} {2 0.125}][{1 0.1} {2 0.1}]", "by 2 (α = 1.00)"},
		{samples(study), "[{1 4000} {2 30}]", "level 1, takes 4,000 samples, and the finest, level 2, takes 30."},
		{costs(study), "[{0.5 20}][{0.5 250}]", "12.5 times the steps"},
		{kurtoses(study), "[{1 17} {2 NaN}]", "17 on level 1, where a normal law has 3, so the variance there is known to about 20%"},
		{consistencies(study), "[{1 0.25} {2 1.5}][{0 1} {2 1}]", "Level 2 is over the limit"},
		{orders(study.Orders), "[{8 2}][{8 0.1}][{8 0.03}]", "power 0.50, and that of the mean payoff at no rate"},
		{curves(ladder)[0], "[{90 9} {110 5}][{90 8.5} {110 4}][{90 9.5} {110 6}]", "the 2 points is 0.5."},
		{quoted.panel(), "[{45 26} {55 20}][{45 25}][{55 21}][{55 23}]", "-2.00 points, at the strike 110."},
		{leveragePanels(local)[0], "[{90 30} {110 20}]", "up to its maturity"},
	} {
		points := ""
		for _, curve := range c.curves {
			points += fmt.Sprint(curve.points)
		}
		if points != c.points {
			t.Errorf("%s: got %s", c.title, points)
		}
		expect(t, c.panel.reading, c.reading)
	}
}

func TestResidualsGoByTenorAndMoneyness(t *testing.T) {
	got := fmt.Sprintf("%q", residualRows(smilesOf(calibration.Quotes))[1][:9])
	if want := `["Asset 1" "6M" "" "" "" "" "+1.00" "" "-2.00"]`; got != want {
		t.Errorf("got %s", got)
	}
}

func TestTicksAreRoundNumbers(t *testing.T) {
	for want, ticks := range map[string][]plot.Tick{
		"[{0.001 1e-3} {0.01 0.01} {0.1 0.1}]":                               decades(1e-3, 0.1),
		"[{1 1} {100 100} {10000 1e4} {1e+06 1e6} {1e+08 1e8} {1e+10 1e10}]": decades(1, 1e10),
		"[{0 0} {1 1} {2 2}]":                                                roundNumbers(1)(0, 2),
		"[{-5 -5} {0 0} {5 5} {10 10} {15 15}]":                              roundNumbers(0)(-7, 16),
	} {
		if got := fmt.Sprint(ticks); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// The line goes through three points that lie on ticks, and passes over those that the axes cannot show.
func TestPointsLieAtTheirTicks(t *testing.T) {
	points := plotter.XYs{{X: 0, Y: 1}, {X: 1, Y: 10}, {X: 2, Y: math.NaN()}, {X: 2, Y: 0}, {X: 3, Y: 1000}}
	c := chart{title: "a < b", x: levelAxis, y: axis{log: true}, curves: []curve{{points: points, bare: true}}}
	svg, err := c.draw("svg", 380, 230)
	if err != nil {
		t.Fatal(err)
	}
	numbers := func(pattern string) (all []float64) {
		for _, groups := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(svg), -1) {
			for _, text := range groups[1:] {
				x, _ := strconv.ParseFloat(text, 64)
				all = append(all, x)
			}
		}
		return all
	}
	const grid = `" style="fill:none;stroke:#E4E4E4`
	xs, ys := numbers(`M([\d.]+),[\d.]+L[\d.]+,[\d.]+`+grid), numbers(`M[\d.]+,([\d.]+)L[\d.]+,[\d.]+`+grid)
	line := numbers(`M([\d.]+),([\d.]+)L([\d.]+),([\d.]+)L([\d.]+),([\d.]+)" style="fill:none;stroke:#0072B2`)
	if len(xs) != 4+5 {
		t.Fatalf("want the grid of 4 levels and 5 decades in\n%s", svg)
	}
	xs, ys = xs[:4], ys[4:]
	evenly := math.Abs((ys[4]-ys[3])/(ys[1]-ys[0])-1) <= 1e-3
	if !slices.Equal(line, []float64{xs[0], ys[0], xs[1], ys[1], xs[3], ys[3]}) || !evenly {
		t.Errorf("the line is %v, on the grid %v by %v", line, xs, ys)
	}
	expect(t, string(svg), ">a &lt; b<", ">1000<", ">1e4<")

	c.curves[0].points = points[2:4]
	if svg, err := c.draw("svg", 380, 230); svg != nil || err != nil {
		t.Errorf("a chart of nothing is %s, %v", svg, err)
	}
}
