package job

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"
)

// Curve is a piecewise constant function of time. Values[i] holds up to Times[i], and the
// last value for ever. A constant has no times, and the zero Curve is 0.
type Curve struct {
	Times  []float64
	Values []float64
}

// Mean returns the average over an interval, or the value just after one of no length.
func (c Curve) Mean(from, to float64) float64 {
	if c.Values == nil {
		return 0
	}
	breaks := c.Breaks()
	i := sort.Search(len(breaks), func(i int) bool { return breaks[i] > from })
	mean := c.Values[i]
	for ; i < len(breaks) && breaks[i] < to; i++ {
		mean += (c.Values[i+1] - c.Values[i]) * (to - breaks[i]) / (to - from)
	}
	return mean
}

// Integral returns that from today to some time.
func (c Curve) Integral(to float64) float64 { return c.Mean(0, to) * to }

// Breaks returns the times at which the value may change.
func (c Curve) Breaks() []float64 { return c.Times[:max(len(c.Values)-1, 0)] }

// Equals reports whether another curve has the same value at all times.
func (c Curve) Equals(other Curve) bool {
	differs := func(time float64) bool { return c.Mean(time, time) != other.Mean(time, time) }
	return !slices.ContainsFunc(slices.Concat([]float64{0}, c.Breaks(), other.Breaks()), differs)
}

// Plus returns the curve moved in parallel.
func (c Curve) Plus(x float64) Curve {
	c.Values = slices.Clone(c.Values)
	for i := range c.Values {
		c.Values[i] += x
	}
	return c
}

func (c Curve) echo() any {
	if c.Times == nil {
		return c.Values[0]
	}
	return map[string]any{"times": c.Times, "values": c.Values}
}

func echoOf(curves []Curve) (echo []any) {
	for _, c := range curves {
		echo = append(echo, c.echo())
	}
	return echo
}

// Curves reads a number or a curve for each of n assets, or one for all.
func (s Section) Curves(key string, n int, r Range, fallback ...float64) []Curve {
	s.allow(key, r.curves)
	s.ByAsset(key, ItemsOf)
	if s.formOf(key, r) != "" || !s.IsList(key) {
		return s.bumpableCurves(key, r, slices.Repeat([]Curve{s.curve(key, r.withoutNull(), fallback)}, n)...)
	}
	curves := get(s, key, nil, func(value any) ([]Curve, error) {
		return parseEach(Items(value), func(item any) (Curve, error) { return s.parseCurve(item, r) })
	})
	s.Record(key, echoOf(curves))
	if !s.matches(key, len(curves), spotKey, n) {
		return slices.Repeat([]Curve{{Values: []float64{0}}}, n)
	}
	return s.bumpableCurves(key, r, curves...)
}

// HasCurve reports whether the job gives a key in any of the ways that a curve may be.
func (s Section) HasCurve(key string, r Range) bool { return s.formOf(key, r) != "" || s.Has(key) }

// formOf returns the key under which a curve has its numbers. It is "" if that is not given as a mapping, or if a plain
// value overrides the mapping.
func (s Section) formOf(key string, r Range) string {
	s.Has(key + ".times")
	form := plainValues
	for _, other := range r.forms()[1:] {
		if s.Either(key+"."+form, key+"."+other) == key+"."+other {
			form = other
		}
	}
	part := key + "." + form
	if !s.Has(part) && s.Has(key+".times") {
		part = key + ".times"
	}
	if s.Either(key, part) != part {
		return ""
	}
	return form
}

// Curve reads a number, or a mapping with the keys times and values.
func (s Section) Curve(key string, r Range, fallback ...float64) Curve {
	return s.bumpableCurves(key, r, s.curve(key, r, fallback))[0]
}

func (s Section) curve(key string, r Range, fallback []float64) (c Curve) {
	zero, form := Curve{Values: []float64{0}}, s.formOf(key, r)
	switch {
	case form == "" && (r.delivered == nil || !isFile(s.value(key))):
		return Curve{Values: []float64{get(s, key, fallback, r.Parse)}}
	case form == "":
		c = get(s, key, []Curve{zero}, func(value any) (Curve, error) { return s.parseCurve(value, r) })
		s.Forget(key)
	default:
		c.Times = get(s, key+".times", nil, s.parseTimes)
		c.Values = get(s, key+"."+form, nil, func(value any) ([]float64, error) { return parseList(value, r.of(form), MaxDates) })
		s.Forget(key + "." + form)
		var err error
		if c, err = c.asForwardRates(form); err != nil {
			if !s.r.faulty[s.path(key+"."+form)] {
				s.Fault(key+".times", "%v", err)
			}
			return zero
		}
	}
	s.Record(key+".times", c.Times)
	s.Record(key+"."+plainValues, c.Values)
	return c
}

func (s Section) parseCurve(value any, r Range) (c Curve, err error) {
	if r.delivered != nil && isFile(value) {
		if value, err = s.curveInFile(fmt.Sprint(value), r); err != nil {
			return c, err
		}
	}
	keys, isCurve := value.(map[string]any)
	if !isCurve {
		x, err := r.Parse(value)
		return Curve{Values: []float64{x}}, err
	}
	given := slices.IndexFunc(r.forms(), func(form string) bool { return keys[form] != nil })
	if len(keys) != 2 || keys["times"] == nil || given < 0 {
		return c, fmt.Errorf("a curve has the keys times and %s, each once", strings.Join(r.forms(), " or "))
	}
	form := r.forms()[given]
	if c.Times, err = s.parseTimes(keys["times"]); err != nil {
		return c, fmt.Errorf("times: %w", err)
	}
	if c.Values, err = parseList(keys[form], r.of(form), MaxDates); err != nil {
		return c, fmt.Errorf("%s: %w", form, err)
	}
	return c.asForwardRates(form)
}

func (c Curve) check() error {
	switch {
	case len(c.Times) != len(c.Values) || len(c.Times) == 0:
		return fmt.Errorf("has %d times and %d values; give each value the time up to which it holds", len(c.Times),
			len(c.Values))
	case c.Times[0] <= 0:
		return errors.New("the first time is not in the future; give each value the time up to which it holds")
	}
	return nil
}
