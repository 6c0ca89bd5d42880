package report

import (
	"fmt"
	"strconv"
	"strings"

	"gonum.org/v1/plot/plotter"

	"gpumlmc/host"
)

// PictureFormats lists the forms that PathsPicture can take.
var PictureFormats = []string{"png", "svg"}

// Paths reports sample paths, with a row for each time of each.
func Paths(p *host.Paths) Report {
	rows := func(show func(host.Figure) string) [][]string {
		rows := [][]string{{"path", "time", "fine", "coarse"}}
		if p.Samples[0].Antithetic != nil {
			rows[0] = append(rows[0], "antithetic")
		}
		for i, path := range p.Samples {
			for n, t := range p.Times {
				row := []string{strconv.Itoa(i), show(host.Figure(t)), show(path.Fine[n]), show(path.Coarse[n])}
				if path.Antithetic != nil {
					row = append(row, show(path.Antithetic[n]))
				}
				rows = append(rows, row)
			}
		}
		return rows
	}
	return Report{
		value: p,
		table: func(text *strings.Builder) {
			columns(text, rows(func(f host.Figure) string { return figure("%.6g", f) }))
			fmt.Fprintf(text, "\nran  %s\n", machine(p.Provenance))
		},
		records: func() [][]string { return rows(cell) },
	}
}

// PathsPicture draws sample paths, each in its own colour.
func PathsPicture(p *host.Paths, format string) ([]byte, error) {
	c := chart{
		title: fmt.Sprintf("%v model, %v scheme, %d steps", setting(p.Job, "model", "type"),
			setting(p.Job, "method", "scheme"), len(p.Times)-1),
		x: axis{label: "years"}, y: axis{label: "underlying"},
	}
	over := func(values []host.Figure) (points plotter.XYs) {
		for n, y := range values {
			points = append(points, plotter.XY{X: p.Times[n], Y: float64(y)})
		}
		return points
	}
	for i, path := range p.Samples {
		c.curves = append(c.curves,
			curve{points: over(path.Fine), colour: i, bare: true},
			curve{points: over(path.Coarse), colour: i, dashes: dashed},
			curve{points: over(path.Antithetic), colour: i, dashes: dotted, bare: true})
	}
	c.curves[0].name, c.curves[1].name, c.curves[2].name = "fine", "coarse", "antithetic"
	return c.draw(format, 720, 400)
}
