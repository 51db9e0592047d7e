package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/qcool-project/qcool/output"
)

// lockFile exists while a process writes to a folder. The lock on it is the system's, and dies with the process.
const lockFile = ".qcool-lock"

var errLocked = errors.New("locked")

// lockFolder makes a folder if need be, and keeps other processes from writing to it until unlock is called.
func lockFolder(dir string) (unlock func(), err error) {
	if err = os.MkdirAll(dir, 0o777); err == nil {
		unlock, err = lock(filepath.Join(dir, lockFile))
	}
	if errors.Is(err, errLocked) {
		return nil, &output.RefusedError{Dir: dir, Cause: "another qcool process is writing to this folder; wait for it, or choose another folder"}
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok && !errors.Is(err, syscall.ENOSPC) && !errors.Is(err, syscall.EDQUOT) {
		return nil, &output.RefusedError{Dir: dir, Cause: "cannot write results here: " + failure.Err.Error()}
	}
	return unlock, err
}
