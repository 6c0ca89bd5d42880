//go:build ((amd64 && unix) || (arm64 && (linux || darwin))) && !purego

package jit

import (
	"errors"

	"golang.org/x/sys/unix"
)

// mapExecutable copies code to pages that are never writable and executable at once.
//
// On Arm the instruction cache does not follow writes. Linux and macOS bring it up to date when a page first becomes
// executable, so the pages must be fresh, and never written again. macOS asks for MAP_JIT only under its hardened runtime.
func mapExecutable(code []byte) ([]byte, error) {
	text, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, err
	}
	copy(text, code)
	if err := unix.Mprotect(text, unix.PROT_READ|unix.PROT_EXEC); err != nil {
		return nil, errors.Join(err, unmap(text))
	}
	return text, nil
}

func unmap(text []byte) error { return unix.Munmap(text) }

//go:noescape
func call(text, frame, arguments, constants *byte)
