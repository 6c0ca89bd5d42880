package job

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"gpumlmc/internal/spelling"
)

// Section reads the keys under one name, such as model.
type Section struct {
	r    *Reader
	name string

	origin float64 // the time from which its tenors count
}

// Section returns a section of the job.
func (r *Reader) Section(name string) Section { return Section{r: r, name: name} }

func (s Section) path(key string) string { return s.name + "." + key }

// value returns a key's as it was written, or nil if the job leaves the key out.
func (s Section) value(key string) any {
	if e := s.r.find(s.path(key)); e != nil {
		return e.value
	}
	return nil
}

// Has reports whether the job gives a key.
func (s Section) Has(key string) bool { return s.value(key) != nil }

// HasAny reports whether the job gives any of some keys under a name. It asks for them all, so that messages list them.
func (s Section) HasAny(name string, under ...string) (has bool) {
	for _, key := range under {
		has = s.Has(name+"."+key) || has
	}
	return has
}

// LeavesOpen reports whether the job leaves a key out, or gives it as auto.
func (s Section) LeavesOpen(key string) bool {
	return !s.Has(key) || spelling.Normalise(fmt.Sprint(s.value(key))) == "auto"
}

// IsList reports whether the job gives a key as a list.
func (s Section) IsList(key string) bool {
	_, isList := s.value(key).([]any)
	return isList
}

// IsEmpty reports whether the job gives a key as a list of nothing.
func (s Section) IsEmpty(key string) bool { return s.IsList(key) && fmt.Sprint(s.value(key)) == "[]" }

// IsFormula reports whether the job gives a key as a text that is no attempt at a number.
func (s Section) IsFormula(key string) bool {
	s.allow(key, ofType("string"))
	text, _ := s.value(key).(string)
	return !spelling.LooksNumeric(text)
}

// Failed reports whether any fault has been found so far, in any section.
func (s Section) Failed() bool { return s.r.Failed() }

// Stopped returns an error once the job's run is over.
func (s Section) Stopped() error { return s.r.Stopped() }

// Fault records what is wrong with a key, unless something already is.
func (s Section) Fault(key, format string, args ...any) {
	if path := s.path(key); !s.r.faulty[path] {
		s.r.faulty[path] = true
		s.r.faults = append(s.r.faults, s.r.message(path, format, args...))
	}
}

// Warn records that a key is legal but probably a slip.
func (s Section) Warn(key, format string, args ...any) {
	warning := s.r.message(s.path(key), format, args...)
	s.r.warnings = append(s.r.warnings, warning)
	if s.name != "model" && s.name != "payoff" {
		s.r.ofMethod = append(s.r.ofMethod, warning)
	}
}

// Record sets what the echoed job shows for a key, in place of what was read.
func (s Section) Record(key string, value any) { s.r.echo[s.path(key)] = value }

// Forget takes a key out of the echoed job.
func (s Section) Forget(key string) { delete(s.r.echo, s.path(key)) }

// Either returns whichever of two rival keys is given, or "". The rival of a flag or a
// variable is ignored, as the same key in the file would be.
func (s Section) Either(first, second string) string {
	a, b := s.r.find(s.path(first)), s.r.find(s.path(second))
	switch {
	case a == nil && b == nil:
		return ""
	case a == nil || (b != nil && b.layer > a.layer):
		return second
	case b != nil && b.layer == a.layer:
		s.Fault(second, "give either this or %s, not both", s.path(first))
	}
	return first
}

// get reads a key with parse. A key that is left out has the fallback, if there is one.
func get[T any](s Section, key string, fallback []T, parse func(value any) (T, error)) (value T) {
	if len(fallback) > 0 {
		value = fallback[0]
	}
	if e := s.r.find(s.path(key)); e != nil {
		if parsed, err := parse(e.value); err != nil {
			s.Fault(key, "%v", err)
		} else {
			value = parsed
		}
	} else if len(fallback) == 0 {
		s.Fault(key, "missing; add it")
	}
	s.Record(key, value)
	return value
}

// Number reads a number. Like the other getters, it requires the key unless given a default.
func (s Section) Number(key string, r Range, fallback ...float64) float64 {
	s.allow(key, r.number)
	return s.Bumpable(key, r, get(s, key, fallback, r.Parse))[0]
}

// Int reads a whole number from low to high.
func (s Section) Int(key string, low, high int, fallback ...int) int {
	s.allow(key, Between(float64(low), float64(high)).number)
	return get(s, key, fallback, func(value any) (int, error) {
		x, err := Between(float64(low), float64(high)).Parse(value)
		if err == nil && x != math.Trunc(x) {
			err = fmt.Errorf("%v is not a whole number", value)
		}
		return int(x), err
	})
}

// Uint64 reads a whole number of up to 64 bits.
func (s Section) Uint64(key string, fallback ...uint64) uint64 {
	return get(s, key, fallback, func(value any) (uint64, error) { return ParseCount(fmt.Sprint(value)) })
}

// Bool reads true or false.
func (s Section) Bool(key string, fallback ...bool) bool {
	s.allow(key, ofType("boolean"))
	return get(s, key, fallback, func(value any) (bool, error) {
		switch spelling.Normalise(fmt.Sprint(value)) {
		case "true", "yes", "on", "1":
			return true, nil
		case "false", "no", "off", "0":
			return false, nil
		}
		return false, fmt.Errorf("%.40q is neither true nor false", value)
	})
}

// Duration reads a time such as 90s or 2h, or a number of seconds. A fallback of 0 means none.
func (s Section) Duration(key string, fallback time.Duration) time.Duration {
	if !s.Has(key) && fallback == 0 {
		return 0
	}
	d := get(s, key, []time.Duration{fallback}, func(value any) (time.Duration, error) {
		text := strings.ToLower(strings.ReplaceAll(fmt.Sprint(value), " ", ""))
		if spelling.PlainNumber.MatchString(text) {
			text += "s"
		}
		if d, err := time.ParseDuration(text); err == nil && d > 0 {
			return d, nil
		}
		return 0, fmt.Errorf("%.40q is not a positive time; write one like 90s, 5m or 2h", value)
	})
	s.Record(key, d.String())
	return d
}

// Words reads a list of names, or one text with commas between them. It is nil if left out.
func (s Section) Words(key string) []string {
	if !s.Has(key) {
		return nil
	}
	return get(s, key, nil, func(value any) ([]string, error) {
		words := strings.FieldsFunc(strings.ToLower(fmt.Sprint(value)),
			func(r rune) bool { return strings.ContainsRune("[], ", r) })
		if len(words) == 0 {
			return nil, errors.New("has no value; give one, or leave the key out")
		}
		return words, nil
	})
}

// Labels reads n different texts, and keeps their letter case. It is nil if the key is left out, or after a fault.
func (s Section) Labels(key string, n int) []string {
	if !s.Has(key) {
		return nil
	}
	s.ByAsset(key, ItemsOf)
	return get(s, key, nil, func(value any) (labels []string, _ error) {
		for i, item := range Items(value) {
			label, _ := item.(string)
			switch {
			case label == "" || strings.ContainsFunc(label, unicode.IsControl):
				return nil, fmt.Errorf("item %d is no name; write a list like [SX5E, SPX]", i+1)
			case FindLabel(labels, label) >= 0:
				return nil, fmt.Errorf("%.40s is given twice (letter case makes no difference)", label)
			}
			labels = append(labels, label)
		}
		if len(labels) != n && !s.r.faulty[spotKey] {
			return nil, fmt.Errorf("has %d names, but model.spot has %d assets", len(labels), n)
		}
		return labels, nil
	})
}

// FindLabel returns the place of a name among some Labels, or −1.
func FindLabel(labels []string, name string) int {
	name = spelling.Label(name)
	return slices.IndexFunc(labels, func(label string) bool { return spelling.Label(label) == name })
}

// ErrAmbiguous is for a text that may be either of two assets.
var ErrAmbiguous = errors.New("ambiguous")

// ParseAsset reads the name of one of n assets, or its number from 1, and returns its place.
func ParseAsset(text string, n int, names []string) (int, error) {
	if i := FindLabel(names, text); i >= 0 {
		return i, nil
	}
	number, err := strconv.Atoi(strings.TrimPrefix(strings.ToLower(text), "s"))
	isPlace := err == nil && number >= 1 && number <= n

	// A spreadsheet drops the zeros in front of a name such as 0005.
	named := slices.IndexFunc(names, func(name string) bool { return strings.TrimLeft(name, "0") == strings.TrimLeft(text, "0") })
	switch {
	case named >= 0 && isPlace && named != number-1:
		return 0, fmt.Errorf("%s is %w: it may be the asset named %s, or asset number %[1]s, which is %[4]s; write the whole name",
			text, ErrAmbiguous, names[named], names[number-1])
	case named >= 0 && err == nil:
		return named, nil
	case isPlace:
		return number - 1, nil
	case names == nil:
		return 0, fmt.Errorf("%.40q is no asset; give a number from 1 to %d, or add model.names", text, n)
	}
	return 0, fmt.Errorf("%.40q is no asset; model.names has %.200s", text, strings.Join(names, ", "))
}

// Choice reads one of some names, and returns it as it is spelled among them.
func (s Section) Choice(key string, choices []string, fallback ...string) string {
	s.allow(key, func() shape { return shape{"enum": choices} })
	if !s.Has(key) && len(fallback) == 0 {
		s.Fault(key, "missing; add one of %s", strings.Join(choices, ", "))
	}
	return get(s, key, fallback, func(value any) (string, error) { return parseChoice(value, choices) })
}

func parseChoice(value any, choices []string) (string, error) {
	name := spelling.Normalise(fmt.Sprint(value))
	name = cmp.Or(spelling.Option(name), name)
	if i := slices.IndexFunc(choices, func(c string) bool { return spelling.Normalise(c) == name }); i >= 0 {
		return choices[i], nil
	}
	if guess := spelling.Nearest(name, choices); guess != "" {
		return "", fmt.Errorf("%.40q is unknown; did you mean %s?", value, guess)
	}
	return "", fmt.Errorf("%.40q is not one of %s", value, strings.Join(choices, ", "))
}

// Type reads the key that decides which other keys the section has. If that fails it
// returns "", and the other keys are not held against the job.
func (s Section) Type(choices []string) string {
	name := s.Choice("type", choices)
	if s.r.subjects[s.name] = fmt.Sprintf("this %s %s", name, s.name); name == "" {
		s.Excuse()
	}
	return name
}

// Excuse says that another fault makes it impossible to tell which keys the section has.
func (s Section) Excuse() { s.r.excused = append(s.r.excused, s.name) }

// List reads one number or a list of up to limit numbers. It never returns an empty list.
func (s Section) List(key string, r Range, limit int) []float64 {
	return s.list(key, r, func(value any) ([]float64, error) { return parseList(value, r, limit) })
}

func (s Section) list(key string, r Range, parse func(value any) ([]float64, error)) []float64 {
	s.allow(key, r.numbers)
	numbers := get(s, key, nil, parse)
	if len(numbers) == 0 {
		return []float64{0}
	}
	if !s.IsList(key) {
		s.Record(key, numbers[0])
	}
	return s.Bumpable(key, r, numbers...)
}

// PerAsset reads a list of n numbers, or one number for all.
func (s Section) PerAsset(key string, n int, r Range, fallback ...float64) []float64 {
	s.ByAsset(key, ItemsOf)
	return s.PerItem(key, spotKey, n, r, fallback...)
}

// spotKey is the key that decides the number of assets.
const spotKey = "model.spot"

// PerItem is PerAsset for the n assets that some other key lists.
func (s Section) PerItem(key, list string, n int, r Range, fallback ...float64) []float64 {
	s.allow(key, r.numbers)
	if !s.IsList(key) {
		return s.Bumpable(key, r, slices.Repeat([]float64{get(s, key, fallback, r.withoutNull().Parse)}, n)...)
	}
	numbers := s.List(key, r, maxValues)
	if !s.matches(key, len(numbers), list, n) {
		return make([]float64, n)
	}
	return numbers
}

// Nulls reports which of a key's n items are null, once it has been read. They are so in the echoed job too.
func (s Section) Nulls(key string, n int) []bool {
	items, nulls := Items(s.value(key)), make([]bool, n)
	if len(items) != n || !s.IsList(key) || s.r.faulty[s.path(key)] {
		return nulls
	}
	read, echo := reflect.ValueOf(s.r.echo[s.path(key)]), make([]any, n)
	for i, item := range items {
		nulls[i] = isNull(item)
		if !nulls[i] {
			echo[i] = read.Index(i).Interface()
		}
	}
	s.Record(key, echo)
	return nulls
}

func (s Section) matches(key string, given int, list string, n int) bool {
	if given != n && !s.r.faulty[list] {
		s.Fault(key, "has %d numbers, but %s has %d; give one for each asset, or one number for all", given, list, n)
	}
	return given == n
}

// Value hands parse a key's value as it was written: a text, a list or a mapping.
func Value[T any](s Section, key string, parse func(value any) (T, error)) T {
	var written any
	parsed := get(s, key, nil, func(value any) (T, error) {
		written = value
		return parse(value)
	})
	s.warnOfCommas(key, written)
	s.Record(key, written)
	return parsed
}

// Items returns the items of a list, and any other value as a list of one.
func Items(value any) []any {
	if items, isList := value.([]any); isList {
		return items
	}
	return []any{value}
}

// Text is Value for a key that must be a text.
func Text[T any](s Section, key string, parse func(text string) (T, error)) T {
	return Value(s, key, func(value any) (parsed T, _ error) {
		text, ok := value.(string)
		if !ok {
			return parsed, errors.New("expected a text, not a list; put it in quotes")
		}
		return parse(text)
	})
}

// Private reads a text that is kept out of the echoed job and of messages. It is "" if left out.
func (s Section) Private(key string) string {
	text, _ := s.value(key).(string)
	switch {
	case !s.Has(key):
	case s.r.source.noFiles:
		s.Fault(key, "%v", errNoFiles)
		return ""
	case text == "":
		s.Fault(key, "needs a text, which is neither empty nor in brackets")
	}
	return text
}

var errNoFiles = errors.New("a job from elsewhere may name no file and no address")

// Path is Private for the path of a file. One in a job file is relative to that.
func (s Section) Path(key string) string {
	path := s.Private(key)
	if path != "" && s.r.find(s.path(key)).layer == fromFile {
		return s.r.source.beside(path)
	}
	return path
}

// Names returns, in order, the keys that the job gives under a key.
func (s Section) Names(key string) (names []string) {
	for _, e := range s.r.source.entries {
		for _, prefix := range []string{s.path(key) + ".", key + "."} {
			if name, ok := strings.CutPrefix(e.key, prefix); ok && s.Has(key+"."+name) {
				names = append(names, name)
			}
		}
	}
	s.Has(key + ".NAME") // so that messages list it
	slices.Sort(names)
	return slices.Compact(names)
}

func parseList(value any, r Range, limit int) ([]float64, error) {
	items, isList := value.([]any)
	if !isList {
		x, err := r.Parse(value)
		return []float64{x}, err
	}
	if len(items) == 0 || len(items) > limit {
		return nil, fmt.Errorf("has %d numbers; give from 1 to %d", len(items), limit)
	}
	return parseEach(items, r.Parse)
}

func parseEach[T any](items []any, parse func(item any) (T, error)) (_ []T, err error) {
	parsed := make([]T, len(items))
	for i, item := range items {
		if parsed[i], err = parse(item); err != nil {
			return nil, fmt.Errorf("item %d: %w", i+1, err)
		}
	}
	return parsed, nil
}
