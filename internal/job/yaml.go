package job

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"

	"go.yaml.in/yaml/v3"
)

// Limits on a document once its aliases are expanded.
const (
	maxValues = 1 << 20
	maxDepth  = 16
)

// parseYAML also reads JSON. It walks the parser's nodes itself, because decoding them
// into maps would lose line numbers, repeated keys and the text of numbers.
func (s *Source) parseYAML(text string) error {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		switch {
		case err != nil && strings.HasPrefix(text, "```"):
			return errors.New("the job is inside a Markdown fence; remove the lines of ```")
		case err != nil && strings.HasPrefix(text, "//"):
			return fmt.Errorf("%w; a comment starts with #, not //", err)
		case err != nil && tabIndent.MatchString(text) && !strings.HasPrefix(strings.TrimSpace(text), "{"):
			return fmt.Errorf("%w; indent YAML with spaces, not tabs", err)
		case err != nil && bareConditional.MatchString(text):
			return fmt.Errorf("%w; put a formula that has a colon in quotes", err)
		case err != nil:
			return err
		case document.Content[0].ShortTag() == "!!null":
		case root != nil:
			return fmt.Errorf("line %d starts a second document; keep one job to a file", document.Line)
		default:
			root = document.Content[0]
		}
	}
	return s.flatten(root)
}

var (
	tabIndent       = regexp.MustCompile(`(?m)^ *\t`)
	ipv6Address     = regexp.MustCompile(`^\[[0-9a-fA-F]*:[0-9a-fA-F:.]+\](:\d+)?$`)
	bareConditional = regexp.MustCompile(`(?m)^[^"'#]*\?[^"'#\n]*: `)
)

func (s *Source) flatten(root *yaml.Node) error {
	if root == nil || root.Kind != yaml.MappingNode {
		return errors.New("this is not a job, which has the sections model, payoff and method; see `mlmc example heston`")
	}
	w := walker{seen: map[string]bool{}, origin: func(n *yaml.Node) string {
		if n.Line == 0 {
			return s.name
		}
		return fmt.Sprintf("%s:%d", s.name, n.Line)
	}}
	w.walk("", root, root, 0)
	s.entries, s.faults = w.entries, w.faults
	return w.tooLarge
}

// parseValue reads the value of a flag or a variable. Only a list or a mapping is YAML.
func parseValue(key, text, origin string, from layer) ([]entry, []string) {
	w := walker{seen: map[string]bool{}, layer: from, origin: func(*yaml.Node) string { return origin }}
	text = strings.TrimSpace(text)
	node := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
	if (strings.HasPrefix(text, "[") && !ipv6Address.MatchString(text)) || strings.HasPrefix(text, "{") {
		var document yaml.Node
		if err := yaml.Unmarshal([]byte(text), &document); err != nil {
			w.fault(node, key, "%v", err)
			return nil, w.faults
		}
		node = document.Content[0]
	}
	if w.walk(key, node, node, 0); w.tooLarge != nil {
		w.fault(node, key, "%v", w.tooLarge)
	}
	return w.entries, w.faults
}

// walker turns nested mappings into entries with dotted keys.
type walker struct {
	origin   func(*yaml.Node) string
	layer    layer
	seen     map[string]bool
	entries  []entry
	faults   []string
	values   int
	tooLarge error
}

func (w *walker) fault(at *yaml.Node, key, format string, args ...any) {
	w.faults = append(w.faults, fmt.Sprintf("%s: %s: %s", w.origin(at), key, fmt.Sprintf(format, args...)))
}

// enter follows an alias, and returns nil once the limits are passed.
func (w *walker) enter(n *yaml.Node, depth int) *yaml.Node {
	if w.values++; w.values > maxValues || depth > maxDepth {
		w.tooLarge = fmt.Errorf("more than %d values or %d levels of nesting", maxValues, maxDepth)
	}
	switch {
	case w.tooLarge != nil:
		return nil
	case n.Kind == yaml.AliasNode:
		return n.Alias
	}
	return n
}

func (w *walker) walk(key string, name, n *yaml.Node, depth int) {
	if n = w.enter(n, depth); n == nil {
		return
	}
	if w.seen[key] {
		w.fault(name, key, "given twice; keep one (letter case makes no difference)")
		return
	}
	w.seen[key] = true
	switch {
	case n.Kind == yaml.MappingNode && len(n.Content) == 0 && strings.HasPrefix(key, "outputs."):
		w.fault(name, key, "is empty; give its keys, or remove it") // or the job would quietly give a plain price
	case n.Kind == yaml.MappingNode:
		pairs := w.merged(key, n, depth)
		for i := 0; i < len(pairs); i += 2 {
			child, value := pairs[i], pairs[i+1]
			if i > 0 && splitNumber(pairs[i-1], child) {
				w.decimalComma(strings.TrimPrefix(key+"."+spelling.Normalise(pairs[i-2].Value), "."), pairs[i-1], child)
				continue
			}
			if key == "" && value.Anchor != "" && spelling.Nearest(spelling.Normalise(child.Value), sections) == "" {
				continue // it only holds what others refer to
			}
			w.walk(strings.TrimPrefix(key+"."+spelling.Normalise(child.Value), "."), child, value, depth+1)
		}
	case n.Value == "null" && w.layer != fromFile:
		w.entries = append(w.entries, entry{key: key, origin: w.origin(name), layer: w.layer})
	case n.ShortTag() == "!!null" && (n.Value != "" || depth == 1):
		// An explicit null, or an empty section, is the same as leaving it out.
	default:
		value := w.value(key, n, depth)
		w.entries = append(w.entries, entry{key: key, value: value, origin: w.origin(name), layer: w.layer})
	}
}

var sections = []string{"model", "payoff", "outputs", "method", "run", "portfolio"}

// merged returns a mapping's keys and values in turn, with those that YAML's key << brings in. Its own come first,
// and hide those of the same name.
func (w *walker) merged(key string, n *yaml.Node, depth int) (pairs []*yaml.Node) {
	var bases []*yaml.Node
	for pair := range slices.Chunk(n.Content, 2) {
		switch {
		case pair[0].ShortTag() != "!!merge":
			pairs = append(pairs, pair...)
		case pair[1].Kind == yaml.SequenceNode:
			bases = append(bases, pair[1].Content...)
		default:
			bases = append(bases, pair[1])
		}
	}
	given := map[string]bool{}
	for i := 0; i < len(pairs) && bases != nil; i += 2 {
		given[spelling.Normalise(pairs[i].Value)] = true
	}
	for _, base := range bases {
		mapping := w.enter(base, depth)
		if mapping == nil || mapping.Kind != yaml.MappingNode {
			w.fault(base, key, "<< takes a mapping, or a list of them")
			break
		}
		for pair := range slices.Chunk(w.merged(key, mapping, depth+1), 2) {
			if name := spelling.Normalise(pair[0].Value); !given[name] {
				given[name], pairs = true, append(pairs, pair...)
			}
		}
	}
	return pairs
}

func (w *walker) value(key string, n *yaml.Node, depth int) any {
	if n = w.enter(n, depth); n == nil {
		return ""
	}
	switch n.Kind {
	case yaml.SequenceNode:
		w.checkCommas(key, n.Content)
		list := make([]any, len(n.Content))
		for i, item := range n.Content {
			list[i] = w.value(key, item, depth+1)
		}
		return list
	case yaml.MappingNode:
		keys := map[string]any{}
		for pair := range slices.Chunk(w.merged(key, n, depth), 2) {
			name := spelling.Normalise(pair[0].Value)
			if keys[name] != nil {
				w.fault(pair[0], key, "%s is given twice; keep one", name)
			}
			keys[name] = w.value(key, pair[1], depth+1)
		}
		return keys
	default:
		return strings.TrimSpace(n.Value)
	}
}

// checkCommas refuses lists such as [99,5, 100,5] and [0,05], in which YAML sees more
// numbers than the writer did. A list with no spaces at all, [80,100], is taken as it is.
func (w *walker) checkCommas(key string, items []*yaml.Node) {
	spaced := false
	for i := 1; i < len(items); i++ {
		spaced = spaced || (items[i].Line == items[i-1].Line && items[i-1].Style == 0 && !touching(items[i-1], items[i]))
	}
	for i := 1; i < len(items); i++ {
		if after := items[i].Value; splitNumber(items[i-1], items[i]) && (spaced || (len(after) > 1 && after[0] == '0')) {
			w.decimalComma(key, items[i-1], items[i])
			return
		}
	}
}

func (w *walker) decimalComma(key string, whole, fraction *yaml.Node) {
	w.fault(whole, key, "%s,%s looks like a decimal comma; write %[1]s.%[2]s, or put a space after the comma between two values",
		whole.Value, fraction.Value)
}

// touching reports whether only one character separates two scalars.
func touching(a, b *yaml.Node) bool { return a.Line == b.Line && b.Column == a.Column+len(a.Value)+1 }

// splitNumber reports whether two scalars could be the halves of a number with a decimal comma.
func splitNumber(a, b *yaml.Node) bool {
	return touching(a, b) && spelling.CommaNumber.MatchString(a.Value+","+b.Value)
}
