package host_test

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"gpumlmc/configs"
	"gpumlmc/host"

	. "gpumlmc/host/internal/hosttest"
)

func TestSchemaTakesTheExamplesAndFindsSlips(t *testing.T) {
	text, err := host.JobSchema()
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text)); err != nil ||
		compiler.AddResource("job.json", document) != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("job.json")
	if err != nil {
		t.Fatal(err)
	}
	validate := func(text []byte) error {
		var job any
		if err := yaml.Unmarshal(text, &job); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(job)
	}

	files, _ := fs.Glob(configs.Files, "*.yaml")
	for _, file := range files {
		written, _ := configs.Files.ReadFile(file)
		s := SetupOf(t, Example(t, strings.TrimSuffix(file, ".yaml")))
		echoed, _ := json.Marshal(s.Echo(s.Problem))
		for _, text := range [][]byte{written, echoed} {
			if err := validate(text); err != nil {
				t.Errorf("%s: %v", file, err)
			}
		}
	}
	for text, valid := range map[string]bool{
		"model: {type: heston, rho: [-70%, 0.5], xi: null}":               true,
		"model: {type: merton, jumps: {intensity: 's/100'}}":              true,
		"payoff: {type: expression, state: {a: 1}, update: {a: 'a + s'}}": true,
		"model: {type: gbm, volatility: {times: [6M], values: [0.2]}}":    true,
		"portfolio: {trades: [{strike: 100, quantity: 2}]}":               true,
		"payoff: {type: european, underlying: [SPX, 2]}":                  true,
		"portfolio: {trades: 3}":                                          false,
		"model: {type: heston, rho: 2}":                                   false,
		"model: {type: heston, volatility: 0.2}":                          false,
		"model: {type: hestn}":                                            false,
		"payoff: {type: barrier, kind: sideways}":                         false,
		"payoff: {type: european, strike: high}":                          false,
		"method: {epsilon: 0.01}":                                         false,
		"outputs: {cdf: {form: 0}}":                                       false,
		"options: {}":                                                     false,
	} {
		if err := validate([]byte(text)); (err == nil) != valid {
			t.Errorf("%s: got %v", text, err)
		}
	}
}
