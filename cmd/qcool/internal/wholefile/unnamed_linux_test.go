package wholefile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// If no other name is ever made in the folder, no kill can leave one.
func TestANewFileNeverHasAnotherName(t *testing.T) {
	dir := t.TempDir()
	trial, err := os.OpenFile(dir, os.O_WRONLY|unix.O_TMPFILE, 0o666)
	if errors.Is(err, errors.ErrUnsupported) {
		t.Skip("this file system has no files without a name")
	}
	must(t, errors.Join(err, trial.Close()))
	watcher, err := unix.InotifyInit1(unix.IN_NONBLOCK)
	must(t, err)
	defer func() { must(t, unix.Close(watcher)) }()
	_, err = unix.InotifyAddWatch(watcher, dir, unix.IN_CREATE)
	must(t, err)

	must(t, Write(filepath.Join(dir, "a.toml"), []byte("new")))
	events := make([]byte, 4096)
	_, err = unix.Read(watcher, events)
	must(t, err)
	if names := string(events); !strings.Contains(names, "a.toml") || strings.Contains(names, draftPrefix("a.toml")) {
		t.Errorf("the folder's events were %q", strings.Trim(names, "\x00"))
	}
}
