// Package cache keeps compiled kernels on disk.
//
// The cache only ever saves time: an entry that is missing, damaged or cannot be
// written means that the kernel is compiled again.
package cache

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Entry is the place of one kernel. The zero Entry holds nothing.
type Entry struct{ path string }

// For returns the entry for everything that decides the compiled kernel: the source,
// the compiler and the device. It lies in MLMC_CACHE_DIR, or else in the user's cache folder.
func For(parts ...string) Entry {
	dir := os.Getenv("MLMC_CACHE_DIR")
	if dir == "" {
		home, err := os.UserCacheDir()
		if err != nil {
			return Entry{}
		}
		dir = filepath.Join(home, "mlmc")
	}
	return Entry{filepath.Join(dir, fmt.Sprintf("%x.kernel", sha256.Sum256(fmt.Appendf(nil, "%q", parts))))}
}

// Load returns the stored kernel, or nil.
func (e Entry) Load() []byte {
	data, err := os.ReadFile(e.path)
	if err != nil || len(data) <= sha256.Size {
		return nil
	}
	kernel := data[sha256.Size:]
	if sum := sha256.Sum256(kernel); !bytes.Equal(sum[:], data[:sha256.Size]) {
		return nil
	}
	return kernel
}

// Store saves a kernel behind its checksum. Other processes see all of it or none.
func (e Entry) Store(kernel []byte) {
	if e.path == "" || os.MkdirAll(filepath.Dir(e.path), 0o700) != nil {
		return
	}
	file, err := os.CreateTemp(filepath.Dir(e.path), "*.partial")
	if err != nil {
		return
	}
	sum := sha256.Sum256(kernel)
	_, err = file.Write(append(sum[:], kernel...))
	if errors.Join(err, file.Close()) != nil || os.Rename(file.Name(), e.path) != nil {
		_ = os.Remove(file.Name())
	}
}
