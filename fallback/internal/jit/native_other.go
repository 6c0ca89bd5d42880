//go:build !((amd64 && unix) || (arm64 && (linux || darwin))) || purego

package jit

import "errors"

// No generated code runs here, so no instruction set is Usable.

func mapExecutable([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }
func unmap([]byte) error                   { return errors.ErrUnsupported }
func call(_, _, _, _ *byte)                {}
