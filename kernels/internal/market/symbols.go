package market

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/kernels/internal/formula"
)

// Symbols are the names that a job's formulas may use.
type Symbols struct {
	Names     []string           // of the assets or the states
	Constants map[string]float64 // the job's parameters

	// aliases are the assets' own names, as formulas write them. Unusable are those that mean something else there.
	aliases  map[string]string
	Unusable []string

	ofStates bool
	keys     job.Section // which reads times
}

// AssetSymbols returns the symbols of a model whose assets have some numbers.
func AssetSymbols(keys job.Section, numbers ...int) Symbols {
	s := Symbols{Constants: map[string]float64{}, keys: keys}
	for _, number := range numbers {
		s.Names = append(s.Names, "s"+strconv.Itoa(number))
	}
	return s
}

// addLabels lets formulas use the assets' own names. Each character that a name cannot have is written as _.
func (s *Symbols) addLabels(labels []string) {
	s.aliases = map[string]string{}
	for i, label := range labels[:min(len(labels), len(s.Names))] {
		switch name := notInName.ReplaceAllString(strings.ToLower(label), "_"); {
		case name == s.Names[i]:
		case s.checkName(name) == nil:
			s.aliases[name] = s.Names[i]
		case plainName.MatchString(name):
			s.Unusable = append(s.Unusable, label)
		}
	}
}

// Mentioned returns the assets whose names are among the words of some formulas, and whether the underlying's is.
func (s Symbols) Mentioned(formulas []string) (assets []int, underlying bool) {
	for _, word := range notInName.Split(strings.ToLower(strings.Join(formulas, " ")), -1) {
		if i := slices.Index(s.Names, cmp.Or(s.aliases[word], word)); i >= 0 {
			assets = append(assets, i)
		}
		underlying = underlying || word == "s"
	}
	return assets, underlying
}

// StateSymbols returns the symbols of a model that names its own quantities.
func StateSymbols(keys job.Section, names ...string) Symbols {
	return Symbols{Names: names, Constants: map[string]float64{}, ofStates: true, keys: keys}
}

// PathFunctions are the functions of a whole path, with their numbers of arguments.
var PathFunctions = map[string]int{"average": 1, "minimum": 1, "maximum": 1, "at": 2}

var (
	plainName = regexp.MustCompile(`^[a-z_][a-z0-9_]*$`)
	notInName = regexp.MustCompile(`[^a-z0-9_]`)
	assetName = regexp.MustCompile(`^s\d*$`)
)

// checkName says why a job may not define a name, if it may not.
func (s Symbols) checkName(name string) error {
	if !plainName.MatchString(name) {
		return errors.New("a name is letters, digits and _, and does not start with a digit")
	}
	_, isConstant := s.Constants[name]
	isVariable := name == "t" || slices.Contains(s.Names, name) || (!s.ofStates && assetName.MatchString(name))
	if isConstant || isVariable || s.aliases[name] != "" || PathFunctions[name] > 0 || formula.Standard(name) {
		return errors.New("a formula cannot use this name, or already has a meaning for it; choose another")
	}
	return nil
}

// ReadNames returns the names that the job defines under a key.
func (s Symbols) ReadNames(keys job.Section, key string) []string {
	names := keys.Names(key)
	for _, name := range names {
		if err := s.checkName(name); err != nil {
			keys.Fault(key+"."+name, "%v", err)
		}
	}
	return names
}

// ReadParameters adds those of a section to the constants. A date or a tenor is a number of years.
func (s Symbols) ReadParameters(keys job.Section) {
	s.ReadConstants(keys, s.ReadNames(keys, "parameters"), keys.FromToday())
}

// ReadConstants is ReadParameters for some of their names, with the times of a contract.
func (s Symbols) ReadConstants(keys job.Section, names []string, dates job.Dates) {
	for _, name := range names {
		key := "parameters." + name
		if !keys.IsTime(key) {
			s.Constants[name] = keys.Number(key, job.Any)
			continue
		}
		if spelling.CashName.MatchString(name) {
			keys.Fault(key, "would be read as a time, in which M means months; write a million as 1e6")
		}
		s.Constants[name] = keys.Bumpable(key, job.Any, dates.Time(key))[0]
	}
}

// Scope returns what a formula may say of the model: the time t, the underlying s, and the symbols.
func (s Symbols) Scope() formula.Scope {
	variables := append([]string{"t"}, s.Names...)
	if _, isConstant := s.Constants["s"]; !isConstant && !slices.Contains(s.Names, "s") {
		variables = append(variables, "s")
	}
	scope := s.ScopeOf(variables...)
	scope.Aliases = s.aliases
	return scope
}

// ScopeOf returns the scope of a formula of some variables and the parameters.
func (s Symbols) ScopeOf(variables ...string) formula.Scope {
	return formula.Scope{
		Variables: variables, Constants: s.Constants, ParseTime: s.keys.ParseTime, NoSwitches: s.keys.OldRules().PlainTimes,
	}
}

// Timing returns the times that every grid must hold for some formulas that are followed all the time.
func (s Symbols) Timing(maturity float64, formulas ...*formula.Node) formula.Timing {
	if s.keys.OldRules().PlainTimes {
		return formula.PlainTimingOf(formulas...)
	}
	return formula.TimingOf(maturity, formulas...)
}

// Coordinate returns which asset or state a name stands for, or −1. A system's underlying is its first state.
func (s Symbols) Coordinate(name string) int {
	i := slices.Index(s.Names, name)
	if i < 0 && s.ofStates && name == "s" {
		return 0
	}
	return i
}

// ParseFormula parses an item of a job as a formula in the Scope.
func (s Symbols) ParseFormula(item any) (*formula.Node, error) {
	text, ok := item.(string)
	if !ok {
		return nil, errors.New("expected a formula, not a list")
	}
	return formula.Parse(text, s.Scope())
}
