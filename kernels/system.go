package kernels

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/formula"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market/correlation"
)

// system is a model whose states are stepped together, in one program.
type system struct {
	start []num
	step  func(x []num, t, h num, dW []num) []num

	// diffusion, if set, returns each state's loading on each Brownian motion; nil is zero.
	diffusion func(x []num, t num) [][]*num

	// rates, if set, returns how often each reaction fires. The increments are then counts.
	rates func(x []num, t num) []num
}

// maxStates is the limit on a system's states, and on its Brownian motions.
const maxStates = 32

var (
	plainName = regexp.MustCompile(`^[a-z_][a-z0-9_]*$`)
	assetName = regexp.MustCompile(`^s\d*$`)
)

// readStates reads what every system has. Its underlying is its first state.
func (m *market) readStates(keys job.Section) {
	m.system, m.correlation = true, correlation.Equal{N: 1}
	m.names = job.Value(keys, "states", func(value any) (names []string, _ error) {
		for _, item := range job.Items(value) {
			name := strings.ToLower(fmt.Sprint(item))
			if slices.Contains(names, name) {
				return nil, fmt.Errorf("%.40s is given twice; letter case makes no difference", item)
			}
			if err := m.checkName(name); err != nil {
				return nil, fmt.Errorf("%.40q: %w", item, err)
			}
			names = append(names, name)
		}
		if len(names) == 0 || len(names) > maxStates {
			return nil, fmt.Errorf("give from 1 to %d names", maxStates)
		}
		return names, nil
	})
	m.initial = job.Value(keys, "initial", func(value any) ([]float64, error) { return eachState(m, value, job.Any.Parse) })
	if m.initial == nil {
		m.initial = make([]float64, max(len(m.names), 1))
	}
	m.initial = keys.Movable("initial", job.Any, m.initial...)
	m.spot, m.rate, m.dividend = m.initial[:1], keys.Curve("rate", job.Any, 0), []job.Curve{{Values: []float64{0}}}
	m.walls = slices.Repeat([]formula.Interval{formula.Everything()}, len(m.initial))
	m.readParameters(keys)
}

// eachState reads a list with one item for each state.
func eachState[T any](m *market, value any, parse func(item any) (T, error)) (parsed []T, _ error) {
	items := job.Items(value)
	switch {
	case m.names == nil:
		return nil, nil // that fault has been named
	case len(items) != len(m.names):
		return nil, fmt.Errorf("has %d items for %d states; give one for each, and put any formula with a comma in quotes", len(items), len(m.names))
	}
	for i, item := range items {
		x, err := parse(item)
		if err != nil {
			return nil, fmt.Errorf("for %s: %w", m.names[i], err)
		}
		parsed = append(parsed, x)
	}
	return parsed, nil
}

// checkName says why a job may not define a name, if it may not.
func (m *market) checkName(name string) error {
	_, constant := m.constants[name]
	switch {
	case !plainName.MatchString(name):
		return errors.New("a name is letters, digits and _, and does not start with a digit")
	case constant || name == "t" || slices.Contains(m.names, name) || (!m.system && assetName.MatchString(name)) ||
		pathFunctions[name] > 0 || formula.Standard(name):
		return errors.New("a formula cannot use this name, or already has a meaning for it; choose another")
	}
	return nil
}

// readNames returns the names that the job defines under a key.
func (m *market) readNames(keys job.Section, key string) []string {
	names := keys.Names(key)
	for _, name := range names {
		if err := m.checkName(name); err != nil {
			keys.Fault(key+"."+name, "%v", err)
		}
	}
	return names
}

func (m *market) readParameters(keys job.Section) {
	for _, name := range m.readNames(keys, "parameters") {
		m.constants[name] = keys.Number("parameters."+name, job.Any)
	}
}

// scope returns what a formula may say of the model.
func (m *market) scope() formula.Scope {
	variables := append([]string{"t"}, m.names...)
	if _, constant := m.constants["s"]; !constant && !slices.Contains(m.names, "s") {
		variables = append(variables, "s")
	}
	return formula.Scope{Variables: variables, Constants: m.constants}
}

// coordinate returns which asset or state a name stands for, or −1.
func (m *market) coordinate(name string) int {
	if i := slices.Index(m.names, name); i >= 0 || !m.system || name != "s" {
		return i
	}
	return 0
}

func (m *market) parseFormula(item any) (*formula.Node, error) {
	text, ok := item.(string)
	if !ok {
		return nil, errors.New("expected a formula, not a list")
	}
	return formula.Parse(text, m.scope())
}

// evaluator returns a formula of the states and the time.
type evaluator func(f *formula.Node, x []num, t num) num

func (m *market) evaluator(b *builder) evaluator {
	tracer := formula.NewTracer(b)
	return func(f *formula.Node, x []num, t num) num {
		return tracer.Trace(f, func(n *formula.Node) num {
			if n.Name == "t" {
				return t
			}
			return x[m.coordinate(n.Name)]
		})
	}
}

func params(b *builder, values []float64) (x []num) {
	for _, value := range values {
		x = append(x, b.Param(value))
	}
	return x
}

// equations is what the models that are given by formulas share.
type equations struct {
	*market
	formulas []*formula.Node
}

func (e equations) dates() (dates []float64) {
	for _, f := range e.formulas {
		dates = append(dates, switchTimes(f)...)
	}
	return dates
}

// coarsest keeps a grid from stepping over what the formulas do with the time.
func (e equations) coarsest(maturity float64) float64 {
	if slices.ContainsFunc(e.formulas, usesTime) {
		return maturity / stepsForTime
	}
	return 0
}

// Nothing is known in advance of a system's size or tails.
func (equations) volatility() float64                     { return 1 }
func (equations) logMoment(int, float64, float64) float64 { return 0 }

// stepsForTime is the fewest steps for a formula that depends on the time.
const stepsForTime = 16

func usesTime(f *formula.Node) bool { return f.Name == "t" || slices.ContainsFunc(f.Args, usesTime) }

// switchTime returns the constant that a comparison holds t against, or NaN.
func switchTime(n *formula.Node) float64 {
	for side, arg := range n.Args {
		if n.Compares() && arg.Name == "t" {
			return n.Args[1-side].Constant()
		}
	}
	return math.NaN()
}

func switchTimes(f *formula.Node) (times []float64) {
	f.Walk(func(n *formula.Node) bool {
		if time := switchTime(n); !math.IsNaN(time) {
			times = append(times, time)
		}
		return true
	})
	return times
}

// seeStates starts a program, and returns the moment at which a system is in a state.
func seeStates(b *builder, n int) func(time num, state func(i index) num) moment {
	first := make([]float64, n)
	first[0] = 1
	share := b.Table(first).At
	return func(time num, state func(i index) num) moment {
		x := make([]num, n)
		for a := range x {
			x[a] = state(b.Index(a))
		}
		return moment{time: time, underlying: x[0], share: share, price: func(a int) num { return x[a] }}
	}
}
