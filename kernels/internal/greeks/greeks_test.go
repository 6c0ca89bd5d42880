package greeks

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/heston"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

func TestGreeksTelescopeToTheFinestDifference(t *testing.T) {
	const x, width = 2, 0.4
	greek := func(first int, second bool) Greek {
		return Greek{Second: second, Width: width, factor: 1, place: place{first, 1}}
	}
	got := couplingtest.Sum(t, Simulation{
		Stopped: func() error { return nil },
		Request: Request{List: []Greek{greek(1, false), greek(2, false), greek(3, true)}, outputs: make([]payoff.Output, 4)},
		Levels:  output.Levels{BaseSteps: 1, Refinement: 2}, WeakOrder: 1, Widths: []float64{width, width, width},
		Price:     couplingtest.Cubic{X: x},
		Perturbed: []coupling.Simulation{couplingtest.Cubic{X: x + greek(1, false).Perturbation().By}, nil, nil},
		Bumped:    func(v BumpedPrice) (coupling.Simulation, bool) { return couplingtest.Cubic{X: x + v.Bumps[0].By}, true },
	})

	// The squared width has halved four times, and is the bias of a cubic's first difference.
	for k, want := range []float64{x * x * x, 3 * x * x, 3*x*x + width*width/16, 6 * x} {
		if !(math.Abs(got[k]-want*couplingtest.Finest) <= 1e-6) {
			t.Errorf("output %d is %v, want %v", k, got[k], want*couplingtest.Finest)
		}
	}
}

// cubic is a price without noise at two strikes, 1 and 2. On n steps it is K·(1 + 1/n) times
//
//	s₁²·s₂ + s₂·s₃² + v₁² + 3v₂² + v₁v₃ + 4λ₂ + (the number of the asset that has an extra jump)
//
// Every central difference of that is exact.
type cubic struct {
	couplingtest.Cubic
	bumps []Bump
	paths *coupling.BumpedPaths
	extra model.ExtraJump
}

// bumpedScheme stands for a scheme after some bumps.
type bumpedScheme struct {
	model.Properties
	bumps []Bump
}

func (cubic) Outputs() []payoff.Output {
	return []payoff.Output{{At: map[string]float64{"strike": 1}}, {At: map[string]float64{"strike": 2}}}
}

func (c cubic) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	at := func(steps int, share float64, schemes []model.Scheme) num {
		keys, bumps := map[string][]float64{"spot": {2, 3, 5}, "v0": {0.04, 0.09, 0.25}, intensityKey: {1, 1, 1}}, c.bumps
		if schemes != nil && c.paths.Seen >= 0 {
			scheme, _ := schemes[c.paths.Seen].(bumpedScheme)
			bumps = scheme.bumps[c.paths.Asset:][:1]
		}
		for _, bump := range bumps {
			keys[bump.Key][bump.Item] += bump.By
		}
		x := func(key string, i int) num { return tracetest.Varying(b, keys[key][i]) }
		ofSpots := x("spot", 0).Square().Add(x("spot", 2).Square()).Mul(x("spot", 1))
		ofVariances := x("v0", 0).Add(x("v0", 2)).Mul(x("v0", 0)).Add(x("v0", 1).Square().Times(3))
		ofJumps := x(intensityKey, 1).Times(4).Add(b.Param(c.extra.Count * float64(c.extra.Asset+1)))
		return ofSpots.Add(ofVariances).Add(ofJumps).Mul(b.Param(share * (1 + 1/float64(steps))))
	}
	paths := cmp.Or(c.paths, &coupling.BumpedPaths{CoarseShare: 1})
	fine := at(l.Steps, 1, paths.Fine)
	term := fine
	if !l.Base {
		term = fine.Sub(at(l.Steps/2, paths.CoarseShare, paths.Coarse))
	}
	emit(b.Index(0), term, fine)
	emit(b.Index(1), term.Times(2), fine.Times(2))
}

func TestEveryWayGivesTheGreeksOfACubic(t *testing.T) {
	const maturity = 2
	want := map[string][]float64{ // at the first strike
		"delta": {12, 29, 30}, "gamma": {6, 0, 6}, "cross_gamma": {4, 0, 10},
		"vega":        {0.33 * 0.4, 0.54 * 0.6, 0.04}, // by √v
		"d_intensity": {1 * maturity, 4 + 2*maturity, 3 * maturity},
	}
	for _, c := range []struct {
		names    string
		pathwise bool
		Simulation
	}{
		{"delta vega d_intensity gamma cross_gamma", false, Simulation{}},
		{"cross_gamma delta vega", false, Simulation{SpotsScale: true, PathKeys: []string{"v0"}}},
		{"delta", true, Simulation{}}, // forward on a correction, and backward on the base
		{"vega cross_gamma delta gamma d_intensity", true, Simulation{ByDeltas: true}},
		{"delta gamma d_intensity", true, Simulation{Levels: output.Levels{FixedSteps: 16}}},
	} {
		t.Run(c.names, func(t *testing.T) {
			r := tracetest.Keys(t, `model: {spot: [2, 3, 5], v0: [0.04, 0.09, 0.25], kappa: 1, theta: 0.1, xi: 0.1, rho: 0,
				correlation: 0, jumps: {intensity: [1, 1, 1], mean: 0, stddev: 0}}`)
			model.WithJumps(heston.Read)(r.Section("model"))
			s, names := c.Simulation, strings.Fields(c.names)
			s.Request = Read(r, Asks{Names: names}, Priced{
				Outputs: cubic{}.Outputs(), Maturity: maturity, Spread: 0.3, AddsJumps: true, CanBump: func(Bump) bool { return true },
				Reach: math.Inf(1), IsIdle: func(Greek) bool { return false },
			})
			tracetest.Finish(t, r)
			s.BaseSteps, s.Refinement, s.WeakOrder, s.Maturity, s.Price, s.Stopped = 1, 2, 1, maturity, cubic{}, r.Stopped
			s.Bumped = func(p BumpedPrice) (coupling.Simulation, bool) {
				return cubic{bumps: p.Bumps, paths: p.BumpedPaths}, true
			}
			s.WithJump = func(extra model.ExtraJump) coupling.Simulation { return cubic{extra: extra} }
			s.Schemes = func(lists [][]Bump) (schemes []model.Scheme) {
				for _, bumps := range lists {
					schemes = append(schemes, bumpedScheme{bumps: bumps})
				}
				return schemes
			}
			s.Perturbed = make([]coupling.Simulation, len(s.List))
			for i, g := range s.List {
				s.Widths = append(s.Widths, g.Width)
				if c.pathwise && !g.Second {
					s.Perturbed[i] = cubic{bumps: []Bump{g.Perturbation()}}
				}
			}

			const price = 87 + 0.0359 + 4
			all := []float64{price, 2 * price}
			for _, name := range names {
				all = slices.Concat(all, want[name], Scaled(want[name], 2))
			}
			got, finest := couplingtest.Sum(t, s), couplingtest.Draw(t, s, couplingtest.Correction(16), 1)
			for k, x := range Scaled(all, couplingtest.Finest) {
				if !couplingtest.Near(got[k], x, 1e-6) || !couplingtest.Near(finest[k].Fine.Mean, x, 1e-6) {
					t.Errorf("%v is %v, and %v on the finest level; want %v", s.Outputs()[k], got[k], finest[k].Fine.Mean, x)
				}
			}
		})
	}
}

func TestSmoothedConditionsNarrowFromLevelToLevel(t *testing.T) {
	var got []coupling.Conditions
	couplingtest.Sum(t, Smoothed{
		Levels: output.Levels{BaseSteps: 1, Refinement: 2}, Narrowing: Narrowing(2, 2), Widths: []float64{16}, Shown: true,
		With: func(c coupling.Conditions) coupling.Simulation {
			got = append(got, c)
			return couplingtest.Cubic{}
		},
	})
	if text := fmt.Sprint(got[1:]); text != "[{[16] [] true} {[8] [16] true} {[4] [8] true} {[2] [4] true} {[1] [2] true}]" {
		t.Errorf("got %s", text)
	}
}

// shifted pays X + 2 or X + 4, and so has the variance 1.
type shifted struct{ couplingtest.Cubic }

func (s shifted) Trace(b *builder, _ coupling.Level, emit coupling.Emit) {
	x := b.Uniforms(b.Index(0), b.Index(0))[0].Less(b.Const(0.5)).Indicator().Times(2).Add(b.Param(s.X + 2))
	emit(b.Index(0), x, x)
}

func TestWidthsAreFittedToTheNoise(t *testing.T) {
	trial := Trial{Grid: coupling.Grid{Steps: 1, Base: true}, Run: couplingtest.Pilot(t), Stopped: func() error { return nil }}
	by := func(x float64) coupling.Simulation { return shifted{couplingtest.Cubic{X: x}} }

	// A difference halves until its two squared changes are under ¾, and a condition is quartered until one is under ¼.
	widths, err := Simulation{
		Request: Request{List: make([]Greek, 3)}, Perturbed: make([]coupling.Simulation, 3), Widths: []float64{0.55, 0.7, 128},
		Price: by(0), Stopped: trial.Stopped,
		Bumped: func(p BumpedPrice) (coupling.Simulation, bool) { return by(p.Bumps[0].By), true },
	}.FitWidths(trial)
	share, smoothErr := trial.FitConditions(by(0), by, 2.4)
	none, restingErr := trial.FitConditions(by(0), func(float64) coupling.Simulation { return by(0.1) }, 1)
	err = errors.Join(err, smoothErr, restingErr)
	if err != nil || !slices.Equal(widths, []float64{0.55, 0.35, 0.5}) || share != 0.15 || none != 0 {
		t.Errorf("got the widths %v and the shares %v and %v: %v", widths, share, none, err)
	}
}
