package device

import (
	"errors"
	"sync"

	"gpumlmc/internal/program"
)

// Kernels holds a device's compiled code. The zero value is empty and ready.
type Kernels[K any] struct {
	mu      sync.Mutex
	entries map[[32]byte]func() (K, error)
}

// Get returns the kernel for the code. Only the first caller's compile is run; the
// others wait for it.
func (c *Kernels[K]) Get(code *program.Code, compile func() (K, error)) (K, error) {
	c.mu.Lock()
	if c.entries == nil {
		c.entries = map[[32]byte]func() (K, error){}
	}
	entry := c.entries[code.Key]
	if entry == nil {
		entry = sync.OnceValues(compile)
		c.entries[code.Key] = entry
	}
	c.mu.Unlock()
	return entry()
}

// Release hands every kernel to release, and forgets it.
func (c *Kernels[K]) Release(release func(K) error) (err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, entry := range c.entries {
		if kernel, failure := entry(); failure == nil {
			err = errors.Join(err, release(kernel))
		}
	}
	clear(c.entries)
	return err
}
