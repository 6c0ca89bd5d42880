package checkpoint

import (
	"errors"
	"path/filepath"
	"testing"
)

func TestOneRunHasTheLockAtATime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saved")
	for range 2 {
		unlock, err := Lock(path)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Lock(path); !errors.Is(err, ErrInUse) {
			t.Errorf("a second lock gives %v", err)
		}
		unlock()
	}
}
