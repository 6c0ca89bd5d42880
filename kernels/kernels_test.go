package kernels

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
)

const (
	oneAsset    = "{type: gbm, spot: 100, rate: 0.05, volatility: 0.2}"
	fiveAssets  = "{type: gbm, spot: [100, 100, 100, 100, 100], rate: 0.05, volatility: [0.2, 0.25, 0.3, 0.35, 0.4], correlation: 0.25}"
	mildHeston  = "{type: heston, spot: 100, rate: 0.05, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.2, rho: -0.7}"
	roughHeston = "{type: heston, spot: 100, v0: 0.0175, kappa: 1.5768, theta: 0.0398, xi: 0.5751, rho: -0.5711}"
	hestonTrio  = `{type: heston, spot: [100, 95, 105], rate: 0.05, v0: [0.04, 0.06, 0.09], kappa: 2, theta: 0.05, xi: 0.3, rho: -0.5,
		correlation: [[1], [0.5, 1], [0.2, -0.3, 1]]}`

	call       = "option: call, strike: 100"
	european   = "type: european, " + call
	digital    = "type: digital, cash: 100, " + call
	asian      = "type: asian, " + call
	downAndOut = "type: barrier, kind: down-and-out, barrier: 85, " + call
	exit       = "type: exit, domain: 's - 85', value: 'max(s - 100, 0)'"
)

func formulaOf(value string) string { return fmt.Sprintf("type: expression, value: %q", value) }

// try reads a job of one year, given its model, the keys of its payoff, and overrides written as key=value.
func try(t *testing.T, model, payoff string, sets ...string) (*Problem, error) {
	t.Helper()
	source, err := job.Parse("job.yaml", fmt.Appendf(nil, "{model: %s, payoff: {maturity: 1, %s}}", model, payoff))
	if err != nil {
		t.Fatal(err)
	}
	for _, set := range sets {
		key, value, _ := strings.Cut(set, "=")
		source.Set(key, value)
	}
	r := source.Read()
	p := Read(r)
	_, err = r.Finish()
	return p, err
}

func read(t *testing.T, model, payoff string, sets ...string) *Problem {
	t.Helper()
	p, err := try(t, model, payoff, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// means are those of one output on one level.
type means struct{ term, fine tracetest.Estimate }

// draw returns those of each output over some samples.
func draw(t *testing.T, p *Problem, g Grid, count uint64) (all []means) {
	t.Helper()
	b := program.NewBuilder(program.Double)
	sums := b.Sums(4 * len(p.Outputs))
	p.Trace(b, g, func(k program.Index, term, fine program.Real) {
		for i, x := range []program.Real{term, term.Square(), fine, fine.Square()} {
			sums.Add(k.Times(4).Plus(i), x)
		}
	})
	totals := tracetest.Sums(t, b, 0, count)
	for k := range p.Outputs {
		s := totals[4*k:]
		all = append(all, means{tracetest.EstimateOf(s[0], s[1], count), tracetest.EstimateOf(s[2], s[3], count)})
	}
	return all
}

func TestAFitLeavesItsProblemAlone(t *testing.T) {
	p, g := read(t, oneAsset, european, "outputs.greeks=[gamma]"), Grid{Steps: 1, Base: true}
	before := draw(t, p, g, 4096)
	fitted, fits := p.WithTuning([]float64{0.6, 2})
	if _, short := p.WithTuning([]float64{0.6}); !fits || short {
		t.Fatalf("two numbers fit: %v; one fits: %v", fits, short)
	}
	after, with := draw(t, p, g, 4096), draw(t, fitted, g, 4096)
	if before[0] != after[0] || before[1] != after[1] || p.Control[0] != 0 {
		t.Errorf("the problem went from %v to %v", before, after)
	}
	if !(with[0].term.StdError <= before[0].term.StdError/2) || with[1] == before[1] || fitted.Plain().Control[0] != 0.6 {
		t.Errorf("the fitted problem gives %v, and the plain one %v", with, before)
	}
}

// A program outside this module cannot call Read, and so has only problems of its own making.
func TestAProblemOfFieldsAlone(t *testing.T) {
	p := &Problem{Outputs: []Output{{Name: "price"}}, Scale: 3, Notional: 5, Refinement: 2, Control: []float64{0}}
	g, curve := Grid{Steps: 8}, Curve{Name: "density", To: 1, Points: 3, Width: 0.5}
	if !p.Tune([]float64{0.5}) || p.FitPolicy(nil) != nil || p.FitWidths(nil) != nil {
		t.Fatal("it cannot be tuned")
	}
	got := []any{p.Tuning(), p.ScaleOf(0), p.NotionalOf(0), p.Cost(g), p.Timed(g) == g, p.Plain() == p, p.Quasi()}
	if fmt.Sprint(got) != "[[0.5] 3 5 12 true true false]" {
		t.Errorf("got %v", got)
	}
	if q := p.WithCurves([]Curve{curve}); len(q.Outputs) != 6 || q.Scale != 2 || q.Curves()[0] != curve {
		t.Errorf("with a curve it is %+v", q)
	}
}

func TestVarianceDecay(t *testing.T) {
	const long = "{type: heston, spot: 100, v0: 0.04, kappa: 0.5, theta: 0.04, xi: 1, rho: -0.9}"
	for _, c := range []struct {
		model, set string
		beta       float64
	}{
		{mildHeston, "method.antithetic=true", 2},
		{mildHeston, "method.antithetic=false", 1},
		{mildHeston, "method.refinement=4", 2},
		{roughHeston, "method.scheme=exact-variance", 2},
		{long, "method.scheme=exact-variance", 2},
		{hestonTrio, "method.antithetic=true", 2},
		{fiveAssets, "method.scheme=milstein", 2},
		{fiveAssets, "method.scheme=euler", 1},
	} {
		p := read(t, c.model, european, "method.scheme=milstein", c.set)
		noise := func(steps int) float64 { return draw(t, p, Grid{Steps: steps}, 50_000)[0].term.StdError }
		beta := math.Log2(noise(64) / noise(256))
		t.Logf("%.30s, %s: β = %.2f", c.model, c.set, beta)
		if !(math.Abs(beta/c.beta-1) < 0.15) {
			t.Errorf("want %v", c.beta)
		}
	}
}
