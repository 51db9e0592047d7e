package main

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
)

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestLostOutputFailsTheCommand(t *testing.T) {
	quickstart := filepath.Join("..", "..", "experiments", "quickstart.toml")
	for _, args := range [][]string{
		{"--help"},
		{"submit", quickstart, "--shards", "2", "--dry-run", "-o", t.TempDir()},
	} {
		var stderr strings.Builder
		status := execute(t.Context(), args, fullDisk{}, &stderr)
		if status != statusRunFailed || !strings.Contains(stderr.String(), "no space left") {
			t.Errorf("%v: status %d, with %q", args, status, stderr.String())
		}
	}
}
