package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"gpumlmc/host"
	"gpumlmc/internal/cudatest"
)

func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

// stockServer starts the nats-server that `make test` fetches.
func stockServer(t *testing.T, address string, flags ...string) *process {
	t.Helper()
	host, port, _ := net.SplitHostPort(address)
	p := launch(t, cudatest.Path(t, ".tools/nats-server"),
		append([]string{"-js", "-a", host, "-p", port, "-sd", t.TempDir()}, flags...))
	p.awaitLog("Server is ready")
	return p
}

func worker(t *testing.T, address string, variables ...string) *process {
	t.Helper()
	return start(t, "worker --backend cpu --threads 1 --nats "+address, variables...)
}

func TestAClusterGivesTheSameBitsWhateverBreaks(t *testing.T) {
	want := start(t, longJob).result()
	type scene struct {
		*testing.T
		address, job        string
		server, run, victim *process
	}
	for name, disturb := range map[string]func(*scene){
		"a worker is killed":  func(s *scene) { s.victim.signal(syscall.SIGKILL) },
		"a worker is stopped": func(s *scene) { s.victim.signal(syscall.SIGTERM) },
		"a worker freezes and thaws": func(s *scene) {
			s.victim.signal(syscall.SIGSTOP)
			time.Sleep(4200 * time.Millisecond) // so that its tasks are done twice
			s.victim.signal(syscall.SIGCONT)
		},
		"the server restarts": func(s *scene) {
			s.server.signal(syscall.SIGKILL)
			s.run.awaitLog("broke")
			stockServer(s.T, s.address)
		},
		"the submitter is killed": func(s *scene) {
			s.run.signal(syscall.SIGKILL)
			s.run.status()
			s.run = start(s.T, s.job)
		},
		"another job joins": func(s *scene) {
			const other = "run JOB --eps 0.01 --seed 2 --backend cpu --format json --precision single"
			start(s.T, other+" --nats "+s.address).matches(start(s.T, other).result())
		},
	} {
		t.Run(name, func(t *testing.T) {
			path, flags := saving(t)
			s := &scene{T: t, address: freeAddress(t)}
			s.job, s.victim = longJob+flags+" --nats "+s.address, worker(t, s.address)
			s.server = stockServer(t, s.address)
			s.victim.awaitLog("serving")
			s.run = start(t, s.job)
			s.run.awaitProgress(path, 2e6)
			worker(t, s.address)
			disturb(s)
			s.run.matches(want)
		})
	}
}

func TestABookOnAnEmbeddedServer(t *testing.T) {
	const book = "run JOB --eps 0.05 --backend cpu --book ../../configs/trades.csv --format csv"
	address := freeAddress(t)
	local, remote := start(t, book), start(t, book+" --listen "+address)
	remote.awaitLog("there are no workers")
	if second := start(t, book+" --listen "+address); second.status() != 1 ||
		!strings.Contains(second.stderr.String(), "already in use") {
		t.Errorf("a second server: %s", &second.stderr)
	}
	worker(t, address)
	if local.status() != 0 || remote.status() != 0 || remote.stdout.String() != local.stdout.String() {
		t.Errorf("got\n%s%s\nwant\n%s", &remote.stdout, &remote.stderr, &local.stdout)
	}
}

func TestEveryKindOfJobRunsOnACluster(t *testing.T) {
	address := freeAddress(t)
	stockServer(t, address)
	worker(t, address)
	for _, job := range []string{
		"JOB --set method.sampling=sobol --eps 0.05", "JOB --precision mixed --eps 0.02",
		"JOB --set method.estimator=unbiased --eps 0.05",
		"../../configs/darcy.yaml --set method.estimator=mimc --eps 0.03", "../../configs/distribution.yaml --eps 0.01",
		"../../configs/sweep.yaml", "../../configs/reactions.yaml",
		"JOB --eps 0.1 --portfolio ../../configs/trades.csv",
		"../../configs/desk/market.yaml --portfolio ../../configs/desk/trades.csv --eps 2 --set outputs.ladder=null " +
			"--set outputs.greeks=null",
	} {
		command := "run --backend cpu --format json " + job
		start(t, command+" --nats "+address).matches(start(t, command).result())
	}
}

func TestOnlyWorkersThatSuitAJobAreGivenIt(t *testing.T) {
	address := freeAddress(t)
	unfit := []*process{worker(t, address), start(t, "worker --backend cpu --precision single --nats "+address)}
	run := start(t, gpuJob+" --backend cuda --listen "+address)
	run.awaitLog("there are no workers with the cuda back end in double precision")
	gpuWorker(t, address)
	if r := run.result(); !r.Converged || r.Backend != "cuda" || strings.Contains(fmt.Sprint(&unfit[0].stderr, &unfit[1].stderr), "job") {
		t.Errorf("it ran on %s, and the others say\n%s%s", r.Backend, &unfit[0].stderr, &unfit[1].stderr)
	}
}

func gpuWorker(t *testing.T, address string, variables ...string) *process {
	t.Helper()
	cudatest.Use(t, variables...)
	return start(t, "worker --backend cuda --nats "+address)
}

const gpuJob = "run JOB --eps 0.05 --set method.scheme=milstein --format json"

func TestAKernelsFaultFailsOnlyItsJob(t *testing.T) {
	address := freeAddress(t)
	stockServer(t, address)
	w := gpuWorker(t, address, "STANDIN_FAULT", "crash", "STANDIN_SEED", "13")
	bad, good := start(t, gpuJob+" --seed 13 --nats "+address), start(t, gpuJob+" --nats "+address)
	if bad.status() != 1 || !regexp.MustCompile("tries: worker .*IllegalAddress").MatchString(bad.stderr.String()) {
		t.Errorf("status %d\n%s", bad.status(), &bad.stderr)
	}
	for _, r := range []host.Result{good.result(), start(t, gpuJob+" --seed 2 --nats "+address).result()} {
		if !r.Converged || r.Backend != "cuda" || !w.running() {
			t.Errorf("another job ran on %s, and the worker says\n%s", r.Backend, &w.stderr)
		}
	}
}

func TestAWorkerWithNoGPULeftExits(t *testing.T) {
	address := freeAddress(t)
	w := gpuWorker(t, address, "STANDIN_FAULT", "crash")
	run := start(t, gpuJob+" --listen "+address)
	if w.status() != 1 || !strings.Contains(w.stderr.String(), "no device left") {
		t.Errorf("status %d\n%s", w.status(), &w.stderr)
	}
	worker(t, address)
	if r := run.result(); !r.Converged || r.Backend != "cpu" || len(r.Devices) != 1 {
		t.Errorf("ran on %s: %q", r.Backend, r.Devices)
	}
}

// certificate writes a self-signed certificate for loopback, and returns the flags that use it on both sides.
func certificate(t *testing.T) (flags string) {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	path := filepath.Join(t.TempDir(), "both.pem")
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err != nil || os.WriteFile(path, text, 0o600) != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf(" --tls-ca %s --tls-cert %[1]s --tls-key %[1]s", path)
}

func TestAWrongCredentialGetsNothing(t *testing.T) {
	const secret, job = "s3cr3t", "run JOB --eps 0.05 --format json"
	tls, stranger := certificate(t), certificate(t)
	for name, c := range map[string]struct {
		right, variable string
		wrong           []string
	}{
		"password": {"me:" + secret + "@ADDRESS", "A=", []string{"ADDRESS", "me:not" + secret + "@ADDRESS"}},
		"token":    {"ADDRESS", "MLMC_RUN_NATS_TOKEN=" + secret, []string{"ADDRESS", "not" + secret + "@ADDRESS"}},
		"tls": {"ADDRESS" + tls, "A=", []string{"ADDRESS", "ADDRESS" + stranger,
			"ADDRESS" + strings.Split(tls, " --tls-cert")[0]}},
	} {
		t.Run(name, func(t *testing.T) {
			at := strings.NewReplacer("ADDRESS", freeAddress(t)).Replace
			path, flags := saving(t)
			run := start(t, job+flags+" --listen "+at(c.right), c.variable)
			run.awaitLog("there are no workers")
			everything := ""
			for _, wrong := range c.wrong {
				for _, p := range []*process{worker(t, at(wrong)), start(t, job+" --nats "+at(wrong))} {
					if p.status() != 1 || p.stdout.String() != "" || !strings.Contains(p.stderr.String(), "connecting to 127.0.0.1") {
						t.Errorf("%v: status %d\n%s", p.Args, p.status(), &p.stderr)
					}
					everything += p.stderr.String()
				}
			}
			if saved(path) > 0 {
				t.Error("somebody did the work")
			}
			w := worker(t, at(c.right), c.variable)
			run.result()
			stored, _ := os.ReadFile(path)
			if everything += fmt.Sprint(&run.stdout, &run.stderr, &w.stderr, string(stored)); strings.Contains(everything,
				secret) {
				t.Errorf("the secret is in\n%s", everything)
			}
		})
	}
}
