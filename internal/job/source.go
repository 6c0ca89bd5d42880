// Package job reads job files as people write them, and says what is wrong with them.
//
// A [Source] holds the keys of a file and the overrides laid on them. It has no list of
// valid keys: each model and payoff asks a [Reader] for what it needs, and whatever
// nobody asked for is a fault.
package job

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// layer ranks the places that a key can come from.
type layer int

const (
	fromFile layer = iota
	fromEnvironment
	fromOverride
	fromBook
)

// entry is the value of one key: a string, a list, or nil where an override takes the key away.
// A list holds strings, lists and mappings.
type entry struct {
	key    string
	value  any
	origin string // the file and line, the variable or the flag
	layer  layer

	// otherReading is a book's number if the mark before its last three digits means the other thing, or else 0.
	otherReading float64
}

// Source is a job that has been parsed but not checked.
type Source struct {
	name, dir   string
	entries     []entry
	faults      []string
	warnings    []string
	environment bool
	noFiles     bool
	trade       string // the book and line of the row that is laid over the job, if any
	portfolio   []holding
	matrices    *matrices
	stopped     func() error

	isSurvey, isPart, isPosition bool

	cleared []string // the sections that the environment has no say in
}

// Load reads a job file. Files that the job names are looked for beside it.
func Load(path string) (*Source, error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, Errorf("%v", err)
	}
	s, err := Parse(path, data)
	if err != nil {
		return nil, err
	}
	s.dir = filepath.Dir(path)
	return s, nil
}

// Parse reads a job from memory: TOML if the name ends in .toml, and otherwise YAML or JSON.
func Parse(name string, data []byte) (*Source, error) {
	s := &Source{name: name, stopped: neverStopped}
	text, err := table.DecodeText(data)
	switch {
	case err != nil:
	case strings.EqualFold(filepath.Ext(name), ".toml"):
		err = s.parseTOML(text)
	default:
		err = s.parseYAML(text)
	}
	if err != nil {
		return nil, Errorf("%s: %v", name, err)
	}
	s.takePortfolio()
	return s, nil
}

// hasParameter reports whether the job's formulas have one of some name.
func (s *Source) hasParameter(name string) bool {
	return slices.ContainsFunc(s.entries, func(e entry) bool {
		group, isNamed := strings.CutSuffix(e.key, name)
		return isNamed && (group == "parameters." || strings.HasSuffix(group, ".parameters."))
	})
}

// UseEnvironment lets variables such as MLMC_METHOD_EPS override the file.
func (s *Source) UseEnvironment() { s.environment = true }

// Until returns the job for a run that ends with a context. Whatever is slow to make of it then gives up, and what
// has been made of it can only be described.
func (s Source) Until(ctx context.Context) *Source {
	s.stopped = ctx.Err
	return &s
}

func neverStopped() error { return nil }

// ForbidFiles makes it a fault to name a file, for a job that comes from another machine.
func (s *Source) ForbidFiles() { s.noFiles = true }

// Set overrides a key with a value written as in YAML.
func (s *Source) Set(key, value string) {
	entries, faults := parseValue(spelling.Normalise(key), value, "override", fromOverride)
	for _, e := range entries {
		isUnder := func(old entry) bool { return old.layer == fromOverride && strings.HasPrefix(old.key, e.key+".") }
		if e.value == nil {
			s.entries = slices.DeleteFunc(slices.Clone(s.entries), isUnder)
		}
	}
	s.entries, s.faults = append(s.entries, entries...), append(s.faults, faults...)
	s.takePortfolio()
}

// Overrule gives a key a plain value, whatever a book's cell says of it.
func (s *Source) Overrule(key, value string) { s.overrule(key, value, s.trade) }

func (s *Source) overrule(key, value, origin string) {
	isCell := func(e entry) bool { return e.layer == fromBook && slices.Contains(s.columnsFor(key), e.key) }
	s.entries = slices.DeleteFunc(slices.Clone(s.entries), isCell)
	s.entries = append(s.entries, entry{key: key, value: value, origin: origin, layer: fromBook})
}

// Error lists everything that is wrong with a job.
type Error struct{ Faults []string }

func (e *Error) Error() string { return strings.Join(e.Faults, "\n") }
func (e *Error) Unwrap() error { return ErrBadInput }

// ErrBadInput is what every Error wraps.
var ErrBadInput = errors.New("bad input")

// Errorf returns an Error with one fault.
func Errorf(format string, args ...any) error { return &Error{[]string{fmt.Sprintf(format, args...)}} }

// FirstFew returns the first of some messages, and one that counts the rest.
func FirstFew(messages []string, noun string) []string {
	const shown = 10
	if len(messages) <= shown {
		return messages
	}
	return append(messages[:shown:shown], fmt.Sprintf("and %d more such %s", len(messages)-shown, noun))
}
