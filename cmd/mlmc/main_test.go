package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"gpumlmc/host"
)

const heston = "../../configs/heston.yaml"

func mlmc(ctx context.Context, stdin, commandLine string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	const quotes = "../../configs/note/alder.csv --set model.valuation_date=2027-03-15 --set model.spot=94"
	commandLine = strings.NewReplacer("JOB", heston, "QUOTES", quotes).Replace(commandLine)
	status = execute(ctx, strings.Fields(commandLine), strings.NewReader(stdin), &out, &errs)
	return status, out.String(), errs.String()
}

func TestCommands(t *testing.T) {
	for _, c := range []struct {
		commandLine    string
		status         int
		stdout, stderr string // patterns
	}{
		{"run JOB --eps 0.05", 0, `price +100 +10\.\d{3} +0\.0\d\d .*\n\nlevel +steps +samples`, `^$`},
		{"run JOB --eps 0.05 --format CSV --set payoff.strike=[90,110]", 0,
			`^name,strike,value,std_error,bias,rmse,low,high,converged\nprice,90,1[67]\..*true\nprice,110,5\.`, `^$`},
		{"run JOB --eps 1e-5 --set method.max_level=2 --format json", 3, `"converged": false`, `warning: the finest level`},
		{"run JOB --eps 0.002 --set method.scheme=auto --explain", 0, `^output +strike`,
			`(?s)^choices +forecast +verdict\n.*the starting point.*sobol.*\nchosen.*: \w`},
		{"run JOB --set run.max_time=1ns", 3, `^NOT CONVERGED`, `max_time`},
		{"run JOB --set run.max_time=1ns --format json", 3, `"value": null`, `max_time`},
		{"run JOB --set model.rho=2 --set model.kapa=1", 2, `^$`,
			`model.rho: 2 is out of range.*\n.*did you mean model.kappa`},
		{"run JOB --set strike", 2, `^$`, `key=value`},
		{"run JOB --format xml", 2, `^$`, `table, json, csv`},
		{"run JOB --output JOB", 2, `^$`, `that is an input file`},
		{"run JOB --output absent/result.json", 2, `^$`, `no such file`},
		{"run JOB --eps 0.1 --output /dev/full", 1, `price +100`, `on standard output instead`},
		{"run absent.yaml", 2, `^$`, `absent.yaml`},
		{"run", 2, `^$`, `one job file`},
		{"run JOB --bogus", 2, `^$`, `unknown flag`},
		{"rn", 2, `^$`, `Did you mean`},
		{"run JOB --eps 0.1 --book ../../configs/trades.csv", 0, `(?s)atm-call +2 +price +100 +10\..*5 of 5 trades`, `^$`},
		{"run JOB --eps 0.1 --portfolio ../../configs/trades.csv", 0, `(?s)atm-call +2 +1 +price +10\..*\ntotal +\d`, `^$`},
		{"run JOB --eps 0.1 --portfolio ../../configs/trades.csv --format csv", 0, `(?s)^id,line,quantity,.*\n,,,total,`, `^$`},
		{"run JOB --portfolio ../../configs/trades.csv -o ../../configs/trades.csv", 2, `^$`, `an input file`},
		{"run JOB --book absent.csv", 2, `^$`, `absent.csv`},
		{"run JOB --book ../../configs/trades.csv -o ../../configs/trades.csv", 2, `^$`, `an input file`},
		{"test JOB --levels 3 --samples 2e4 --tolerances 0.1,0.05 --orders", 0,
			`(?s)consistency.*\n0\.05 +10\..*strong error.*beta \d`, `^$`},
		{"test JOB --levels 2 --samples 2e4 --eps 0.1 --format json", 0,
			`(?s)"fine_mean".*"consistency".*"complexity".*"eps": 1.6`, `^$`},
		{"test JOB --levels 2 --samples 2e4 --eps 0.1 --format csv", 0, `^level,steps,.*\n0,1,20000,`, `^$`},
		{"test JOB --set run.max_time=1ns", 3, `^INCOMPLETE`, `max_time`},
		{"calibrate JOB --quotes QUOTES", 0, `(?s)^# The model is fitted to 46 quotes.*\n  kappa: \d.*\npayoff:`, `^$`},
		{"calibrate JOB --quotes QUOTES --fix kappa,v0 --format json", 0, `(?s)"kappa": 2,.*"rmse": 0.0.*"market"`, ``},
		{"calibrate JOB --quotes QUOTES --format csv", 0, `^asset,line,maturity,strike,forward,weight,market,model\n1,2,`, `^$`},
		{"calibrate JOB --quotes QUOTES -o ../../configs/note/alder.csv", 2, `^$`, `an input file`},
		{"calibrate JOB", 2, `^$`, `add --quotes`},
		{"test JOB --levels 30", 2, `^$`, `30 levels`},
		{"test JOB --tolerances 0", 2, `^$`, `the tolerance 0`},
		{"test JOB --report absent/page.html", 2, `^$`, `--report: .*no such file`},
		{"paths JOB --steps 2 --samples 1", 0, `^path,time,fine,coarse,antithetic\n0,0,100,100,100\n0,0.5,[\d.]+,,[\d.]+\n0,1,`, `^$`},
		{"paths JOB --format svg", 0, `<svg`, `^$`},
		{"paths JOB --format png", 0, `^.PNG`, `^$`},
		{"paths JOB --steps 0", 2, `^$`, `0 steps`},
		{"paths JOB --set method.scheme=gamma-expansion", 2, `^$`, `has no paths`},
		{"bench JOB --steps 8 --samples 1e4 --format json", 0, `"ns_per_step": \d`, `^$`},
		{"bench JOB --steps 0", 2, `^$`, `0 steps`},
		{"kernel JOB --language opencl", 0, `__kernel`, `^$`},
		{"kernel JOB --language cuda", 0, `__global__`, `^$`},
		{"run JOB --backend cpu --devices 3", 2, `^$`, `there is no cpu:3`},
		{"kernel JOB --language metal", 2, `^$`, `metal`},
		{"devices", 0, `(?m)^cpu:0 +\S`, `^$`},
		{"example", 0, `(?m)^heston +A European call`, `^$`},
		{"example nothing", 2, `^$`, `choose from .*basket`},
		{"--version", 0, `^mlmc version \S`, `^$`},
		{"completion bash", 0, `bash completion`, `^$`},
		{"__complete run JOB --precision s", 0, `single`, ``},
	} {
		status, stdout, stderr := mlmc(t.Context(), "", c.commandLine)
		if status != c.status || !regexp.MustCompile(c.stdout).MatchString(stdout) ||
			!regexp.MustCompile(c.stderr).MatchString(stderr) {
			t.Errorf("mlmc %s: status %d, want %d\n%.1000s\n%s", c.commandLine, status, c.status, stdout, stderr)
		}
	}
}

func TestPipeVariablesAndOutputFile(t *testing.T) {
	t.Setenv("MLMC_METHOD_EPS", "0.1")
	t.Setenv("MLMC_RUN_SEED", "5")
	t.Setenv("MLMC_METHOD_EPZ", "1")
	path := filepath.Join(t.TempDir(), "result.json")
	_, job, _ := mlmc(t.Context(), "", "example basket")
	status, stdout, stderr := mlmc(t.Context(), job, "run - --seed 6 --output "+path)

	var r host.Result
	data, _ := os.ReadFile(path)
	if err := json.Unmarshal(data, &r); err != nil || status != 0 || stdout != "" ||
		!strings.Contains(stderr, "MLMC_METHOD_EPZ is ignored") {
		t.Fatalf("status %d, %v\n%s%s", status, err, stdout, stderr)
	}
	if text := string(data); !strings.Contains(text, `"eps": 0.1`) || !strings.Contains(text, `"seed": 6`) {
		t.Errorf("the job was run as %v", r.Job)
	}
}

func TestInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer time.AfterFunc(200*time.Millisecond, cancel).Stop()
	if status, stdout, stderr := mlmc(ctx, "", "run JOB --eps 1e-7"); status != 130 ||
		!strings.HasPrefix(stdout, "NOT CONVERGED") {
		t.Errorf("status %d\n%s%s", status, stdout, stderr)
	}
}

func TestReportsStandAlone(t *testing.T) {
	dir := t.TempDir()
	job, page := filepath.Join(dir, "<script>.yaml"), filepath.Join(dir, "page.html")
	_, text, _ := mlmc(t.Context(), "", "example heston")
	if err := os.WriteFile(job, []byte(strings.Replace(text, "rate: 0.05", "rate: 0.6", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	for commandLine, pictures := range map[string]int{
		"test --levels 3 --samples 2e4 --orders --eps 0.1":                              7,
		"run --eps 0.02 --set method.base_steps=1":                                      5,
		"run --eps 0.02 --set method.base_steps=1 --set payoff.strike=[110,90,100]":     6,
		"run --eps 0.02 --set method.base_steps=1 --portfolio ../../configs/trades.csv": 5,
		"run --set run.max_time=1ns":                                                    0,
	} {
		_, _, stderr := mlmc(t.Context(), "", commandLine+" --report "+page+" "+job)
		data, err := os.ReadFile(page)
		html := string(data)
		if err != nil || strings.Count(html, `<img src="data:image/svg`) != pictures || strings.Contains(html, "NaN") {
			t.Errorf("%s: %v, %d pictures\n%s", commandLine, err, strings.Count(html, "<img"), stderr)
		}
		if strings.Count(html, "<script") != 1 || strings.Contains(html, "http") ||
			!strings.Contains(html, "&lt;script&gt;.yaml") {
			t.Errorf("%s: the page has a script beside its own, or a link, or lacks the warning", commandLine)
		}
	}
}

func TestAMultiIndexPageClaimsNoRates(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.html")
	_, job, _ := mlmc(t.Context(), "", "example darcy")
	_, _, stderr := mlmc(t.Context(), job, "run - --eps 0.05 --set method.estimator=mimc --report "+page)
	data, err := os.ReadFile(page)
	if html := string(data); err != nil || strings.Count(html, "<img") != 3 || strings.Contains(html, "NaN") {
		t.Errorf("%v, %d pictures\n%s", err, strings.Count(html, "<img"), stderr)
	}
}

func TestBookWithABadRow(t *testing.T) {
	book := filepath.Join(t.TempDir(), "trades.csv")
	if err := os.WriteFile(book, []byte("id,strike\n=1+1,90\nbad,x\n007,110\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for format, want := range map[string]string{
		"csv":  `^id,line,name,strike,value.*\n'=1\+1,2,price,90,.*true,\nbad,3,,,,,,,,,false,".*not a finite.*\n007,4,price,110,`,
		"json": `(?s)^\[.*"id": "=1\+1".*"id": "bad".*"error": .*"converged": false.*"id": "007"`,
	} {
		status, stdout, stderr := mlmc(t.Context(), "", "run JOB --eps 0.1 --format "+format+" --book "+book)
		if status != 2 || !regexp.MustCompile(want).MatchString(stdout) ||
			!strings.Contains(stderr, "trades.csv:3: column 2: payoff.strike") {
			t.Errorf("status %d\n%s%s", status, stdout, stderr)
		}
	}
}
