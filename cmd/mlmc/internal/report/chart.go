package report

import (
	"bytes"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// chart is some curves on one pair of axes.
type chart struct {
	title  string
	x, y   axis
	curves []curve
}

type axis struct {
	label string
	log   bool
	whole bool // only whole numbers are marked

	// names, if there are any, stand for the numbers from 1.
	names []string
}

type curve struct {
	name   string // in the legend, unless it is empty
	points plotter.XYs
	colour int
	dashes []vg.Length
	bare   bool // without a mark at each point
	loose  bool // no line joins the marks
	bars   bool // each point has a bar from 0, and no line joins them
}

var (
	dashed = []vg.Length{5, 3}
	dotted = []vg.Length{1, 2}

	// palette is that of Okabe and Ito, which colour-blind readers can tell apart.
	palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{230, 159, 0, 255}, {86, 180, 233, 255}}
)

func (a axis) shows(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) && (x > 0 || !a.log) }

// hasLine reports whether some curve has two points that can be shown, other than a line that is only there to be compared with.
func (c chart) hasLine() bool {
	return slices.ContainsFunc(c.curves, func(curve curve) bool { return !curve.bare && len(c.shown(curve)) > 1 })
}

func (c chart) shown(curve curve) (points plotter.XYs) {
	for _, point := range curve.points {
		if c.x.shows(point.X) && c.y.shows(point.Y) {
			points = append(points, point)
		}
	}
	return points
}

// draw returns the chart as "svg" or "png", or nil if no point can be shown.
func (c chart) draw(format string, width, height vg.Length) ([]byte, error) {
	p, empty := plot.New(), true
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{228}, color.Gray{228}
	p.Add(grid)
	for _, curve := range c.curves {
		points := c.shown(curve)
		if len(points) == 0 {
			continue
		}
		empty = false
		if curve.bars {
			p.Add(bars{points, palette[curve.colour%len(palette)]})
			continue
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		line.Color, line.Dashes, line.Width = palette[curve.colour%len(palette)], curve.dashes, 1.2
		if marks.Color, marks.Shape = line.Color, (draw.CircleGlyph{}); curve.bare {
			marks.Radius = 0
		}
		if curve.loose {
			line.Width = 0
		}
		if p.Add(line, marks); curve.name != "" {
			p.Legend.Add(curve.name+"\u00a0", line, marks)
		}
	}
	if empty {
		return nil, nil
	}

	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: 10}
	p.Title.Text, p.Title.TextStyle.Font, p.Legend.TextStyle.Font = c.title, font.From(sans, 12), sans
	c.x.apply(&p.X, sans)
	c.y.apply(&p.Y, sans)
	canvas, err := draw.NewFormattedCanvas(width, height, format)
	if err != nil {
		return nil, err
	}

	// The legend goes beside the axes, where it hides no curve.
	whole, legend := draw.New(canvas), p.Legend
	whole.FillPolygon(color.White, []vg.Point{{}, {X: width}, {X: width, Y: height}, {Y: height}})
	legend.Top, legend.YOffs, legend.Padding, p.Legend = true, -22, 4, plot.NewLegend()
	p.Draw(draw.Crop(whole, 4, -legend.Rectangle(whole).Size().X-14, 4, -4))
	legend.Draw(draw.Crop(whole, 0, -4, 0, 0))

	var picture bytes.Buffer
	_, err = canvas.WriteTo(&picture)
	if format == "svg" { // a viewer may lack the font, but these have the same widths
		return bytes.ReplaceAll(picture.Bytes(), []byte("Liberation Sans"),
			[]byte("Liberation Sans,Arial,Helvetica,sans-serif")), err
	}
	return picture.Bytes(), err
}

// mostNames is as many as fit along an axis.
const mostNames = 24

func (a axis) apply(to *plot.Axis, face font.Font) {
	to.Label.Text, to.Label.TextStyle.Font, to.Tick.Label.Font = a.label, face, font.From(face, 9)
	switch {
	case a.log:
		to.Min, to.Max = math.Pow(10, math.Floor(math.Log10(to.Min))), math.Pow(10, math.Floor(math.Log10(to.Max))+1)
		to.Scale, to.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
	case a.names != nil && len(a.names) <= mostNames:
		var ticks plot.ConstantTicks
		for i, name := range a.names {
			ticks = append(ticks, plot.Tick{Value: float64(i + 1), Label: name})
		}
		to.Tick.Marker = ticks
		to.Tick.Label.Rotation, to.Tick.Label.XAlign, to.Tick.Label.YAlign = math.Pi/4, draw.XRight, draw.YCenter
	case a.whole:
		to.Min, to.Max, to.Tick.Marker = 0, max(to.Max, 1), roundNumbers(1)
	default:
		to.Tick.Marker = roundNumbers(0)
	}
}

func decades(low, high float64) (ticks []plot.Tick) {
	first, last := int(math.Round(math.Log10(low))), int(math.Round(math.Log10(high)))
	for power := first; power <= last; power += 1 + (last-first)/10 {
		label := "1e" + strconv.Itoa(power)
		if power >= -2 && power <= 3 {
			label = strconv.FormatFloat(math.Pow10(power), 'f', -1, 64)
		}
		ticks = append(ticks, plot.Tick{Value: math.Pow10(power), Label: label})
	}
	return ticks
}

// roundNumbers marks the multiples of 1, 2 or 5 times a power of ten, at least some way apart.
func roundNumbers(apart float64) plot.TickerFunc {
	return func(low, high float64) (ticks []plot.Tick) {
		gap := max((high-low)/10, apart, 1e-9*math.Abs(high))
		step := math.Pow(10, math.Floor(math.Log10(gap)))
		for _, factor := range []float64{2, 2.5, 2} {
			if step < gap {
				step *= factor
			}
		}
		for n := math.Ceil(low / step); n*step <= high; n++ {
			ticks = append(ticks, plot.Tick{Value: n * step, Label: strconv.FormatFloat(n*step+0, 'g', 10, 64)})
		}
		return ticks
	}
}

// bars draws one from 0 to each point. The points lie at whole numbers.
type bars struct {
	plotter.XYs
	colour color.Color
}

const halfBar = 0.4

// Plot implements plot.Plotter.
func (b bars) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, point := range b.XYs {
		left, right, foot, top := x(point.X-halfBar), x(point.X+halfBar), y(0), y(point.Y)
		c.FillPolygon(b.colour, []vg.Point{{X: left, Y: foot}, {X: right, Y: foot}, {X: right, Y: top}, {X: left, Y: top}})
	}
}

// DataRange implements plot.DataRanger.
func (b bars) DataRange() (left, right, bottom, top float64) {
	left, right, bottom, top = plotter.XYRange(b)
	return left - halfBar, right + halfBar, min(bottom, 0), max(top, 0)
}
