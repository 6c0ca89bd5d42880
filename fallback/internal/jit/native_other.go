//go:build !amd64 || !unix || purego

package jit

import "errors"

// Usable reports false: the generated code is for x86-64 on Unix.
func Usable(ISA) bool { return false }

func mapExecutable([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }
func unmap([]byte) error                   { return errors.ErrUnsupported }
func call(_, _, _, _ *byte)                {}
