package resume_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	. "gpumlmc/host/internal/hosttest"
)

func TestAForeignOrDamagedCheckpointIsLeftAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saved")
	saved := "run.checkpoint=" + path
	Price(t, GBM(t, saved))
	good, _ := os.ReadFile(path)
	for _, c := range []struct {
		file      []byte
		set, want string
	}{
		{good, "payoff.strike=90", "whose payoff.strike is 100"},
		{good, "run.seed=2", "whose run.seed is 1"},
		{good, "run.precision=single", "whose run.precision is double"},
		{good, "method.scheme=euler", "whose method.scheme is exact"},
		{good[:len(good)-10], saved, "checksum"},
		{bytes.Replace(good, []byte(`"strike":100`), []byte(`"strike":101`), 1), saved, "checksum"},
		{bytes.Replace(good, []byte("checkpoint 1"), []byte("checkpoint 2"), 1), saved, "newer mlmc"},
		{[]byte("model: {}"), saved, "not a checkpoint"},
		{nil, saved, "not a checkpoint"},
		{good, saved + "/under/a/file", "cannot be resumed"},
		{good, saved + "s/in/no/folder", "cannot be written"},
	} {
		if err := os.WriteFile(path, c.file, 0o600); err != nil {
			t.Fatal(err)
		}
		ExpectRefusal(t, GBM(t, saved, c.set), c.want)
		if after, _ := os.ReadFile(path); !bytes.Equal(after, c.file) {
			t.Errorf("%s: the file was changed", c.want)
		}
	}
}

func TestANewToleranceKeepsTheSamples(t *testing.T) {
	saved := "run.checkpoint=" + filepath.Join(t.TempDir(), "saved")
	loose := Price(t, Example(t, "heston", saved, "method.eps=0.004"))
	spent, tight := StopAt(t, Example(t, "heston", saved, "method.eps=0.003"), 1e12)
	if !tight.Converged || !(tight.Outputs[0].RMSE <= 0.003 && spent <= 1.01*float64(tight.Cost-loose.Cost)) {
		t.Errorf("spent %v to go from a cost of %v to %v", spent, loose.Cost, tight.Cost)
	}

	// A round that was planned for a tolerance out of reach is not finished for a looser one.
	StopAt(t, Example(t, "heston", saved, "method.eps=1e-5"), 2e7)
	if r := Expect(t, Example(t, "heston", saved), 0, AtTheMoney.Heston(Mild)); !(r.Cost >= tight.Cost+1e7 &&
		r.Cost <= tight.Cost+5e7) {
		t.Errorf("the cost went from %v to %v", tight.Cost, r.Cost)
	}
}
