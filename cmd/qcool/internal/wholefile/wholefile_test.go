package wholefile

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFiles(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	got := map[string]string{}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		must(t, err)
		got[entry.Name()] = string(data)
	}
	if !maps.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func TestAFileIsMadeAndReplacedWithNothingBesideIt(t *testing.T) {
	for _, name := range []string{"a.toml", strings.Repeat("long", 63)} {
		dir := t.TempDir()
		must(t, Probe(dir, name))
		for _, text := range []string{"the first", "next"} {
			must(t, Write(filepath.Join(dir, name), []byte(text)))
			wantFiles(t, dir, map[string]string{name: text})
		}
	}
}

func TestOnlyTheFilesOwnDraftsAreDeleted(t *testing.T) {
	t.Chdir(t.TempDir())
	own, err := createDraft("", "a.toml")
	must(t, err)
	other, err := createDraft("", "b.toml")
	must(t, err)
	must(t, errors.Join(own.Close(), other.Close()))
	must(t, os.WriteFile("a.toml.1.tmp", []byte("mine"), 0o666))
	must(t, Write("a.toml", []byte("new")))
	wantFiles(t, ".", map[string]string{"a.toml": "new", "a.toml.1.tmp": "mine", other.Name(): ""})
}
