package report

import (
	"bytes"
	_ "embed" // for the template
	"encoding/base64"
	"html/template"
	"slices"
	"strings"

	"gpumlmc/host"
)

//go:embed page.html
var pageTemplate string

// page is what the template shows.
type page struct {
	Title, Subtitle, Alert string
	Warnings               []string
	Sections               []section
	Job                    string
}

// section is left out if it has nothing but words.
type section struct {
	Title    string
	Headline *field
	About    []string
	Tables   []table
	panels   []panel
	Figures  []pageFigure // the panels, once they are drawn
}

func (s section) isEmpty() bool {
	return s.Headline == nil && s.panels == nil && !slices.ContainsFunc(s.Tables, func(t table) bool { return t.Rows != nil })
}

type pageFigure struct {
	Title, Reading string
	Picture        template.URL
}

// pageOf starts that of a simulation.
func pageOf(title, subtitle string, p host.Provenance) page {
	var job strings.Builder
	_ = Report{value: p.Job}.Write(&job, "json") // an echoed job always can be
	return page{Title: title, Subtitle: subtitle, Warnings: p.Warnings, Job: job.String()}
}

func (p page) write(sections ...section) ([]byte, error) {
	p.Sections = slices.DeleteFunc(sections, section.isEmpty)
	for i, s := range p.Sections {
		for _, panel := range s.panels {
			svg, err := panel.draw("svg", 380, 230)
			if err != nil {
				return nil, err
			}
			f := pageFigure{Title: panel.title, Reading: panel.reading}
			if svg != nil {
				f.Picture = template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
			}
			p.Sections[i].Figures = append(p.Sections[i].Figures, f)
		}
	}

	parsed, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = parsed.Execute(&html, p)
	return html.Bytes(), err
}
