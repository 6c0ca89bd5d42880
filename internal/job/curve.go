package job

import (
	"errors"
	"fmt"
	"slices"
	"sort"
)

// Curve is a piecewise constant function of time. Values[i] holds up to Times[i], and the
// last value for ever. A constant has no times.
type Curve struct {
	Times  []float64
	Values []float64
}

// Mean returns the average over an interval, or the value just after one of no length.
func (c Curve) Mean(from, to float64) float64 {
	breaks := c.Breaks()
	i := sort.Search(len(breaks), func(i int) bool { return breaks[i] > from })
	mean := c.Values[i]
	for ; i < len(breaks) && breaks[i] < to; i++ {
		mean += (c.Values[i+1] - c.Values[i]) * (to - breaks[i]) / (to - from)
	}
	return mean
}

// Breaks returns the times at which the value may change.
func (c Curve) Breaks() []float64 { return c.Times[:len(c.Values)-1] }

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

// Curves reads a number or a curve for each of n assets, or one for all.
func (s Section) Curves(key string, n int, r Range, fallback ...float64) []Curve {
	s.allow(key, r.curves)
	if !s.IsList(key) || s.hasCurve(key) {
		return s.bumpableCurves(key, r, slices.Repeat([]Curve{s.curve(key, r.withoutNull(), fallback)}, n)...)
	}
	curves := get(s, key, nil, func(value any) ([]Curve, error) {
		return parseEach(Items(value), func(item any) (Curve, error) { return s.parseCurve(item, r) })
	})
	var echo []any
	for _, c := range curves {
		echo = append(echo, c.echo())
	}
	s.Record(key, echo)
	if !s.matches(key, len(curves), spotKey, n) {
		return slices.Repeat([]Curve{{Values: []float64{0}}}, n)
	}
	return s.bumpableCurves(key, r, curves...)
}

// hasCurve reports whether a key is given as a curve, and not overridden by a plain value.
func (s Section) hasCurve(key string) bool {
	s.Has(key + ".times")
	if s.Has(key+".values") || !s.Has(key+".times") {
		return s.Either(key, key+".values") == key+".values"
	}
	return s.Either(key, key+".times") == key+".times"
}

// Curve reads a number, or a mapping with the keys times and values.
func (s Section) Curve(key string, r Range, fallback ...float64) Curve {
	return s.bumpableCurves(key, r, s.curve(key, r, fallback))[0]
}

func (s Section) curve(key string, r Range, fallback []float64) Curve {
	if !s.hasCurve(key) {
		return Curve{Values: []float64{get(s, key, fallback, r.Parse)}}
	}
	c := Curve{
		Times:  get(s, key+".times", nil, s.parseTimes),
		Values: get(s, key+".values", nil, func(value any) ([]float64, error) { return parseList(value, r, MaxDates) }),
	}
	if err := c.check(); err != nil {
		if !s.r.faulty[s.path(key+".values")] {
			s.Fault(key+".times", "%v", err)
		}
		return Curve{Values: []float64{0}}
	}
	return c
}

func (s Section) parseCurve(value any, r Range) (c Curve, err error) {
	keys, isCurve := value.(map[string]any)
	if !isCurve {
		x, err := r.Parse(value)
		return Curve{Values: []float64{x}}, err
	}
	if len(keys) != 2 || keys["times"] == nil || keys["values"] == nil {
		return c, errors.New("a curve has the keys times and values, each once")
	}
	if c.Times, err = s.parseTimes(keys["times"]); err != nil {
		return c, fmt.Errorf("times: %w", err)
	}
	if c.Values, err = parseList(keys["values"], r.withoutNull(), MaxDates); err != nil {
		return c, fmt.Errorf("values: %w", err)
	}
	return c, c.check()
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
