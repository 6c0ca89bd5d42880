package report

import (
	"bytes"
	_ "embed" // for the template
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"gpumlmc/host"
)

//go:embed page.html
var pageTemplate string

// runPage shows a run as a study of one tolerance: the error that it reached.
func runPage(r *host.Result) ([]byte, error) {
	study := &host.Study{Levels: r.Levels, Rates: r.Rates, Provenance: r.Provenance}
	complexity := host.Complexity{Eps: float64(r.Outputs[0].RMSE), Cost: r.Cost, SingleLevelCost: r.SingleLevelCost}
	ofLevels := panels
	for _, l := range r.Levels {
		if complexity.Samples = append(complexity.Samples, l.Samples); len(l.Index) > 1 {
			ofLevels = terms
		}
	}
	if len(r.Levels) > 0 {
		study.Complexity = []host.Complexity{complexity}
	}
	var alert string
	if !r.Converged {
		alert = notConverged
	}
	pictures := slices.Concat(portfolioPanels(r), curves(r.Outputs), ofLevels(study))
	p := pageOf("Multilevel Monte Carlo run", r.Provenance)
	p.Alert, p.Headline, p.Tables = alert, outputRows(r), [][][]string{tradeRows(r.Trades), studyRows(r.Levels)}
	return p.write(pictures)
}

func studyPage(s *host.Study) ([]byte, error) {
	var alert string
	if !s.Complete {
		alert = incomplete
	}
	tables := [][][]string{studyRows(s.Levels)}
	if s.Orders != nil {
		tables = append(tables, orderRows(s.Orders))
	}
	p := pageOf("Convergence study", s.Provenance)
	p.Alert, p.Headline, p.Tables = alert, complexityRows(s), tables
	return p.write(panels(s))
}

// page is what the template shows.
type page struct {
	Title, Subtitle, Alert string
	Warnings               []string
	Headline               [][]string
	Leading                [][][]string // tables before the plots
	AboutPlots             string
	Figures                []pageFigure
	Tables                 [][][]string
	Job                    string
}

type pageFigure struct {
	Title, Reading string
	Picture        template.URL
}

// pageOf starts that of a simulation.
func pageOf(title string, p host.Provenance) page {
	payoff := setting(p.Job, "payoff", "type")
	if p.Job["portfolio"] != nil {
		payoff = "portfolio"
	}
	var job strings.Builder
	_ = Report{value: p.Job}.Write(&job, "json") // an echoed job always can be
	return page{
		Title:      fmt.Sprintf("%s: %v, %v", title, setting(p.Job, "model", "type"), payoff),
		Subtitle:   machine(p),
		Warnings:   p.Warnings,
		AboutPlots: "Those by level are of the first output or the total, the middle of a curve, or an upper bound.",
		Job:        job.String(),
	}
}

func (p page) write(panels []panel) ([]byte, error) {
	for _, panel := range panels {
		svg, err := panel.draw("svg", 380, 230)
		if err != nil {
			return nil, err
		}
		f := pageFigure{Title: panel.title, Reading: panel.reading}
		if svg != nil {
			f.Picture = template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
		}
		p.Figures = append(p.Figures, f)
	}

	parsed, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = parsed.Execute(&html, p)
	return html.Bytes(), err
}
