package wholefile

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// writeUnnamed writes a file that has no name in a folder, and then links it to a path where there is nothing yet.
func writeUnnamed(dir, path string, data []byte) error {
	file, err := os.OpenFile(dir, os.O_WRONLY|unix.O_TMPFILE, 0o666)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // What counts is on the disk by then.
	if err := fill(file, data); err != nil {
		return err
	}
	unnamed := fmt.Sprint("/proc/self/fd/", file.Fd())
	return unix.Linkat(unix.AT_FDCWD, unnamed, unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW)
}
