package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// threeServers starts a NATS cluster. Each server is named by its place.
func threeServers(t *testing.T) (servers []*process, addresses string) {
	t.Helper()
	var clients, routes []string
	for range 3 {
		clients, routes = append(clients, freeAddress(t)), append(routes, "nats://"+freeAddress(t))
	}
	for i := range 3 {
		servers = append(servers, stockServer(t, clients[i],
			"--name", fmt.Sprint(i), "--cluster_name", "test", "--cluster", routes[i], "--routes", strings.Join(routes, ",")))
	}
	return servers, strings.Join(clients, ",")
}

// leaderOfTheQueue returns its place among those.
func leaderOfTheQueue(t *testing.T, addresses string) int {
	t.Helper()
	conn, err := nats.Connect(addresses)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	js, _ := jetstream.New(conn)
	queue, err := js.Stream(t.Context(), "MLMC2")
	if err != nil || queue.CachedInfo().Config.Replicas != 3 {
		t.Fatalf("the queue is %+v: %v", queue, err)
	}
	return slices.Index([]string{"0", "1", "2"}, queue.CachedInfo().Cluster.Leader)
}

var pastLeader = flag.Int("server", 0, "the server to kill, counted from the leader of the queue")

// Both the requests and the results of so many trades are too long for one message.
func TestALargePortfolioOutlivesAServerAndAWorker(t *testing.T) {
	trades, rows := filepath.Join(t.TempDir(), "trades.csv"), []string{"strike"}
	for i := range 20_000 {
		rows = append(rows, fmt.Sprint(80+float64(i)/500))
	}
	if err := os.WriteFile(trades, []byte(strings.Join(rows, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	job := "run JOB --eps 0.3 --backend cpu --precision double --format json --set method.sampling=random --portfolio " + trades
	servers, addresses := threeServers(t)
	want := start(t, job).result()

	victim := worker(t, addresses)
	run := start(t, job+" --nats "+addresses)
	victim.awaitLog("new job")
	worker(t, addresses).awaitLog("serving")
	servers[(leaderOfTheQueue(t, addresses)+*pastLeader)%3].signal(syscall.SIGKILL)
	victim.signal(syscall.SIGKILL)
	if !run.running() {
		t.Fatal("the run was over too soon")
	}
	if got := run.result(); !reflect.DeepEqual(got.Outputs, want.Outputs) || !reflect.DeepEqual(got.Trades, want.Trades) {
		t.Errorf("the total is %+v; want %+v", got.Outputs, want.Outputs)
	}
}

func TestAQueueThatStaysOutOfOrderIsWarnedOf(t *testing.T) {
	t.Parallel()
	servers, addresses := threeServers(t)
	last, _, _ := strings.Cut(addresses, ",")
	run := start(t, gpuJob+" --nats "+last)
	run.awaitLog("there are no workers")
	servers[1].signal(syscall.SIGKILL)
	servers[2].signal(syscall.SIGKILL)
	run.awaitLog("is out of order")
}

func TestARefusedPermissionEndsARunAndAWorker(t *testing.T) {
	for _, denied := range []string{`publish: {deny: "mlmc.>"}`, `publish: {deny: "$JS.>"}`, `subscribe: {deny: "mlmc.>"}`} {
		address, settings := freeAddress(t), filepath.Join(t.TempDir(), "nats.conf")
		text := "authorization {users: [{user: me, password: word, permissions: {" + denied + "}}]}"
		if err := os.WriteFile(settings, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		stockServer(t, address, "-c", settings)
		for _, p := range []*process{start(t, gpuJob+" --nats me:word@"+address), worker(t, "me:word@"+address)} {
			if p.status() != 1 || !strings.Contains(p.stderr.String(), "Permissions Violation") {
				t.Errorf("%s: status %d\n%s", denied, p.status(), &p.stderr)
			}
		}
	}
}
