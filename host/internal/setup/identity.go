package setup

import (
	"encoding/json"
	"strconv"

	"gpumlmc/internal/job"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Echo returns the job as it was understood, with every default and the choices of a problem filled in.
func (s *Setup) Echo(p *kernels.Problem) map[string]any {
	p.Record(s.reader)
	s.reader.Section("run").Record("precision", string(s.Precision()))
	method := s.reader.Section("method")
	method.Record("extrapolated_base", s.Settings(p).Leap)
	method.Forget("search_below") // since base_steps is that of level 0 here
	return s.reader.Echo()
}

// RecordBase writes into an echoed job the steps of the level that the estimator took as its base, and how far below
// that its search began. The job then goes through the same search again, to the same digits.
func (s *Setup) RecordBase(echo map[string]any, p *kernels.Problem, baseSteps int) {
	if s.Method.Estimator != mlmc.Multilevel || s.Method.FixedBase {
		return
	}
	steps, below := p.BaseSteps, 0
	for steps < baseSteps {
		steps, below = steps*p.Refinement, below+1
	}
	method := Section(echo, "method")
	method["base_steps"], method["search_below"] = steps, below
}

// Section returns one of an echoed job's.
func Section(echo map[string]any, name string) map[string]any {
	section, _ := echo[name].(map[string]any)
	return section
}

// Identity returns the keys that decide which samples a problem draws, as a job file.
func (s *Setup) Identity(p *kernels.Problem) []byte { return encode(s.identity(p)) }

func (s *Setup) identity(p *kernels.Problem) map[string]any {
	keys := s.Echo(p)
	for _, key := range []string{
		"eps", "rel_eps", "eps_for", "min_level", "max_level", "initial_samples", "search_below", "extrapolated_base",
		"shared_only",
	} {
		delete(Section(keys, "method"), key)
	}
	if method := Section(keys, "method"); method["revision"] == nil {
		method["revision"] = job.LatestRevision
	}
	keys["run"] = map[string]any{"seed": s.Sampling.Seed, "precision": Section(keys, "run")["precision"]}
	return keys
}

// Family is an identity without the numbers that pilots may have chosen. Mixed precision is of the family of double.
func (s *Setup) Family(p *kernels.Problem) string {
	keys := s.identity(p)
	Section(keys, "run")["precision"] = s.Sampling.Precision.String()
	delete(Section(keys, "method"), "base_steps")
	for _, c := range p.Curves() {
		delete(Section(Section(keys, "outputs"), c.Name), "width")
	}
	return string(encode(keys))
}

func encode(keys map[string]any) []byte {
	text, _ := json.Marshal(keys) // every number in a job is finite
	return text
}

// ReadIdentity checks an identity as it would any job, except that it may name no file. One without a
// revision is older than that key.
func ReadIdentity(name string, identity []byte) (*Setup, error) {
	source, err := job.Parse(name, identity)
	if err != nil {
		return nil, err
	}
	source.ForbidFiles()
	if !source.Read().Section("method").Has("revision") {
		source.Set("method.revision", strconv.Itoa(job.FirstRevision))
	}
	return Read(source, nil)
}
