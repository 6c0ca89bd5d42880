package job

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"

	"go.yaml.in/yaml/v3"
)

// Written is a job as its user wrote it, with its overrides and without its comments. Unlike the echoed job it keeps
// its dates and tenors, and has no defaults.
type Written struct {
	keys   []string
	values map[string]any
}

// Written returns the job of a reading. The files that it names have their full paths, so it can be saved anywhere.
func (r *Reader) Written() *Written {
	w := &Written{values: map[string]any{}}
	var keys []string
	for _, e := range r.source.entries {
		keys = append(keys, e.key)
	}
	for _, key := range slices.Concat(keys, r.asked) {
		if e := r.lookUp(key); e != nil && e.value != nil {
			w.Set(key, r.source.withFullPath(*e))
		}
	}

	var trades []any
	for _, h := range r.source.portfolio {
		trade := &Written{values: map[string]any{}}
		if h.ID != "" {
			trade.Set("id", h.ID)
		}
		for _, e := range h.cells {
			trade.Set(e.key, e.value)
		}
		trades = append(trades, trade.Tree())
	}
	if trades != nil {
		w.Set(portfolioKey, trades)
	}
	return w
}

// AsWritten returns a key's value as JSON would hold it, unchecked.
func (s Section) AsWritten(key string) any { return withNumbers(s.value(key)) }

func (s *Source) withFullPath(e entry) any {
	if items, isList := e.value.([]any); isList && slices.Contains(seriesKeys, e.key) {
		items = slices.Clone(items)
		for i, item := range items {
			items[i] = s.withFullPath(entry{key: e.key, value: item})
		}
		return items
	}
	text, _ := e.value.(string)
	isTable := (e.key == correlationKey && s.matrixFile(text) != "") || (slices.Contains(seriesKeys, e.key) && isFile(text))
	isOwnPath := e.layer == fromFile && slices.Contains(pathKeys, strings.TrimPrefix(e.key, "run."))
	if path, err := filepath.Abs(s.beside(text)); err == nil && (isTable || isOwnPath) {
		return path
	}
	return e.value
}

// Set gives a key a value, in place of any that it has and of any keys above or under it.
func (w *Written) Set(key string, value any) {
	isRival := func(other string) bool { return strings.HasPrefix(other, key+".") || strings.HasPrefix(key, other+".") }
	w.keys = slices.DeleteFunc(w.keys, isRival)
	maps.DeleteFunc(w.values, func(other string, _ any) bool { return isRival(other) })
	if !w.Has(key) {
		w.keys = append(w.keys, key)
	}
	w.values[key] = value
}

// SetCurves is Set for the curve of each asset. Times that are whole days from some section's valuation date are dates.
func (w *Written) SetCurves(key string, keys Section, curves []Curve) {
	var list []any
	for _, c := range curves {
		var times []any
		for _, time := range c.Times {
			if keys.r.today != nil && keys.timeOf(keys.dayOf(time)) == time {
				times = append(times, keys.formatTime(time))
			} else {
				times = append(times, time)
			}
		}
		if times == nil {
			list = append(list, c.Values[0])
		} else {
			list = append(list, map[string]any{"times": times, "values": c.Values})
		}
	}
	if len(list) == 1 {
		w.Set(key, list[0])
	} else {
		w.Set(key, list)
	}
}

// Remove takes a key away.
func (w *Written) Remove(key string) {
	w.keys = slices.DeleteFunc(w.keys, func(other string) bool { return other == key })
	delete(w.values, key)
}

// Has reports whether it gives a key.
func (w *Written) Has(key string) bool { return slices.Contains(w.keys, key) }

// Tree returns the job as JSON would hold it.
func (w *Written) Tree() map[string]any {
	values, _ := withNumbers(w.values).(map[string]any)
	return nested(values)
}

// withNumbers turns each text that JSON would take for a number into one, and a list's nulls into nil.
func withNumbers(value any) any {
	switch value := value.(type) {
	case string:
		if spelling.PlainNumber.MatchString(value) && json.Valid([]byte(value)) {
			return json.Number(value)
		}
	case []any:
		items := make([]any, len(value))
		for i, item := range value {
			if item != "null" {
				items[i] = withNumbers(item)
			}
		}
		return items
	case map[string]any:
		keys := map[string]any{}
		for key, item := range value {
			keys[key] = withNumbers(item)
		}
		return keys
	}
	return value
}

// YAML returns the job as a file, with its keys in their order.
func (w *Written) YAML() ([]byte, error) {
	root := &yaml.Node{Kind: yaml.MappingNode}
	mappings := map[string]*yaml.Node{}
	for _, key := range w.keys {
		node, path := root, strings.Split(key, ".")
		for n, name := range path[:len(path)-1] {
			group := strings.Join(path[:n+1], ".")
			if mappings[group] == nil {
				mappings[group] = &yaml.Node{Kind: yaml.MappingNode}
				node.Content = append(node.Content, nodeOf(name), mappings[group])
			}
			node = mappings[group]
		}
		node.Content = append(node.Content, nodeOf(path[len(path)-1]), nodeOf(w.values[key]))
	}

	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := encoder.Encode(root)
	return text.Bytes(), err
}

// nodeOf writes a list of plain values on one line, and any other with a line for each item.
func nodeOf(value any) *yaml.Node {
	n := &yaml.Node{Style: yaml.FlowStyle}
	switch value := value.(type) {
	case []any:
		n.Kind = yaml.SequenceNode
		for _, item := range value {
			if item == "null" {
				item = nil
			}
			n.Content = append(n.Content, nodeOf(item))
			if n.Content[len(n.Content)-1].Kind != yaml.ScalarNode {
				n.Style = 0
			}
		}
	case map[string]any:
		n.Kind = yaml.MappingNode
		for _, key := range slices.Sorted(maps.Keys(value)) {
			n.Content = append(n.Content, nodeOf(key), nodeOf(value[key]))
		}
	case string, json.Number:
		n = &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(value)}
		if n.ShortTag() == "!!null" {
			n.Style = yaml.DoubleQuotedStyle
		}
	default:
		_ = n.Encode(value) // which cannot fail on numbers
		n.Style = yaml.FlowStyle
	}
	return n
}
