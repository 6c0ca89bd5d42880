package setup

import (
	"fmt"
	"maps"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels"
)

// A job that is to be priced is first surveyed, and then read again as its parts. One without a portfolio has one part, which
// lacks the assets that its payoff does not use.

// Part is how a job's assets and outputs lie among those of its whole.
type Part struct {
	Whole  *Setup // which has only been surveyed
	Assets []int

	// allowanceOf is set for a portfolio's.
	allowanceOf func(kernels.Output) allowance
}

// survey is what a Setup keeps for its parts.
type survey struct {
	job *job.Whole

	// places has that of each of its outputs, by its key. firstOf has the first output of each name.
	places  map[string]int
	firstOf map[string]kernels.Output
}

func keyOf(o kernels.Output) string { return fmt.Sprint(o.Name, o.At) }

// ReadToPrice reads a job that must have a tolerance. A portfolio is only surveyed, and any other job is read on the assets that it
// uses. It is told whether the job's checkpoint was drawn under an old revision, and so on all of them.
func ReadToPrice(source *job.Source, onWarning func(string), hasOldCheckpoint bool) (*Setup, error) {
	whole := newSetup(source.Surveyed().Read(), nil)
	whole.keepsAssets = hasOldCheckpoint || whole.reader.Section("method").OldRules().EveryAsset
	if whole.HasPortfolio() {
		whole.OnWarning = onWarning
		return whole, whole.readSurvey()
	}

	// The ordinary reading reports any fault, since it finds those of the method too.
	if whole.keepsAssets || !whole.mayLeaveAssetsOut() || whole.readSurvey() != nil {
		return Read(source, onWarning, (*Setup).RequireTolerance)
	}
	assets := whole.withPairs(whole.Problem.Footprints()[0].Assets)
	if len(assets) == whole.Problem.Assets {
		return Read(source, onWarning, (*Setup).RequireTolerance)
	}
	s := newSetup(whole.survey.job.Job(assets).Read(), onWarning)
	s.Part = &Part{Whole: whole, Assets: assets}
	for _, warning := range whole.Warnings() {
		s.Warn("%s", warning)
	}
	return s, s.readPart()
}

func (s *Setup) readPart() error {
	s.readKeys()
	s.RequireTolerance()
	return s.finish()
}

// mayLeaveAssetsOut saves most jobs their survey.
func (s *Setup) mayLeaveAssetsOut() bool {
	payoff := s.reader.Section("payoff")
	return s.reader.Section("model").IsList("spot") && (payoff.Has("underlying") || payoff.Has("value"))
}

// readSurvey reads of the method only what the parts cannot judge for themselves.
func (s *Setup) readSurvey() error {
	s.Problem = kernels.Read(s.reader)
	s.readSolve(s.reader.Section("outputs"))
	s.RunKeys = readRunKeys(s.reader.Section("run"))
	method := s.reader.Section("method")
	s.reader.RecordRevision(method)
	if s.HasPortfolio() {
		s.readPortfolioKeys()
		s.readTolerances(method)
		requireTolerance(method)
	} else {
		s.readTolerancesByName(method)
	}
	if err := s.finish(); err != nil {
		return err
	}

	s.survey = survey{job: s.reader.Whole(), places: map[string]int{}, firstOf: map[string]kernels.Output{}}
	for k, o := range slices.Backward(s.Problem.Outputs) {
		s.survey.places[keyOf(o)], s.survey.firstOf[o.Name] = k, o
	}
	return nil
}

// withPairs returns some of a whole's assets, and a second beside just one if a Greek is by pairs of them.
func (s *Setup) withPairs(assets []int) []int {
	isByPairs := func(o kernels.Output) bool { return o.At["other_asset"] > 0 }
	_, isByCorrelation := s.survey.firstOf["d_correlation"] // which names no pair where there is just one
	switch {
	case len(assets) > 1 || s.Problem.Assets == 1 || (!isByCorrelation && !slices.ContainsFunc(s.Problem.Outputs, isByPairs)):
		return assets
	case assets[0] == 0:
		return []int{0, 1}
	}
	return []int{0, assets[0]}
}

// InWhole returns an output as the job's whole names it, if the job is a part. The assets there have other numbers, and have them
// even where the part has too few to tell apart. The one strike of a portfolio's trade is left out.
func (s *Setup) InWhole(o kernels.Output) kernels.Output {
	p := s.Part
	if p == nil {
		return o
	}
	at := map[string]float64{}
	maps.Copy(at, o.At)
	for i, key := range []string{"asset", "other_asset"} {
		if number, has := at[key]; has {
			i = int(number) - 1
		}
		if _, isNamed := p.Whole.survey.firstOf[o.Name].At[key]; isNamed {
			at[key] = float64(p.Assets[i] + 1)
		}
	}
	if p.Whole.HasPortfolio() {
		delete(at, "strike")
	}
	if len(at) == 0 {
		at = nil
	}
	return kernels.Output{Name: o.Name, At: at}
}

// PlaceOf returns that of an output among a whole's, if it is one of them.
func (s *Setup) PlaceOf(o kernels.Output) (k int, isAmong bool) {
	k, isAmong = s.survey.places[keyOf(o)]
	return k, isAmong
}

// Greeks returns the outputs of a whole that follow its prices.
func (s *Setup) Greeks() []kernels.Output {
	return s.Problem.Outputs[len(s.Problem.Plain().Outputs):]
}

// IsOn reports whether an output is by no asset but some.
func IsOn(at map[string]float64, assets []int) bool {
	lacks := func(key string) bool { return at[key] > 0 && !slices.Contains(assets, int(at[key])-1) }
	return !lacks("asset") && !lacks("other_asset")
}

// Widen turns the part's echoed job into that of a whole without a portfolio.
func (p *Part) Widen(echo map[string]any) {
	p.Whole.survey.job.Widen(echo)
	echo["payoff"] = Section(p.Whole.reader.Echo(), "payoff")
}
