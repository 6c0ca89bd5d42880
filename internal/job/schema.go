package job

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
)

// shape is a JSON Schema.
type shape = map[string]any

// Schema gathers a JSON Schema from readings of jobs, so that it follows the code that reads them.
// It knows the keys that some reading has asked for, in the spelling of the manual.
type Schema struct {
	// keys holds the shapes that each key may have, by section and then by the section's type.
	keys map[string]map[string]map[string][]shape
}

// Learn reads a job with the given function, and notes which keys it asked for and how.
func (s *Schema) Learn(source *Source, read func(*Reader)) {
	r := source.Read()
	r.shapes = map[string][]shape{}
	read(r)
	if s.keys == nil {
		s.keys = map[string]map[string]map[string][]shape{}
	}
	for _, path := range r.asked {
		section, key, _ := strings.Cut(path, ".")
		kind, _ := r.echo[section+".type"].(string)
		if key == "type" {
			kind = ""
		}
		if s.keys[section] == nil {
			s.keys[section] = map[string]map[string][]shape{}
		}
		if s.keys[section][kind] == nil {
			s.keys[section][kind] = map[string][]shape{}
		}
		known := s.keys[section][kind][key]
		for _, form := range r.shapes[path] {
			if !slices.ContainsFunc(known, func(other shape) bool { return reflect.DeepEqual(form, other) }) {
				known = append(known, form)
			}
		}
		s.keys[section][kind][key] = known
	}
}

// Document returns the schema, in draft 7, which most editors read.
func (s *Schema) Document() map[string]any {
	sections := shape{}
	for name, kinds := range s.keys {
		if len(kinds) == 1 {
			sections[name] = object(kinds[""])
			continue
		}
		var cases []shape
		for _, kind := range slices.Sorted(maps.Keys(kinds))[1:] {
			kinds[kind]["type"] = nil
			is := shape{"properties": shape{"type": shape{"const": kind}}, "required": []string{"type"}}
			cases = append(cases, shape{"if": is, "then": object(kinds[kind])})
		}
		sections[name] = shape{"type": "object", "properties": shape{"type": shape{"anyOf": kinds[""]["type"]}},
			"allOf": cases}
	}
	trades := shape{"type": "array", "items": shape{"type": "object"}} // whose keys depend on the payoff section too
	sections["portfolio"] = object(map[string][]shape{"trades": {trades}})
	return shape{
		"$schema": "http://json-schema.org/draft-07/schema#", "title": "An mlmc job",
		"type": "object", "properties": sections, "additionalProperties": false,
	}
}

// object nests some dotted keys. Any of them may be null, and NAME stands for the user's own.
func object(keys map[string][]shape) shape {
	below := map[string]map[string][]shape{}
	for key, shapes := range keys {
		name, rest, nested := strings.Cut(key, ".")
		if below[name] == nil {
			below[name] = map[string][]shape{}
		}
		if nested {
			below[name][rest] = shapes
		}
	}
	if below["NAME"] != nil {
		return shape{}
	}
	properties := shape{}
	for name, inner := range below {
		property := shape{}
		if len(inner) > 0 {
			property = object(inner)
		}
		if len(keys[name]) > 0 {
			property["anyOf"] = append(slices.Clip(keys[name]), shape{"type": "null"})
		}
		properties[name] = property
	}
	return shape{"properties": properties, "additionalProperties": false}
}

// allow notes a form that a key may take. A key with none may take any.
func (s Section) allow(key string, form func() shape) {
	if s.r.shapes != nil {
		s.r.shapes[s.path(key)] = append(s.r.shapes[s.path(key)], form())
	}
}

func ofType(name string) func() shape { return func() shape { return shape{"type": name} } }

// number is the shape of a number in the range, which may be written as a text such as 5%.
func (r Range) number() shape {
	form := shape{"type": []string{"number", "string"}, "pattern": `^[-+0-9.eE]+ ?%?$`}
	if r.orNull {
		form["type"] = []string{"number", "string", "null"}
	}
	if r.open {
		form["exclusiveMinimum"] = r.low
	} else if !math.IsInf(r.low, 0) {
		form["minimum"] = r.low
	}
	if !math.IsInf(r.high, 0) {
		form["maximum"] = r.high
	}
	return form
}

func (r Range) numbers() shape {
	return shape{"anyOf": []shape{r.number(), {"type": "array", "items": r.number()}}}
}

// curves is the shape of a number or a curve, or of a list of those.
func (r Range) curves() shape {
	one := shape{"anyOf": []shape{r.number(), {"type": "object"}}}
	if r.delivered != nil {
		one = shape{"anyOf": []shape{one, {"type": "string", "pattern": fileName.String()}}}
	}
	return shape{"anyOf": []shape{one, {"type": "array", "items": one}}}
}
