package report

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"gpumlmc/host"
)

var unknown = host.Figure(math.NaN())

func output(name string, value, rmse host.Figure, at map[string]float64) host.Output {
	return host.Output{Name: name, At: at, Value: value, StdError: 0.8 * rmse, Bias: 0.6 * rmse, RMSE: rmse,
		Interval: [2]host.Figure{value - 2*rmse, value + 2*rmse}}
}

var provenance = host.Provenance{Backend: "cpu", Devices: []string{"a", "b"}, Job: map[string]any{
	"model": map[string]any{"type": "gbm"}, "payoff": map[string]any{"type": "asian"},
	"method": map[string]any{"scheme": "euler", "sampling": "sobol"}, "run": map[string]any{"precision": "single"},
}}

var levels = []host.Level{
	{Index: []int{0}, Steps: 1, Samples: 1_002_003, Mean: 10, Variance: 200, FineMean: 10, FineVariance: 200, Kurtosis: 3,
		Cost: 1, Consistency: unknown},
	{Index: []int{1}, Steps: 4, Samples: 400, Mean: -0.5, Variance: 4, FineMean: 9.5, FineVariance: 210, Kurtosis: 17,
		Cost: 5, Consistency: 0.25},
	{Index: []int{2}, Steps: 16, Samples: 100, Mean: 0.125, Variance: 1, FineMean: 9.625, FineVariance: 220,
		Kurtosis: unknown, Cost: 20, Consistency: 1.5},
}

// result has a price, and a Greek of which nothing is known.
func result() *host.Result {
	return &host.Result{
		Outputs: []host.Output{
			output("price", 9.625, 0.125, map[string]float64{"strike": 100}), output("delta", unknown, unknown, nil),
		},
		Levels: levels, Rates: host.Rates{Alpha: unknown, Beta: 1, Gamma: 1}, Cost: 1e6, SingleLevelCost: 2e7, Seconds: 1.5,
		Provenance: provenance,
	}
}

var study = &host.Study{
	Levels: levels, Rates: host.Rates{Alpha: 1, Beta: 2, Gamma: 1}, Provenance: provenance,
	Complexity: []host.Complexity{
		{Eps: 0.5, Value: 9.6251, RMSE: 0.4, Samples: []uint64{0, 4000, 30}, Cost: 80, SingleLevelCost: 1000},
	},
	Orders: &host.Orders{Strong: 0.5, Weak: unknown, Errors: []host.StepErrors{{Steps: 8, Strong: 2, Weak: 0.1, WeakNoise: 0.03}}},
}

var calibration = &host.Calibration{RMSE: 0.0123, YAML: []byte("model: {}\n"), Quotes: []host.FittedQuote{
	{Asset: "1", Line: 2, Maturity: 0.5, Strike: 90, Forward: 101, Weight: 1, Market: 0.25, Model: 0.26},
	{Asset: "1", Line: 3, Maturity: 0.5, Strike: 110, Forward: 101, Weight: 0, Market: 0.22, Model: 0.2},
	{Asset: "1", Line: 4, Maturity: 1, Strike: 100, Forward: 102, Weight: 1, Market: 0.2, Model: 0.2},
}}

func written(t *testing.T, r Report, format string) string {
	t.Helper()
	var text strings.Builder
	if err := r.Write(&text, format); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// expect checks that a text has some parts, however many spaces it has between words.
func expect(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), part) {
			t.Errorf("want %q in\n%s", part, text)
		}
	}
}

func TestAValueHasTheDigitsOfItsError(t *testing.T) {
	for _, c := range []struct {
		rmse, stdError host.Figure
		want           string
	}{
		{0.0123, 0.001, "1234.568"}, {0.0994, 0, "1234.568"}, {0.0996, 0, "1234.57"}, {1, 0, "1234.6"}, {250, 0, "1235"},
		{unknown, 0.5, "1234.57"}, {unknown, unknown, "1234.568"}, {0, 0, "1234.568"}, {2e-5, 0, "1234.567890"},
	} {
		if got := figureFields(host.Output{Value: 1234.56789, RMSE: c.rmse, StdError: c.stdError})[0]; got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestTheTableOfARun(t *testing.T) {
	const want = notConverged + `

output  strike  value  rmse  std error  bias  95% interval
price      100   9.62  0.12       0.10  0.07  9.38 to 9.88
delta               -     -          -     -             -

Levels of the first output:
level  steps    samples        mean   variance  kurtosis  cost
0          1  1,002,003   1.000e+01  2.000e+02       3.0     1
1          4        400  -5.000e-01  4.000e+00      17.0     5
2         16        100   1.250e-01  1.000e+00         -    20

rates  alpha -, beta 1.00, gamma 1.00
cost   1e+06 steps in 1.5 s; plain Monte Carlo would take 2e+07
ran    euler scheme, Sobol points, single precision, cpu: a; b
`
	if got := written(t, Run(result()), "table"); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestEachFormHasItsFigures(t *testing.T) {
	bench := Bench(&host.Benchmark{Steps: 8, Samples: 5000, NsPerStep: 1.2345, Mean: 2, Variance: unknown})
	paths := Paths(&host.Paths{Times: []float64{0, 0.5}, Samples: []host.Path{
		{Fine: []host.Figure{100, 101.23456789}, Coarse: []host.Figure{100, unknown}},
	}})
	devices := Devices([]host.Backend{{Name: "cuda", Problem: "-no driver"}, {Name: "opencl", Devices: []host.Device{
		{ID: "opencl:0", Name: "card", GPU: true, Checks: []host.Check{
			{Precision: "single", Difference: unknown, StepsPerSecond: unknown, Problem: "hung"},
		}},
	}}})
	for _, c := range []struct {
		report       Report
		format, want string
	}{
		{Run(result()), "csv", "name,strike,value,std_error,bias,rmse,low,high,converged " +
			"price,100,9.625,0.1,0.075,0.125,9.375,9.875,false delta,,,,,,,,false"},
		{Run(result()), "json", `"name": "delta", "value": null,`},
		{Study(study), "table", incomplete},
		{Study(study), "table", "2 16 1.250e-01 1.000e+00 9.6250e+00 2.200e+02 - 1.50 20"},
		{Study(study), "table", "0.5 9.63 (not converged) 8.00e+01 1.00e+03 12.5 0 4000 30"},
		{Study(study), "table", "8 2.000e+00 1.000e-01 3.0e-02 rates alpha 1.00, beta 2.00, gamma 1.00 orders strong 0.50, weak -"},
		{Study(study), "csv", "0,1,1002003,10,200,10,200,3,,1 1,4,400,-0.5,4,9.5,210,17,0.25,5"},
		{Calibration(calibration), "table", "1 0.500 110 22.00 20.00 -2.00"},
		{Calibration(calibration), "csv", "1,2,0.5,90,101,1,0.25,0.26"},
		{Calibration(calibration), "yaml", "2 quotes, with a root-mean-square error of 1.23 volatility points. model: {}"},
		{bench, "table", "8 5,000 1.23 2.0000e+00 -"},
		{bench, "csv", "8,5000,1.2345,2,"},
		{paths, "table", "0 0.5 101.235 -"},
		{paths, "csv", "path,time,fine,coarse 0,0,100,100 0,0.5,101.23456789,"},
		{devices, "table", "cuda unusable: -no driver opencl:0 card; single precision only single: FAILED: hung"},
		{devices, "csv", "cuda,,,,,,,,,'-no driver opencl:0,card,true,false,,single,false,,,hung"},
	} {
		got := written(t, c.report, c.format)
		expect(t, got, c.want)
		if strings.Contains(got, "NaN") {
			t.Errorf("got\n%s", got)
		}
	}
}

// What a user wrote is no formula to a spreadsheet, and no command to a terminal.
func TestABooksTextStaysText(t *testing.T) {
	priced := host.Trade{ID: "=1+2", Line: 2, Columns: map[string]string{"Value": "-1.5", "@desk": "-A1\x1b"}}
	priced.Converged, priced.Outputs = true, result().Outputs[:1]
	trades := []host.Trade{priced, {ID: "<b>", Line: 3, Error: "+no\nstrike"}}
	for format, want := range map[string][]string{
		"csv": {
			"converged,error,book_Value,'@desk", "'=1+2,2,price,100,9.625,0.1,0.075,0.125,9.375,9.875,true,,-1.5,'-A1",
			"<b>,3,,,,,,,,,false,'+no; strike,,",
		},
		"table": {`9.38 to 9.88 ok -1.5 -A1\x1b`, "<b> 3 - - - - - - - NOT PRICED", "1 of 2 trades meet"},
		"json":  {`[ { "id": "=1+2"`, `}, { "id": "<b>"`},
	} {
		var text strings.Builder
		book := NewBook(&text, format)
		err := book.Begin(host.BookLayout{Coordinates: []string{"strike"}, Columns: []string{"Value", "@desk"}})
		err = errors.Join(err, book.Write(trades[0]), book.Write(trades[1]), book.End())
		if err != nil || (format == "json" && !json.Valid([]byte(text.String()))) {
			t.Errorf("%v in\n%s", err, &text)
		}
		expect(t, text.String(), want...)
	}
}

func TestAPortfoliosTextStaysText(t *testing.T) {
	const hostile = "=<script>"
	r := result()
	r.Warnings, r.Job = []string{hostile}, map[string]any{"portfolio": hostile}
	r.Outputs = []host.Output{output("total", -19.25, 0.25, nil), output("delta", 1, 0.1, map[string]float64{"asset": 1})}
	r.Outputs[1].Names = map[string]string{"asset": hostile}
	r.Trades = []host.Position{
		{ID: hostile, Line: 2, Quantity: -2, Columns: map[string]string{hostile: hostile}, Outputs: result().Outputs[:1]},
	}
	var text strings.Builder
	rows := NewPortfolioCSV(&text)
	err := rows.Begin(host.BookLayout{Coordinates: []string{"asset"}, Columns: []string{hostile}})
	if err = errors.Join(err, rows.Write(r.Trades[0]), rows.End(r)); err != nil {
		t.Fatal(err)
	}
	expect(t, text.String(), "converged,'=<script> '=<script>,2,-2,price,,9.625,", "false,'=<script> ,,,total,,-19.25,",
		",,,delta,'=<script>,1,")

	page, err := Run(r).Page()
	if err != nil || bytes.Contains(page, []byte(hostile)) || bytes.Count(page, []byte("<script")) != 1 {
		t.Fatalf("%v in\n%s", err, page)
	}
	expect(t, string(page), notConverged, `<p class="warning">=&lt;script&gt;</p>`, `<td class="text">=&lt;script&gt;</td>`,
		`<img src="data:image/svg`)
}
