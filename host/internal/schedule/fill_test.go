package schedule_test

import (
	"context"
	"flag"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"gpumlmc/configs"
	"gpumlmc/fallback"
	"gpumlmc/gpu"
	"gpumlmc/gpu/cuda"
	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
	"gpumlmc/internal/cudatest"
	"gpumlmc/internal/device"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

func TestMain(m *testing.M) { Main(m) }

// planned is a stand-in's card whose launches are only counted. The CPU draws their samples, many times faster.
type planned struct {
	device.Device
	cpu device.Device

	mu sync.Mutex
	plan
}

// plan is what some launches would have been. Work is a program's own count.
type plan struct {
	launches int
	widest   int // the most ranges in one
	work     float64
	filling  float64 // the work of the launches that have a sample for every thread that the card can hold
	took     time.Duration
	sampling any // that the pilots chose
}

// Info lengthens the pace, so that launches are as large as on a card with the speed of 200 cores. That is about an
// A100's peak in double precision over that of a core with AVX2.
func (p *planned) Info() device.Info {
	info := p.Device.Info()
	info.Pace *= 200
	return info
}

func (p *planned) Compile(ctx context.Context, code *program.Code) (int, error) {
	if _, err := p.cpu.Compile(ctx, code); err != nil {
		return 0, err
	}
	return p.Device.Compile(ctx, code)
}

func (p *planned) Run(ctx context.Context, ranges ...device.Range) ([]float64, error) {
	start := time.Now()
	sums, err := p.cpu.Run(ctx, ranges...)
	took := time.Since(start)
	wave, _ := p.Device.Compile(ctx, ranges[0].Program.Code)

	var threads uint64
	var work float64
	for _, r := range ranges {
		threads += r.Count/r.Tile*min(r.Tile, gpu.GroupSize) + min(r.Count%r.Tile, gpu.GroupSize)
		work += r.Program.Work() * float64(r.Count)
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	p.launches, p.work, p.took = p.launches+1, p.work+work, p.took+took
	p.widest = max(p.widest, len(ranges))
	if threads >= uint64(wave*gpu.GroupSize) {
		p.filling += work
	}
	return sums, err
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const onTheCard = "{backend: cuda, device_timeout: 1h}"

// openPlanned opens the stand-in's first card for a job.
func openPlanned(ctx context.Context, s *setup.Setup) (*planned, setup.Executors) {
	card := &planned{
		Device: must(must(cuda.Discover(ctx))[0].Open(ctx, device.Options{})),
		cpu:    must(must(fallback.Discover(ctx))[0].Open(ctx, device.Options{})),
	}
	open := func(context.Context, device.Options) (device.Device, error) { return card, nil }
	pool := must(s.Devices().Open(ctx, schedule.Candidate{Candidate: device.Candidate{Double: true, Open: open}}))
	return card, setup.Executors{CPU: must(s.Devices().OpenCPU(ctx)), Local: schedule.Opened(pool)}
}

// planOf prices a job on that card.
func planOf(t testing.TB, j *host.Job) plan {
	t.Helper()
	ctx, release := context.WithTimeout(t.Context(), 100*time.Second)
	defer release()
	j.Set("run", onTheCard)
	s := SetupOf(t, j)
	card, executors := openPlanned(ctx, s)
	defer executors.Close()

	r := must(solve.Begin(ctx, s, solve.Start{Time: time.Now(), Executors: executors, Goal: pilot.ForPrice}))
	if !must(r.Price()).Converged {
		t.Fatalf("it has not converged: %q", s.Warnings())
	}
	card.sampling = setup.Section(s.Echo(r.Tuned), "method")["sampling"]
	return card.plan
}

// The job takes one core a few seconds, and has many levels.
func TestLaunchesFillAnA100(t *testing.T) {
	cudatest.Use(t, "STANDIN_CARD", "A100")
	p := planOf(t, Example(t, "heston-basket", "method={eps: 0.0015, scheme: milstein, sampling: random}"))
	if !(p.filling >= 0.8*p.work) {
		t.Errorf("%+v", p)
	}
}

// The first round has three corrections. Under Sobol points each has a kernel of its own, and 32 randomisations.
func TestTheLevelsOrRandomisationsOfARoundShareALaunch(t *testing.T) {
	cudatest.Use(t, "STANDIN_CARD", "A100")
	for sampling, want := range map[string]int{"random": 3, "sobol": sampler.Replicates} {
		if p := planOf(t, Example(t, "basket", "method.eps=0.05", "method.sampling="+sampling)); p.widest < want {
			t.Errorf("%+v", p)
		}
	}
}

var moreJobs = flag.String("jobs", "", "a pattern of job files for BenchmarkFill, beside the examples")

// BenchmarkFill narrows each job's tolerance until its samples take one core 10 s.
func BenchmarkFill(b *testing.B) {
	cudatest.Use(b, "STANDIN_CARD", "A100")
	bench := func(name string, load func() *host.Job) {
		b.Run(strings.TrimSuffix(name, filepath.Ext(name)), func(b *testing.B) {
			if SetupOf(b, load()).Problem.Elliptic != nil {
				b.Skip("it has no kernel")
			}
			p := planOf(b, load())
			for factor := 1.0; p.took < 10*time.Second; {
				factor *= max(math.Sqrt(p.took.Seconds()/14), 1./3)
				j := Loosen(b, load(), factor)
				if p.took > time.Second/4 && p.sampling != nil { // or the next step could take a thousand times as long
					j.Set("method.sampling", fmt.Sprint(p.sampling))
				}
				p = planOf(b, j)
			}
			b.ReportMetric(p.took.Seconds()*1e9, "ns/op")
			b.ReportMetric(float64(p.launches), "launches")
			b.ReportMetric(100*p.filling/p.work, "%filling")
		})
	}
	for _, file := range must(fs.Glob(configs.Files, "*.yaml")) {
		bench(file, func() *host.Job { return Example(b, strings.TrimSuffix(file, ".yaml")) })
	}
	for _, path := range must(filepath.Glob(*moreJobs)) {
		bench(filepath.Base(path), func() *host.Job { return must(host.LoadJob(path)) })
	}
}

var (
	market = flag.String("market", "../../../configs/desk/market.yaml", "the job for BenchmarkPortfolioFill")
	trades = flag.String("trades", "../../../configs/desk/trades.csv", "its portfolio")
)

// It has as many groups under way as a run would.
func BenchmarkPortfolioFill(b *testing.B) {
	cudatest.Use(b, "STANDIN_CARD", "A100")
	source := must(job.Load(*market))
	source.Set("run", onTheCard)
	keys := job.KeysOf(source, setup.AskKeys)
	source = must(must(job.LoadBook(*trades)).Portfolio(source, job.Keys{Own: keys, All: func() []string { return keys }}))
	p := must(setup.ReadToPrice(source, nil, false)).Split()
	card, executors := openPlanned(b.Context(), p.Setup)
	defer executors.Close()

	var groups errgroup.Group
	typical := must(p.ReadGroup(0))
	groups.SetLimit(executors.Abreast(typical))
	for g := range p.Groups {
		groups.Go(func() error {
			defer executors.Expect(typical)()
			start := solve.Start{Time: time.Now(), Executors: executors, Goal: pilot.ForPrice, Jobs: len(p.Groups)}
			_, err := must(solve.Begin(b.Context(), must(p.ReadGroup(g)), start)).Price()
			return err
		})
	}
	if err := groups.Wait(); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(card.launches), "launches")
	b.ReportMetric(100*card.filling/card.work, "%filling")
}

// launchesOfABook prices some Heston options on the stand-in itself.
func launchesOfABook(t testing.TB, rows int) (launches int, filled float64) {
	t.Helper()
	cudatest.Use(t, "STANDIN_CARD", "A100")
	random, text := rand.New(rand.NewPCG(1, 2)), "option,strike,maturity,v0\n"
	for range rows {
		option := []string{"call", "put"}[random.IntN(2)]
		text += fmt.Sprintf("%s,%d,%.4f,%.4f\n", option, 70+random.IntN(61), 0.1+2.9*random.Float64(),
			0.02+0.07*random.Float64())
	}
	job := Example(t, "heston", "method.eps=0.05", "run.backend=cuda")
	for _, trade := range must(host.RunBook(t.Context(), job, must(host.ParseBook("book", []byte(text))), host.Options{})) {
		if !trade.Converged || trade.Backend != "cuda" {
			t.Fatalf("line %d ran on %s: %q", trade.Line, trade.Backend, trade.Warnings)
		}
	}
	all := cudatest.Launches(t)
	for _, l := range all {
		filled += min(float64(l.Blocks)/float64(l.Resident), 1) / float64(len(all))
	}
	return len(all), filled
}

// Each has a seed of its own.
func TestTheGroupsOfAPortfolioShareTheirLaunches(t *testing.T) {
	const groups = 60
	cudatest.Use(t, "STANDIN_CARD", "A100")
	list := List(groups, func(i int) string { return fmt.Sprintf("{strike: %d}", 80+i) })
	r := Price(t, Example(t, "heston", "method={eps: 0.2, share_paths: false}", "run.backend=cuda", "portfolio.trades="+list))
	if launches := len(cudatest.Launches(t)); !r.Converged || r.Trades[groups-1].Group != groups || launches > groups {
		t.Errorf("%d groups take %d launches", r.Trades[groups-1].Group, launches)
	}
}

func TestTheRowsOfABookShareTheirLaunches(t *testing.T) {
	if launches, _ := launchesOfABook(t, 100); launches > 100 {
		t.Errorf("100 rows take %d launches", launches)
	}
}

func BenchmarkBook(b *testing.B) {
	launches, filled := launchesOfABook(b, 1000)
	b.ReportMetric(float64(launches), "launches")
	b.ReportMetric(100*filled, "%resident")
}
