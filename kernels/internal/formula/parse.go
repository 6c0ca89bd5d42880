// Package formula reads the formulas in a job, and traces them into a program.
//
// Every value is a number. A condition is 1 or 0, and any number but 0 counts as true.
package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// Limits on a formula.
const (
	maxLength = 20_000
	maxDepth  = 1000
)

// Scope is the names that a formula may use beside the standard ones.
type Scope struct {
	Variables []string
	Constants map[string]float64

	// ConstantsApart gives each of those a parameter of its own, so that the code is the same whichever are equal.
	ConstantsApart bool

	// Aliases are other names of variables.
	Aliases map[string]string

	// Functions gives the number of arguments of each.
	Functions map[string]int

	// ParseTime, if set, turns a date or a tenor in quotes into years.
	ParseTime func(text any) (float64, error)

	// NoSwitches has a condition on the time alone treated as any other, and a date without quotes as a subtraction.
	NoSwitches bool
}

// Parse reads a formula in any letter case. An error gives the position of the mistake.
func Parse(text string, scope Scope) (*Node, error) {
	r := reading{scope, []rune(text)}
	switch {
	case strings.TrimSpace(text) == "":
		return nil, errors.New("is empty; give a formula")
	case len(r.source) > maxLength:
		return nil, fmt.Errorf("is longer than the limit of %d characters", maxLength)
	case slices.Contains(r.source, '%'):
		return nil, r.at(slices.Index(r.source, '%')).Errorf("%% has no meaning in a formula; write 5%% as 0.05")
	}
	if scope.ParseTime != nil && !scope.NoSwitches {
		text = quoteDates(text)
	}
	for _, bare := range []*regexp.Regexp{bareTime, compactTime} {
		if found := bare.FindStringSubmatchIndex(text); found != nil && scope.ParseTime != nil {
			position := utf8.RuneCountInString(text[:found[2]])
			return nil, r.at(position).Errorf("put this date or tenor in quotes, as in t >= %q", text[found[2]:found[3]])
		}
	}
	tree, err := parser.Parse(strings.Map(lowerASCII, text))
	if bad, ok := errors.AsType[*file.Error](err); ok {
		message := strings.NewReplacer("unexpected token EOF",
			"the formula ends too soon; is a bracket open?").Replace(bad.Message)
		return nil, r.at(bad.From).Errorf("%s", message)
	} else if err != nil {
		return nil, err
	}
	return r.convert(tree.Node, 0)
}

var (
	// bareTime matches a tenor or a date that is not in quotes. Such a date would be read as arithmetic, or as years.
	bareTime = regexp.MustCompile(`^(?:[^"']|"[^"]*"|'[^']*')*?\b(` + isoDate + `|\d\d?/\d\d?/20\d\d|(?:\d+[yYmMwWdD])+)\b`)

	quotedOrDate = regexp.MustCompile(`"[^"]*"|'[^']*'|\b` + isoDate + `\b`)
	compactTime  = regexp.MustCompile(`\b[tT] *[<>=!]=? *(20\d\d[01]\d[0-3]\d)\b`)
)

const isoDate = `(?:19|20|21)\d\d[-/][01]\d[-/][0-3]\d`

// quoteDates writes 2027-06-21 as "20270621". That is as long, so the positions in messages stay right.
func quoteDates(text string) string {
	return quotedOrDate.ReplaceAllStringFunc(text, func(found string) string {
		if found[0] == '"' || found[0] == '\'' {
			return found
		}
		return `"` + found[:4] + found[5:7] + found[8:] + `"`
	})
}

func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r + 'a' - 'A'
	}
	return r
}

// Standard reports whether a name means something in every formula.
func Standard(name string) bool {
	_, parsed := Parse(name, Scope{Variables: []string{name}})
	return parsed != nil || operations[name].apply != nil || slices.Contains([]string{"pi", "true", "false"}, name)
}

type reading struct {
	Scope
	source []rune
}

// at returns the number 0 at a position of the text.
func (r reading) at(position int) *Node { return &Node{source: r.source, position: position} }

var synonyms = map[string]string{"&&": "and", "||": "or", "!": "not", "**": "pow", "^": "pow"}

func (r reading) convert(from ast.Node, depth int) (*Node, error) {
	n := r.at(from.Location().From)
	var args []ast.Node
	switch from := from.(type) {
	case *ast.IntegerNode:
		n.number = float64(from.Value)
	case *ast.FloatNode:
		n.number = from.Value
	case *ast.BoolNode:
		if from.Value {
			n.number = 1
		}
	case *ast.StringNode:
		return n, r.readTime(n, from.Value)
	case *ast.IdentifierNode:
		return n, r.resolve(n, from.Value)
	case *ast.UnaryNode:
		if n.Name, args = from.Operator, []ast.Node{from.Node}; n.Name == "-" || n.Name == "+" {
			args = []ast.Node{&ast.IntegerNode{}, from.Node}
		}
	case *ast.BinaryNode:
		n.Name, args = from.Operator, []ast.Node{from.Left, from.Right}
	case *ast.ConditionalNode:
		n.Name, args = "?", []ast.Node{from.Cond, from.Exp1, from.Exp2}
	case *ast.BuiltinNode:
		n.Name, args = from.Name, from.Arguments
	case *ast.CallNode:
		n.Name, n.position, args = from.Callee.String(), from.Callee.Location().From, from.Arguments
	default:
		return nil, n.Errorf("expected a number, a name or a function")
	}
	if synonym, ok := synonyms[n.Name]; ok {
		n.Name = synonym
	}
	if depth > maxDepth {
		return nil, n.Errorf("the formula is deeper than the limit of %d", maxDepth)
	}
	if err := r.checkCall(n, len(args)); err != nil {
		return nil, err
	}

	for _, arg := range args {
		converted, err := r.convert(arg, depth+1)
		if err != nil {
			return nil, err
		}
		n.Args = append(n.Args, converted)
	}
	// The parser binds not tightly, and most readers do not.
	if n.Compares() && n.Args[0].Name == "not" {
		return nil, n.Args[0].Errorf("put what is negated in brackets, as in not (a > b)")
	}
	if !r.NoSwitches {
		n.markSwitches()
	}
	return n, nil
}

func (r reading) readTime(n *Node, text string) (err error) {
	if r.ParseTime == nil {
		return n.Errorf("expected a number, a name or a function")
	}
	n.number, err = r.ParseTime(text)
	if err != nil {
		return n.Errorf("%v", err)
	}
	return nil
}

func (r reading) resolve(n *Node, name string) error {
	switch value, constant := r.Constants[name]; {
	case constant:
		n.number = value
		if r.ConstantsApart {
			n.constant = name
		}
	case name == "pi":
		n.number = math.Pi
	case slices.Contains(r.Variables, name):
		n.Name = name
	case r.Aliases[name] != "":
		n.Name = r.Aliases[name]
	default:
		known := slices.Concat(slices.Sorted(maps.Keys(r.Constants)), slices.Sorted(maps.Keys(r.Aliases)), r.Variables)
		if len(known) > 20 {
			known = append(known[:18], "...", known[len(known)-1])
		}
		return n.Errorf("%.40s is unknown here; the names are %s", name, strings.Join(append(known, "pi"), ", "))
	}
	return nil
}

func (r reading) checkCall(n *Node, given int) error {
	want, own := r.Functions[n.Name]
	op, standard := operations[n.Name]
	switch {
	case n.Name == "" || (op.folds && given >= 2):
		return nil
	case !own && !standard:
		known := append(strings.Fields("abs min max sqrt exp log pow sin cos tanh"), slices.Sorted(maps.Keys(r.Functions))...)
		return n.Errorf("%.40s is unknown here; the functions are %s", n.Name, strings.Join(known, ", "))
	case op.folds:
		return n.Errorf("%s takes two or more arguments", n.Name)
	case given != want+op.arguments:
		return n.Errorf("%s takes %d argument(s), and is given %d", n.Name, want+op.arguments, given)
	}
	return nil
}
