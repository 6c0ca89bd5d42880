package job

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// read takes a small job through every kind of getter.
func read(s *Source) (map[string]any, error) {
	r := s.Read()
	keys := r.Section("model")
	keys.Type([]string{"down-and-out", "other"})
	n := len(keys.List("spot", Positive, 3))
	keys.PerAsset("volatility", n, NotNegative, 0.2)
	keys.Number("rate", Any, 0)
	keys.Int("steps", 1, 10, 1)
	keys.Bool("swap", false)
	keys.Duration("max_time", 0)
	if keys.Has("correlation") {
		keys.Correlation("correlation", Assets{N: n, Mend: asItIs})
	}
	if key := r.Section("method").Either("eps", "rel_eps"); key != "" {
		r.Section("method").Number(key, Positive)
	}
	_, err := r.Finish()
	return r.Echo(), err
}

func readText(name, text string) (map[string]any, error) {
	s, err := Parse(name, []byte(text))
	if err != nil {
		return nil, err
	}
	return read(s)
}

const clean = "model:\n  type: down-and-out\n  spot: [100, 90]\n  rate: 0.07\n  max_time: 90s\n"

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

var spellings = map[string]string{
	"bom.yaml":     "\ufeff" + clean,
	"utf16.yaml":   utf16(clean, unicode.LittleEndian, unicode.UseBOM),
	"utf16be.yaml": utf16(clean, unicode.BigEndian, unicode.IgnoreBOM),
	"crlf.yaml":    strings.ReplaceAll(clean, "\n", "\r\n"),
	"latin1.yaml":  "# \xe9t\xe9\n" + clean,
	"people.yaml":  "---\nModel:\n  TYPE: Down_And_Out\n  Spot: ['100', 9e1]\n  rate: 7 %\n  Max-Time: 1m 30s\nmethod:\n",
	"tight.yaml":   "model: {type: down-and-out, spot: [100,90], rate: .07, max_time: 90, steps: null}",
	"tabs.json":    "{\n\t\"model\": {\"type\": \"down-and-out\",\n\t\t\"spot\": [100, 90], \"rate\": \"7%\", \"max_time\": \"90s\"}\n}",
	"job.TOML":     "[Model]\ntype = 'down-and-out'\nspot = [100, 90.0]\nrate = 7e-2\nmax_time = '90s'\n",
}

func TestSpellingsReadAlike(t *testing.T) {
	want, err := readText("clean.yaml", clean)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range spellings {
		if got, err := readText(name, text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, want)
		}
	}
}

func TestFaultsNameThePlaceAndTheFix(t *testing.T) {
	for text, want := range map[string]string{
		clean + "  volatilty: 1":                          "j.yaml:6: model.volatilty: unknown key; did you mean model.volatility?",
		clean + "  eps: 1":                                "did you mean method.eps?",
		clean + "  kappa: 1":                              "this down-and-out model does not use this key",
		clean + "  Rate: 1":                               "j.yaml:6: model.rate: given twice",
		clean + "outputs: {cdf: {}}":                      "j.yaml:6: outputs.cdf: is empty",
		clean + "  volatility: .nan":                      "not a finite number",
		clean + "  volatility: 1e999":                     "too large",
		clean + "  volatility: -1":                        "it must be at least 0",
		clean + "  volatility:":                           "has no value",
		clean + "  volatility: 0,2":                       "(0.2)",
		clean + "  volatility: [0,2, 0,3]":                "0,2 looks like a decimal comma",
		clean + "  volatility: [0,05]":                    "0,05 looks like a decimal comma",
		clean + "  volatility: [1, 2, 3]":                 "has 3 numbers, but model.spot has 2",
		clean + "  volatility: {times: [1]}":              "model.volatility takes a value",
		clean + "  steps: 1.5":                            "not a whole number",
		clean + "  swap: maybe":                           "neither true nor false",
		clean + "  correlation: [[1, 0.5], [0.4, 1]]":     "not symmetric",
		clean + "  correlation: [[1, 0.5], [0.5, 0.9]]":   "on the diagonal",
		clean + "  correlation: 0,5":                      "(0.5)",
		clean + "  correlation: absent.csv":               "absent.csv",
		clean + "method: {eps: 0,01}":                     "method.eps: 0,01 looks like a decimal comma",
		clean + "method: {eps: 1, rel_eps: 1}":            "not both",
		clean + "method: 3":                               "takes further keys",
		clean + "---\nmodel: {}":                          "second document",
		"model:\n\ttype: other":                           "not tabs",
		"model: {type: othr, spot: 1}":                    "did you mean other?",
		"model: {type: other}":                            "model.spot: missing",
		"model: {type: other, spot: [1, 2, 3, 4]}":        "give from 1 to 3",
		"model: &a {type: other, spot: 1, again: [*a]}\n": "levels of nesting",
		"model: &a [*a]":                                  "nesting",
		"":                                                "not a job",
		"PK\x03\x04\x00\x00":                              "not a text file",
	} {
		if _, err := readText("j.yaml", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestAllFaultsComeAtOnce(t *testing.T) {
	_, err := readText("j.yaml", "model: {type: other, spot: -1, rate: x, stepz: 1}")
	if err == nil || strings.Count(err.Error(), "\n") != 2 {
		t.Errorf("got %v", err)
	}
}

func TestOverridesBeatVariablesWhichBeatTheFile(t *testing.T) {
	t.Setenv("MLMC_MODEL_RATE", "0.01")
	t.Setenv("MLMC_MODEL_STEPS", "2")
	t.Setenv("MLMC_MODEL_VOLATILITY", "[0.1, 0.3]")
	s, _ := Parse("j.yaml", []byte(clean+"method: {rel_eps: 1}"))
	s.UseEnvironment()
	s.Set("Model.Steps", "3")
	s.Set("method", "{eps: 2}")
	got, err := read(s)
	const want = "map[method:map[eps:2] model:map[max_time:1m30s rate:0.01 spot:[100 90] steps:3 swap:false type:down-and-out volatility:[0.1 0.3]]]"
	if err != nil || fmt.Sprint(got) != want {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestMergeKeys(t *testing.T) {
	const text = "usual: &usual {spot: 1, rate: 2}\nmodel: {Rate: 3, <<: [*usual, {spot: 4, v0: 5}]}"
	source, err := Parse("job.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	r := source.Read()
	keys := r.Section("model")
	got := []float64{keys.Number("spot", Any), keys.Number("rate", Any), keys.Number("v0", Any)}
	if _, err := r.Finish(); err != nil || !slices.Equal(got, []float64{1, 3, 5}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := Parse("job.yaml", []byte("model: &m {<<: *m}")); err == nil {
		t.Error("a mapping that merges itself is read")
	}
}

func TestCommasInFormulas(t *testing.T) {
	for text, want := range map[string]int{
		"max(s - 4,250, 0)": 9, "max(s-4,250,0)": 7, "max(s - 99,5, 0)": 10, "f(max(1,000,000, s))": 7,
		"max(s-100,0)": -1, "min(90,110)": -1, "max(s1-1,s2-1,0)": -1, "max(s - 100,0) + max(a, b, c)": -1, "),1,": -1,
	} {
		if got := commaInNumber([]rune(text)); got != want {
			t.Errorf("%s: got %d, want %d", text, got, want)
		}
	}
}

func FuzzJob(f *testing.F) {
	for name, text := range spellings {
		f.Add(strings.HasSuffix(name, "TOML"), text)
	}
	f.Fuzz(func(t *testing.T, toml bool, text string) {
		if strings.Contains(strings.ToLower(text), "correlation") {
			return // it could name any file
		}
		name := map[bool]string{true: "j.toml", false: "j.yaml"}[toml]
		if _, err := readText(name, text); err != nil && !strings.HasPrefix(err.Error(), name) {
			t.Errorf("the fault does not name the file: %v", err)
		}
	})
}

func FuzzBook(f *testing.F) {
	for _, seed := range []string{"id,strike\na,1\n", "title\nid;rate;maturity\n\"x\ny\";0,5;6M\n",
		"rate,fixings\n\"{times: [1Y], values: [1]}\",[2027-01-01]"} {
		f.Add([]byte(seed))
	}
	job, _ := Parse("job.yaml", []byte("model: {valuation_date: 2026-01-31}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		book, err := ParseBook("book.csv", data)
		if err != nil {
			return
		}
		trades, err := book.Over(job, someKeys)
		for i := 0; err == nil && i < trades.Len(); i++ {
			r, row := trades.Job(i).Read(), trades.Row(i)
			r.Section("model").ReadValuationDate()
			end := r.Section("payoff").Time("maturity")
			r.Section("payoff").Dates(false).Schedule("fixings", end)
			mean := r.Section("model").Curves("rate", 2, Between(-1, 1), 0)[1].Mean(0, min(end, 1e6))
			if _, err := r.Finish(); (err == nil && !(end >= 0 && mean*mean < 1.01)) || (i > 0 && row.Line <= trades.Row(i-1).Line) {
				t.Errorf("line %d has the maturity %v and the rate %v", row.Line, end, mean)
			}
		}
	})
}

func asItIs(rows [][]float64, _ func() error) ([][]float64, string) { return rows, "" }
