package checkpoint

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
)

// ErrInUse is the error of a checkpoint that another run has locked.
var ErrInUse = errors.New("another run is using it")

// Lock keeps other runs from a checkpoint, until unlock is called or the process ends. The checkpoint is replaced
// at each write, so the lock is on a file beside it.
func Lock(path string) (unlock func(), _ error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	path += ".lock"
	for {
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return nil, err
		}
		err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if errors.Is(err, syscall.EWOULDBLOCK) {
			err = ErrInUse
		}
		if err == nil && isAt(path, file) {
			return func() { _, _ = os.Remove(path), file.Close() }, nil
		}

		// Without an error, the run before has removed the file in the meantime.
		if err = errors.Join(err, file.Close()); err != nil {
			return nil, err
		}
	}
}

func isAt(path string, file *os.File) bool {
	there, errThere := os.Stat(path)
	held, errHeld := file.Stat()
	return errThere == nil && errHeld == nil && os.SameFile(there, held)
}
