package checkpoint

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
)

func TestEveryBitIsKeptAndChecked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saved")
	numbers := []float64{math.NaN(), math.Inf(-1), math.Copysign(0, -1), 5e-324, 0.1}
	entry, _ := json.Marshal(Entry{Control: numbers})
	if err := Write(path, [][]byte{entry}); err != nil {
		t.Fatal(err)
	}
	entries, err := Read(path)
	if err != nil || fmt.Sprint(entries[0].Control) != fmt.Sprint(numbers) {
		t.Fatalf("got %v, %v", entries, err)
	}
	data, _ := os.ReadFile(path)
	for i := range data {
		_, cut := Parse(data[:i])
		data[i] ^= 1
		if _, flipped := Parse(data); cut == nil || flipped == nil {
			t.Errorf("damage at byte %d goes unseen", i)
		}
		data[i] ^= 1
	}
}

func FuzzCheckpoint(f *testing.F) {
	f.Add([]byte(`[{"job": {}, "control": "AAAAAAAA8D8=", "batches": [{"finished": [{"sums": ""}]}]}]`))
	f.Fuzz(func(t *testing.T, body []byte) {
		_, _ = Parse(body)
		if entries, err := Parse(append(fmt.Appendf(nil, header, version, sha256.Sum256(body)), body...)); err == nil {
			if _, err := json.Marshal(entries); err != nil {
				t.Errorf("what was read cannot be written: %v", err)
			}
		}
	})
}
