package job

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/series"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file reads curves as they are delivered. Each becomes one of forward rates, and is echoed as that.

// The keys under which a curve may have its numbers.
const (
	plainValues     = "values"
	zeroRates       = "zero_rates"
	discountFactors = "discount_factors"
)

// Rates is the range of a rate or a yield, whose curve may also be one of zero rates or discount factors, or a file.
var Rates = Range{low: math.Inf(-1), high: math.Inf(1), delivered: ratesHeadings}

// Forwards is that of an asset's forward prices, whose curve may be a file.
var Forwards = Range{high: math.Inf(1), open: true, delivered: forwardsHeadings}

// headings are those that a file may have over each form of a curve, the most exact form first.
type headings []struct{ form, words string }

var (
	ratesHeadings = &headings{
		{discountFactors, "discount_factor discount_factors discount discountfactor df dfs"},
		{zeroRates, "zero_rate zero_rates zero zerorate zero_yield spot_rate"},
		{plainValues, "forward_rate forward_rates values"},
	}
	forwardsHeadings = &headings{{plainValues, "forward forwards forward_price fwd values value price"}}
)

// forms returns the keys that may go with a curve's times.
func (r Range) forms() []string {
	if r.delivered == ratesHeadings {
		return []string{plainValues, zeroRates, discountFactors}
	}
	return []string{plainValues}
}

// of returns the range of the numbers in one of those.
func (r Range) of(form string) Range {
	if form == discountFactors {
		return Positive
	}
	return r.withoutNull()
}

// asForwardRates returns the curve whose discount factors are those of one in some form, with a logarithm that is linear
// between the times. A point for today says nothing, and is left out.
func (c Curve) asForwardRates(form string) (Curve, error) {
	if form == plainValues {
		return c, c.check()
	}
	if len(c.Times) > 1 && len(c.Values) > 1 && c.Times[0] == 0 && (form == zeroRates || c.Values[0] == 1) {
		c.Times, c.Values = c.Times[1:], c.Values[1:]
	}
	if err := c.check(); err != nil {
		return c, err
	}
	integrals := make([]float64, len(c.Times))
	for i, x := range c.Values {
		integrals[i] = x * c.Times[i]
		if form == discountFactors {
			integrals[i] = -math.Log(x)
		}
	}
	if form == discountFactors && slices.Min(c.Values) > 2 {
		return c, errors.New("the discount factors are all above 2; give each for a payment of 1")
	}
	return CurveOfIntegrals(c.Times, integrals), nil
}

// CurveOfIntegrals returns the curve that has some integrals from today to each of some later times.
func CurveOfIntegrals(times, integrals []float64) Curve {
	c, from, before := Curve{Times: times}, 0.0, 0.0
	for i, to := range times {
		c.Values = append(c.Values, (integrals[i]-before)/(to-from))
		from, before = to, integrals[i]
	}
	return c
}

// curveInFile returns the mapping that a file stands for.
func (s Section) curveInFile(name string, r Range) (map[string]any, error) {
	file, err := s.loadSeries(name)
	if err != nil {
		return nil, err
	}
	form, column := r.delivered.find(file)
	if column < 0 {
		return nil, fmt.Errorf("%s has no column with the heading %s; %s", table.PathOf(name), r.delivered,
			table.Hint(strings.Fields(r.delivered.String())[0], "HEADING"))
	}
	rows, err := s.inOrder(file.Rows)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}

	var times, values []any
	for _, row := range rows {
		cell, err := file.Cell(row, column, 0)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if strings.Contains(file.Headings[column], "%") && !strings.HasSuffix(cell, "%") {
			cell += "%"
		}
		if _, err := r.of(form).Parse(cell); err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", name, row.Line, err)
		}
		times, values = append(times, row.Time), append(values, cell)
	}
	return map[string]any{"times": times, form: values}, nil
}

// find returns the form that a file has, and its column, or −1.
func (h *headings) find(file *series.Series) (form string, column int) {
	for _, kind := range *h {
		isOver := func(heading string) bool {
			return slices.Contains(strings.Fields(kind.words), spelling.Words(strings.ReplaceAll(heading, "%", "")))
		}
		if column := slices.IndexFunc(file.Headings, isOver); column >= 0 {
			return kind.form, column
		}
	}
	return "", -1
}

func (h *headings) String() string {
	var usual []string
	for _, kind := range *h {
		usual = append(usual, strings.Fields(kind.words)[0])
	}
	return strings.Join(usual, " or ")
}

// ImpliesForwards reports whether a model asks for the forwards of put-call parity.
func (s Section) ImpliesForwards() bool {
	e := s.r.lookUp(s.path("forward"))
	return e != nil && spelling.Normalise(fmt.Sprint(e.value)) == "implied" && s.Has("forward")
}

// Implied returns some curves that other keys imply for a key, with any bump of it. The echoed job has them in place of those.
func (s Section) Implied(key, by string, curves []Curve) []Curve {
	for _, part := range []string{"", ".times", "." + plainValues} {
		s.Forget(by + part)
		s.Forget(key + part)
	}
	delete(s.r.bumpable, s.path(by))
	s.Record(key, echoOf(curves))
	return s.bumpableCurves(key, Any, slices.Clone(curves)...)
}
