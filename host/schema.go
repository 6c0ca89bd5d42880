package host

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"gpumlmc/configs"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
)

// JobSchema returns a JSON Schema of job files, for editors. It checks the names of keys and
// their simple values; a job that passes may still be refused.
func JobSchema() ([]byte, error) {
	var schema job.Schema
	for _, source := range jobsOfEveryKind() {
		schema.Learn(source, setup.AskKeys)
	}
	return json.MarshalIndent(schema.Document(), "", "  ")
}

// everyKey returns those that some job may have, but for the names of the examples' parameters.
var everyKey = sync.OnceValue(func() (keys []string) {
	for _, source := range jobsOfEveryKind() {
		keys = append(keys, job.KeysOf(source, setup.AskKeys)...)
	}
	slices.Sort(keys)
	isParameter := func(key string) bool {
		return strings.Contains(key, ".parameters.") && !strings.HasSuffix(key, ".NAME")
	}
	return slices.DeleteFunc(slices.Compact(keys), isParameter)
})

// jobsOfEveryKind returns some that between them make the code ask for every key.
func jobsOfEveryKind() (sources []*job.Source) {
	texts := []string{
		`{model: {type: elliptic, dimension: 1, variance: 1, correlation_length: 1}, payoff: {type: expression, value: flux},
			method: {estimator: mimc, rel_eps: 1, eps_for: {price: 1}}}`,
		`{model: {type: gbm}, outputs: {cdf: {from: 0}, density: {from: 0}, exposure: {horizon: 1}},
			method: {sampling: sobol}}`,
	}
	models, payoffs := kernels.Types()
	for _, model := range models {
		for _, payoff := range payoffs {
			texts = append(texts, fmt.Sprintf("{model: {type: %s, spot: [1, 1]}, payoff: {type: %s}}", model, payoff))
		}
	}
	files, _ := fs.Glob(configs.Files, "*.yaml")
	for _, file := range files {
		text, _ := configs.Files.ReadFile(file)
		texts = append(texts, string(text))
	}

	over, stop := context.WithCancel(context.Background())
	stop() // so that no surface is fitted
	for _, text := range texts {
		if source, err := job.Parse("job.yaml", []byte(text)); err == nil { // as the tests of the examples show
			sources = append(sources, source.Until(over))
		}
	}
	return sources
}
