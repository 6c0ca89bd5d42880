package report

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/plot/plotter"

	"gpumlmc/host"
)

// sheet is a result as its page is being made. Each section takes the outputs that it shows, and the last has the rest.
type sheet struct {
	*host.Result
	job  echoed
	left []host.Output
}

// take returns the outputs that meet a condition, of those that no section has yet.
func (s *sheet) take(wanted func(host.Output) bool) (taken []host.Output) {
	s.left = slices.DeleteFunc(s.left, func(o host.Output) bool {
		if wanted(o) {
			taken = append(taken, o)
		}
		return wanted(o)
	})
	return taken
}

// isBy reports whether an output has just some coordinates, but for the strike of a job that has only one.
func (s *sheet) isBy(o host.Output, coordinates ...string) bool {
	at := maps.Clone(o.At)
	if len(s.Outputs) < 2 || s.Outputs[1].Name != s.Outputs[0].Name {
		delete(at, "strike")
	}
	return slices.Equal(slices.Sorted(maps.Keys(at)), coordinates)
}

// runPage leads with what a trader looks for, and ends with how the run converged.
func runPage(r *host.Result) ([]byte, error) {
	s := &sheet{Result: r, job: r.Job, left: slices.Clone(r.Outputs)}
	title, subtitle := subjectOf(r)
	p := pageOf(title, subtitle, r.Provenance)
	if !r.Converged {
		p.Alert = notConverged
	}
	return p.write(
		s.price(), s.calls(), s.cashflows(), s.byUnderlying(), s.buckets(), s.ladder(), s.scenarios(), s.rest(),
		s.trades(), s.past(), s.convergence(),
	)
}

func (s *sheet) price() section {
	name := s.Outputs[0].Name
	if name != "price" && name != "total" {
		return section{}
	}
	prices := s.take(func(o host.Output) bool { return o.Name == name })
	price := section{Title: map[string]string{"price": "Price", "total": "Total value"}[name], panels: curves(prices)}
	price.About = []string{"Each ± is a root-mean-square error, from sampling and from the time step."}
	if len(prices) == 1 {
		price.Headline = new(estimateField(prices[0]))
	} else {
		price.Tables = []table{outputTable(prices)}
	}
	if s.FitError != nil {
		price.About = append(price.About, fitNote(*s.FitError))
	}
	return price
}

// calls has a note's life: its chance of a call on each date, and of a loss.
func (s *sheet) calls() section {
	life := section{Title: "Calls and losses"}
	overall := table{Headings: []string{"", "estimate"}}
	for _, o := range s.take(func(o host.Output) bool { return o.Name == "loss_probability" || o.Name == "expected_life" }) {
		row := []field{textField("expected life, years"), estimateField(o)}
		if o.Name == "loss_probability" {
			row = []field{textField("chance of a loss, %"), estimateField(times(o, 100))}
		}
		overall.Rows = append(overall.Rows, row)
	}
	byDate, chart := s.byDate("call_probability", "chance of a call, %", 100)
	life.Tables = []table{overall, byDate}
	if len(byDate.Rows) > 1 {
		life.panels = []panel{{chart, "The chance that the note ends by a call on each observation."}}
	}
	return life
}

func (s *sheet) cashflows() section {
	byDate, _ := s.byDate("cashflow", "value today", 1)
	return section{
		Title: "Cash flows", About: []string{"What each payment date is worth today. They add up to the price."},
		Tables: []table{byDate},
	}
}

// byDate shows some multiple of the events of one name.
func (s *sheet) byDate(name, heading string, factor float64) (table, chart) {
	t, bars := table{Headings: []string{"date", "observation", heading}}, curve{bars: true}
	dates := axis{whole: true}
	for n, o := range s.take(func(o host.Output) bool { return o.Name == name && o.At["observation"] > 0 }) {
		o, date, number := times(o, factor), o.Names["date"], host.Figure(o.At["observation"])
		t.Rows = append(t.Rows, []field{textField(date), numberField("%.0f", number), estimateField(o)})
		bars.points = append(bars.points, plotter.XY{X: float64(n + 1), Y: float64(o.Value)})
		dates.names = append(dates.names, date)
	}
	return t, chart{title: "The " + heading, x: dates, curves: []curve{bars}}
}

func (s *sheet) rest() section {
	title := "Other figures"
	if len(s.left) == len(s.Outputs) {
		title = "Results"
	}
	return section{Title: title, Tables: []table{outputTable(s.left)}, panels: curves(s.left)}
}

// outputTable has a row for each of some outputs.
func outputTable(outputs []host.Output) table {
	names := coordinates(outputs)
	t := table{Headings: slices.Concat([]string{"output"}, names, []string{"estimate", "95% from", "to"})}
	for _, o := range outputs {
		var row []field
		for i, text := range shownLabel(o, names) {
			row = append(row, field{Text: text, IsText: i == 0})
		}
		lower, upper := numberField(digits(o), o.Interval[0]), numberField(digits(o), o.Interval[1])
		t.Rows = append(t.Rows, append(row, estimateField(o), lower, upper))
	}
	return t
}

func (s *sheet) past() section {
	t := table{Headings: []string{""}}
	for _, event := range s.Past {
		t.Rows = append(t.Rows, []field{textField(event)})
	}
	return section{Title: "So far", Tables: []table{t}}
}

// convergence shows a run as a study of one tolerance: the error that it reached. It has only the plots with a line in them.
func (s *sheet) convergence() section {
	study := &host.Study{Levels: s.Levels, Rates: s.Rates, Provenance: s.Provenance}
	complexity := host.Complexity{Eps: float64(s.Outputs[0].RMSE), Cost: s.Cost, SingleLevelCost: s.SingleLevelCost}
	ofLevels := panels
	for _, l := range s.Levels {
		if complexity.Samples = append(complexity.Samples, l.Samples); len(l.Index) > 1 {
			ofLevels = terms
		}
	}
	if len(s.Levels) > 0 {
		study.Complexity = []host.Complexity{complexity}
	}
	c := section{Title: "Convergence", Tables: []table{tableOf(studyRows(s.Levels))}}
	c.About = []string{fmt.Sprintf("%s, in %.3g s. These are the levels of %s.", howItRan(s.Result), s.Seconds, levelsOf(s.Result))}
	for _, p := range ofLevels(study) {
		if len(s.Levels) > 2 && p.hasLine() {
			c.panels = append(c.panels, p)
		}
	}
	return c
}
