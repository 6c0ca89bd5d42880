package report

import (
	"bytes"
	_ "embed" // for the template
	"encoding/base64"
	"html/template"
	"slices"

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
	return page("Multilevel Monte Carlo run", alert, outputRows(r), study, pictures,
		tradeRows(r.Trades), studyRows(r.Levels))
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
	return page("Convergence study", alert, complexityRows(s), s, panels(s), tables...)
}

func page(title, alert string, headline [][]string, s *host.Study, panels []panel, tables ...[][]string) ([]byte, error) {
	type figure struct {
		Title, Reading string
		Picture        template.URL
	}
	var figures []figure
	for _, p := range panels {
		svg, err := p.draw("svg", 380, 230)
		if err != nil {
			return nil, err
		}
		f := figure{Title: p.title, Reading: p.reading}
		if svg != nil {
			f.Picture = template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
		}
		figures = append(figures, f)
	}

	var job, html bytes.Buffer
	if err := (Report{value: s.Job}).Write(&job, "json"); err != nil {
		return nil, err
	}
	parsed, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	payoff := setting(s.Job, "payoff", "type")
	if s.Job["portfolio"] != nil {
		payoff = "portfolio"
	}
	err = parsed.Execute(&html, map[string]any{
		"Title": title, "Model": setting(s.Job, "model", "type"), "Payoff": payoff,
		"Machine": machine(s.Provenance), "Alert": alert, "Warnings": s.Warnings,
		"Headline": headline, "Figures": figures, "Tables": tables, "Job": job.String(),
	})
	return html.Bytes(), err
}
